//! The last argument of a command → where its files go.

use crate::outcome::{Outcome, usage};
use crate::reading::is_standard_stream;
use crate::terminal;
use cbf::Sweep;
use cbf::jobs::Target;
use std::io::IsTerminal;
use std::path::Path;

/// What may be replaced.
#[derive(clap::Args)]
pub struct Care {
    /// Refuse to replace any file
    #[arg(short, long)]
    pub no_clobber: bool,
}

fn is_folder(output: &Path, is_many: bool) -> bool {
    let last = output.as_os_str().as_encoded_bytes().last();
    let has_slash = last.is_some_and(|&last| std::path::is_separator(last.into()));
    has_slash || output.is_dir() || (is_many && output.extension().is_none() && !output.exists())
}

/// Whether a name is a template. For one frame, a lone `#` is part of a name, as in `lyso#2.cbf`.
pub fn is_template(output: &Path, is_many: bool) -> bool {
    let name = output.file_name().unwrap_or_default().to_string_lossy();
    Sweep::is_template(output) && (is_many || name.contains("##") || name.contains("??"))
}

/// For binary data that go to standard output.
pub fn refuse_terminal(advice: &str) -> Outcome {
    match std::io::stdout().is_terminal() {
        true => usage(format!(
            "binary data are not written to a terminal; redirect the output, or {advice}"
        )),
        false => Ok(()),
    }
}

impl Care {
    /// `is_many` says whether there may be many outputs.
    pub fn target(&self, output: &Path, is_many: bool) -> Outcome<Target> {
        let target = match output {
            _ if is_standard_stream(output) => Target::standard_output(),
            _ if is_folder(output, is_many && !is_template(output, is_many)) => {
                Target::folder(output)
            }
            _ if is_template(output, is_many) => Target::template(output)?,
            _ => Target::file(output),
        };
        let target = target.no_clobber(self.no_clobber);
        let can_ask = std::io::stdin().is_terminal() && std::io::stderr().is_terminal();
        let ask = |path: &Path| {
            terminal::ask(format_args!(
                "{} is a frame of the input's run. Replace it?",
                path.display()
            ))
        };
        Ok(if can_ask { target.confirm(ask) } else { target })
    }
}
