//! `cbf eiger2cbf`, which takes the arguments of eiger2cbf and of DECTRIS's H5ToXds.

use crate::outcome::{Failure, Outcome, succeed_if, usage};
use crate::outputs::refuse_terminal;
use crate::reading::ReadingArgs;
use crate::reporter::Reporter;
use crate::terminal::{self, print_line};
use crate::wildcards;
use cbf::jobs::{Conversion, Progress, Target};
use cbf::{FileType, Sweep};
use std::ffi::{OsStr, OsString};
use std::path::Path;

/// The exit status that eiger2cbf has for any failure.
pub const FAILURE: u8 = 255;

const USAGE: &str = "\
Usage:
  eiger2cbf MASTER               Prints the number of frames
  eiger2cbf MASTER N OUT         Writes frame N, from 1, to the file OUT
  eiger2cbf MASTER N             Writes frame N to standard output
  eiger2cbf MASTER N:M PREFIX    Writes frames N to M to PREFIX000001.cbf and so on";

/// Converts EIGER frames to CBF, with the arguments of eiger2cbf and H5ToXds
#[derive(clap::Args)]
#[command(after_help = format!("{USAGE}

The command does the same when a link to it is called eiger2cbf or H5ToXds.
The status is 255 for a failure."))]
pub struct Eiger2cbf {
    /// The master file, the frame numbers and the output
    #[arg(value_name = "ARGUMENT", allow_negative_numbers = true)]
    arguments: Vec<OsString>,
    /// Print no warnings, as H5ToXds does
    #[arg(long)]
    quiet: bool,
}

/// Returns the command line, with the subcommand inserted that the program's name stands for.
pub fn under_own_name(mut arguments: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let program = arguments.next().unwrap_or_default();
    let name = Path::new(&program).file_stem().unwrap_or_default().to_ascii_lowercase();
    let start: Vec<OsString> = match name.to_str() {
        Some("eiger2cbf") => ["cbf", "eiger2cbf"].map(Into::into).into(),
        Some("h5toxds") => ["cbf", "eiger2cbf", "--quiet"].map(Into::into).into(),
        _ => vec![program],
    };
    start.into_iter().chain(arguments).collect()
}

/// Parses `N` or `N:M` as the first and the last frame number.
fn numbers(text: &OsStr) -> Option<(u64, u64)> {
    let text = text.to_str()?;
    let (first, last) = text.split_once(':').unwrap_or((text, text));
    Some((first.trim().parse().ok()?, last.trim().parse().ok()?))
}

impl Eiger2cbf {
    pub fn run(&self, reading: &ReadingArgs) -> Outcome {
        let ([master] | [master, _] | [master, _, _]) = &self.arguments[..] else {
            print_line(USAGE)?;
            return Err(Failure::Reported);
        };
        let master = wildcards::expand_one(Path::new(master))?;
        let sweep = Sweep::from(reading.open_any(&master)?);
        let Some(frames) = self.arguments.get(1) else { return Ok(print_line(sweep.len())?) };
        let Some((first, last)) = numbers(frames) else {
            return usage(format!(
                "{}: expected a frame's number, or two as in 1:100",
                frames.display()
            ));
        };
        let target = match (self.arguments.get(2), first == last) {
            (Some(output), true) => Target::file(output),
            (Some(prefix), false) => Target::numbered(prefix, 6, FileType::CBF),
            (None, true) => refuse_terminal("name a file").map(|()| Target::standard_output())?,
            (None, false) => return usage("a range of frames needs a prefix for their files"),
        };
        let sweep = sweep.select(first..=last).map_err(|error| error.in_file(master))?;
        // A failure must leave no output, so every frame of a range is checked before any is
        // written.
        if sweep.len() > 1 {
            sweep.verify().try_for_each(|frame| frame.map(drop))?;
        }
        self.convert(&sweep, &target)
    }

    fn convert(&self, sweep: &Sweep, target: &Target) -> Outcome {
        let reporter = Reporter::new(0, Vec::new(), false).of_frames(true);
        let listen = |progress: Progress<'_>| match progress {
            _ if !self.quiet => reporter.listen(progress),
            Progress::Step { error: Some(error), .. } => terminal::error(error),
            _ => {}
        };
        let summary =
            sweep.convert(&Conversion::to(FileType::CBF).as_eiger2cbf(), target, listen)?;
        reporter.conclude(Ok(()), None).and(succeed_if(summary.failed == 0))
    }
}
