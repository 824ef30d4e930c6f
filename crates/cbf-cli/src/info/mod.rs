mod array;
mod file;

use crate::experiment::figure;
use crate::inputs::{Group, Inputs, Reach};
use crate::outcome::Outcome;
use crate::reading::Reading;
use crate::tally::Tally;
use crate::terminal::{JsonList, count, say, warn_of_set};
use crate::wildcards;
use cbf::{Run, WarningKind};
use file::Report;
use std::ops::RangeInclusive;
use std::path::PathBuf;

/// Shows each array's shape, type, storage and statistics, and the main experiment values
#[derive(clap::Args)]
#[command(after_help = "\
The statistics leave out the pixels that the header marks as gaps, bad, undefined, overloaded or
underloaded, and count them. A folder or a template ends with a line for each of its runs.
A run whose distance, wavelength or beam centre changes part of the way through gets a warning.

Examples:
  cbf info frame_0001.cbf
  cbf info --json run_*.cbf.gz
  cbf info data/ | tail")]
pub struct Info {
    /// Files, folders or templates
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print a JSON list, with an object for each file
    #[arg(long)]
    json: bool,
}

fn span(numbers: &RangeInclusive<u64>) -> String {
    let (first, last) = (numbers.start(), numbers.end());
    if first == last { first.to_string() } else { format!("{first}-{last}") }
}

fn describe(run: &Run) -> String {
    let gaps = match run.gaps() {
        [] => "no gaps".to_owned(),
        gaps => format!("missing {}", gaps.iter().map(span).collect::<Vec<_>>().join(" ")),
    };
    let angles = match run.angles_deg() {
        Some([start, end]) => format!("{} to {} deg", figure(start), figure(end)),
        None => "angles unknown".to_owned(),
    };
    let mut frames = count(run.sweep().len(), "frame");
    if run.sweep().is_stack() {
        frames += &format!(" in {}", count(run.sweep().whole_files().len(), "file"));
    }
    format!("{}: {frames}, {}, {gaps}, {angles}", run.template().display(), span(&run.numbers()))
}

impl Info {
    pub fn run(&self, reading: &Reading) -> Outcome {
        let reading = &reading.with_flags();
        let inputs = Inputs::find(&wildcards::expand(&self.files), reading, Reach::NoMore);
        let (tally, mut list) =
            (Tally::new(inputs.len(), inputs.errors, false), JsonList::default());
        for group in &inputs.groups {
            let (mut first_setup, mut is_uniform) = (None, true);
            for (index, report) in group.map(reading, Report::of).enumerate() {
                let setup = report.setup();
                match &first_setup {
                    None => first_setup = Some(setup),
                    Some(first) if *first != setup => is_uniform = false,
                    Some(_) => {}
                }
                tally.record(index, &report.path, &report.warnings, report.errors());
                tally.aside(|| {
                    if self.json { list.push(&report.to_json()) } else { report.print() }
                })?;
                tally.record_for_set(report.changes);
            }
            // Finding the changes reads each header again, which in bzip2 is a quarter of the work.
            if !is_uniform {
                tally.record_for_set(group.open(reading)?.changes());
            }
        }
        let outcome = tally.conclude(Ok(()), None);
        if self.json {
            list.finish()?;
        }
        for group in &inputs.groups {
            let Group::Set(sweep) = group else { continue };
            sweep
                .warnings()
                .iter()
                .filter(|it| it.kind() == WarningKind::Mixture)
                .for_each(warn_of_set);
            sweep.runs().iter().filter(|_| !self.json).try_for_each(|run| say(describe(run)))?;
        }
        outcome
    }
}
