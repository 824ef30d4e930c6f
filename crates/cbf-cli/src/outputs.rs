//! Turns the last argument of a command into the target of its outputs.

use crate::outcome::{Outcome, usage};
use crate::reading::is_standard_stream;
use crate::terminal;
use cbf::jobs::Target;
use std::io::IsTerminal;
use std::path::Path;

/// The option that protects existing files.
#[derive(clap::Args)]
pub struct OverwriteArgs {
    /// Refuse to replace any existing file
    #[arg(short, long)]
    pub no_clobber: bool,
}

/// Refuses to write binary data to standard output if that is a terminal.
pub fn refuse_terminal(advice: &str) -> Outcome {
    if std::io::stdout().is_terminal() {
        usage(format!(
            "binary data are not written to a terminal; redirect the output, or {advice}"
        ))
    } else {
        Ok(())
    }
}

impl OverwriteArgs {
    /// Returns the target for `output`. `is_many` says whether there may be many outputs.
    pub fn target(&self, output: &Path, is_many: bool) -> Target {
        self.guarded(output, Target::of_path(output, is_many))
    }

    /// Applies the option to a target. `named` is the target that `output` stands for, unless it is
    /// `-`.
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
