//! The `cbf` command.
#![forbid(unsafe_code)]

fn main() -> std::process::ExitCode {
    cbf_cli::main(std::env::args_os()).into()
}
