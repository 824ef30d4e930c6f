//! `cbf merge`, which sums or averages frames.

use crate::inputs::FrameArgs;
use crate::outcome::{Outcome, usage};
use crate::output_args::{OutputArgs, choice};
use crate::outputs::OverwriteArgs;
use crate::reading::ReadingArgs;
use crate::reporter::ExtraCount;
use crate::reporter::Reporter;
use crate::wildcards;
use cbf::jobs::Combine;
use std::num::NonZeroUsize;
use std::path::PathBuf;

/// Sums or averages frames, or takes the maximum of each pixel
#[derive(clap::Args)]
#[command(
    override_usage = "cbf merge [OPTIONS] <IN>... <OUT>",
    after_help = "\
Examples:
  cbf merge data/ sum.cbf
  cbf merge 'data/run_####.cbf' 'coarse/run_####.cbf' --every 10
  cbf merge data/ spots.png --how max --frames 1-50

IN must be one whole run: a folder, a name template, a file of many frames, or the run's files.
With --every, OUT is a name template or a folder.

A pixel that is a gap, bad or overloaded in any frame is marked so in the result. The header gets
the angles, the exposure time and the count cutoff of all the frames together."
)]
pub struct Merge {
    /// The inputs, followed by the output
    #[arg(required = true, num_args = 1.., value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Merge each group of N frames into one [default: all frames into one]
    #[arg(long, value_name = "N")]
    every: Option<NonZeroUsize>,
    /// How a pixel's values are combined
    #[arg(long, value_name = "HOW", default_value = "sum", value_parser = choice(Combine::ALL, Combine::name))]
    how: Combine,
    #[command(flatten)]
    selection: FrameArgs,
    /// Merge the files even if their names are not those of one whole run
    #[arg(long)]
    allow_mixture: bool,
    /// Print the summary and every problem as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    overwrite: OverwriteArgs,
    #[command(flatten)]
    format: OutputArgs,
}

impl Merge {
    pub fn run(&self, reading: &ReadingArgs) -> Outcome {
        let paths = wildcards::expand_inputs(&self.paths);
        let Some((output, inputs @ [_, ..])) = paths.split_last() else {
            return usage("merge needs an input and an output, as in: cbf merge data/ sum.cbf");
        };
        let target =
            self.format.spare_template(self.overwrite.target(output, self.every.is_some()));
        let conversion =
            self.format.conversion(self.format.file_type(output, &target, self.json)?, reading)?;
        let mut merge = cbf::jobs::Merge::new(self.how).allow_mixture(self.allow_mixture);
        if let Some(every) = self.every {
            merge = merge.every(every.get());
        }
        let sweep = self.selection.sweep(inputs, reading)?;

        let reporter = Reporter::new(0, Vec::new(), self.json).of_frames(true);
        let outcome =
            sweep.merge_to(&merge, &conversion, &target, |progress| reporter.listen(progress));
        match outcome {
            Ok(written) if !target.is_standard_output() => reporter.finish(
                "merged",
                &[ExtraCount { json_key: "written", count: written, wording: "written" }],
            ),
            other => reporter.conclude(other.map(drop), self.json.then_some("read")),
        }
    }
}
