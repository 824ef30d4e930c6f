//! `cbf info`, which summarises files and runs.

mod array;
mod file;

use crate::experiment::figure;
use crate::inputs::{FolderDepth, Group, Inputs};
use crate::outcome::Outcome;
use crate::reading::ReadingArgs;
use crate::reporter::Reporter;
use crate::terminal::{JsonList, count, print_line, warn_of_set};
use crate::wildcards;
use cbf::{Run, WarningKind};
use file::Report;
use std::ops::RangeInclusive;
use std::path::PathBuf;

/// Shows each array's shape, type and statistics, and the main values of the experiment
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  cbf info frame_0001.cbf
  cbf info --json run_*.cbf.gz
  cbf info data/ | tail

The statistics leave out gaps and bad, undefined, overloaded and underloaded pixels, which are
counted separately. For a folder or a name template, the last lines summarise each run. You get a
warning if the distance, the wavelength or the beam centre changes within a run.")]
pub struct Info {
    /// Files, folders or name templates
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

fn run_summary(run: &Run) -> String {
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
    pub fn run(&self, reading: &ReadingArgs) -> Outcome {
        let reading = &reading.with_flags();
        let inputs = Inputs::find(&wildcards::expand(&self.files), reading, FolderDepth::NoMore);
        let (reporter, mut list) =
            (Reporter::new(inputs.len(), inputs.errors, false), JsonList::default());
        for group in &inputs.groups {
            let (mut first_setup, mut is_uniform) = (None, true);
            for (index, report) in group.map(reading, Report::of).enumerate() {
                let setup = report.setup();
                match &first_setup {
                    None => first_setup = Some(setup),
                    Some(first) if *first != setup => is_uniform = false,
                    Some(_) => {}
                }
                reporter.record(index, &report.path, &report.warnings, report.errors());
                reporter.without_bar(|| {
                    if self.json { list.push(&report.to_json()) } else { report.print() }
                })?;
                reporter.record_for_set(report.changes);
            }
            // Finding the changes reads each header again, which for bzip2 files adds a quarter to
            // the work.
            if !is_uniform {
                reporter.record_for_set(group.open(reading)?.changes());
            }
        }
        let outcome = reporter.conclude(Ok(()), None);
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
            if !self.json {
                for run in sweep.runs() {
                    print_line(run_summary(&run))?;
                }
            }
        }
        outcome
    }
}
