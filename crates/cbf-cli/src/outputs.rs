//! The last argument of a command → where its files go.

use crate::outcome::{Outcome, usage};
use crate::reading::is_standard_stream;
use crate::terminal;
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
    pub fn target(&self, output: &Path, is_many: bool) -> Target {
        self.guarded(output, Target::of_path(output, is_many))
    }

    /// `named` is what `output` stands for, unless that is standard output.
    pub fn guarded(&self, output: &Path, named: Target) -> Target {
        let target = if is_standard_stream(output) { Target::standard_output() } else { named };
        let target = target.no_clobber(self.no_clobber);
        let can_ask = std::io::stdin().is_terminal() && std::io::stderr().is_terminal();
        let ask = |path: &Path| {
            terminal::ask(format_args!(
                "{} is a frame of the input's run. Replace it?",
                path.display()
            ))
        };
        if can_ask { target.confirm(ask) } else { target }
    }
}
