//! The `cbf` command as a function, which both its own program and the Python package call.
#![forbid(unsafe_code)]

mod convert;
mod describe;
mod eiger2cbf;
mod experiment;
mod header;
mod hints;
mod info;
mod inputs;
mod merge;
mod outcome;
mod output_args;
mod outputs;
mod pack;
mod reading;
mod reporter;
mod terminal;
mod validate;
mod verify;
mod wildcards;

use clap::{CommandFactory, Parser, Subcommand};
use outcome::{Failure, Outcome, is_closed_pipe};
use std::ffi::OsString;
use std::io::{self, Write};

const AFTER_HELP: &str = "\
Examples:
  cbf info frame_0001.cbf                     See what a file holds
  cbf convert frame_0001.cbf frame.png        Look at a frame
  cbf header frame_0001.cbf --get Wavelength  Print one header value
  cbf verify data/                            Check a whole data set
  cbf convert x_master.h5 'x_#####.cbf'       Convert an EIGER data set to miniCBF files
  cbf merge data/ sum.cbf                     Sum the frames of a run
  cbf pack data/ archive/ --to bz2            Compress a data set for the archive
  cbf describe data/ scans.cif                Describe a data set for deposition

Use `-` for standard input or output. The exit status is 0 for success, 1 for a faulty file or a
failed operation, and 2 for wrong usage.";

fn after_help() -> String {
    let backends: Vec<_> = cbf::Backend::available().map(cbf::Backend::name).collect();
    format!("{AFTER_HELP}\nBack ends on this processor: {}", backends.join(", "))
}

/// Inspects, checks, converts, merges and archives X-ray detector images: CBF, imgCIF and EIGER
/// HDF5
#[derive(Parser)]
#[command(name = "cbf", version, after_help = after_help())]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    reading: reading::ReadingArgs,
}

#[derive(Subcommand)]
enum Command {
    Info(info::Info),
    Convert(convert::Convert),
    Header(header::HeaderCommand),
    Merge(merge::Merge),
    Pack(pack::Pack),
    Unpack(pack::Unpack),
    Describe(describe::Describe),
    Verify(verify::Verify),
    Validate(validate::Validate),
    Eiger2cbf(eiger2cbf::Eiger2cbf),
    /// Prints a completion script for a shell
    #[command(after_help = "Example:\n  source <(cbf completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

fn run(cli: Cli) -> Outcome {
    match cli.command {
        Command::Info(command) => command.run(&cli.reading),
        Command::Convert(command) => command.run(&cli.reading),
        Command::Header(command) => command.expanded().run(&cli.reading),
        Command::Merge(command) => command.run(&cli.reading),
        Command::Pack(command) => command.run(&cli.reading),
        Command::Unpack(command) => command.run(&cli.reading),
        Command::Describe(command) => command.run(&cli.reading),
        Command::Verify(command) => command.run(&cli.reading),
        Command::Validate(command) => command.run(&cli.reading),
        Command::Eiger2cbf(command) => command.run(&cli.reading),
        Command::Completions { shell } => {
            // The generator panics if its output is closed, so it writes to memory first.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "cbf", &mut script);
            Ok(io::stdout().write_all(&script)?)
        }
    }
}

/// Returns the commands and their options, from which the manual pages are generated.
#[doc(hidden)]
pub fn definition() -> clap::Command {
    Cli::command().after_help(AFTER_HELP)
}

/// Runs a command line and returns the exit status. The first argument is the program's name.
///
/// A process should do nothing else: this uses the standard streams, and exits after `--help` or
/// wrong usage.
#[doc(hidden)]
pub fn main(arguments: impl Iterator<Item = OsString>) -> u8 {
    let cli = Cli::parse_from(eiger2cbf::under_own_name(arguments));
    let failure = match cli.command {
        Command::Eiger2cbf(_) => eiger2cbf::FAILURE,
        _ => 1,
    };
    match run(cli).and_then(|()| Ok(io::stdout().flush()?)) {
        Ok(()) => 0,
        Err(Failure::Operation(error)) if is_closed_pipe(&error) => 0,
        Err(Failure::Operation(error)) => {
            terminal::error(&error);
            failure
        }
        Err(Failure::Reported) => failure,
        Err(Failure::Usage(message)) => {
            terminal::print_problem("error", message);
            2
        }
    }
}
