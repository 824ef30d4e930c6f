use crate::form::{Form, choice};
use crate::inputs::Choice;
use crate::outcome::{Outcome, usage};
use crate::outputs::Care;
use crate::reading::Reading;
use crate::tally::Tally;
use crate::wildcards;
use cbf::jobs::Combine;
use std::num::NonZeroUsize;
use std::path::PathBuf;

/// Sums or averages frames, or takes the greatest of each pixel
#[derive(clap::Args)]
#[command(
    override_usage = "cbf merge [OPTIONS] <IN>... <OUT>",
    after_help = "\
IN is one whole run: a folder, a template, a stack or its files. A pixel that is a gap, bad or
overloaded in any frame stays so. The header gets the angles, the exposure and the cutoff of the
frames together. With --every, OUT is a template or a folder.

Examples:
  cbf merge data/ sum.cbf
  cbf merge 'data/run_####.cbf' 'coarse/run_####.cbf' --every 10
  cbf merge data/ spots.png --how max --frames 1-50"
)]
pub struct Merge {
    /// What to read, and last where to write
    #[arg(required = true, num_args = 1.., value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Make one frame of every N [default: of all]
    #[arg(long, value_name = "N")]
    every: Option<NonZeroUsize>,
    /// How the values of a pixel become one
    #[arg(long, value_name = "HOW", default_value = "sum", value_parser = choice(Combine::ALL, Combine::name))]
    how: Combine,
    #[command(flatten)]
    choice: Choice,
    /// Merge files whose names are not those of one whole run
    #[arg(long)]
    allow_mixture: bool,
    /// Print the summary and each problem as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    care: Care,
    #[command(flatten)]
    form: Form,
}

impl Merge {
    pub fn run(&self, reading: &Reading) -> Outcome {
        let paths = wildcards::expand_inputs(&self.paths);
        let Some((output, inputs @ [_, ..])) = paths.split_last() else {
            return usage("merge takes an IN and an OUT");
        };
        let target = self.form.spare_template(self.care.target(output, self.every.is_some()));
        let conversion =
            self.form.conversion(self.form.file_type(output, &target, self.json)?, reading)?;
        let mut merge = cbf::jobs::Merge::new(self.how).allow_mixture(self.allow_mixture);
        merge = self.every.into_iter().fold(merge, |merge, every| merge.every(every.get()));
        let sweep = self.choice.sweep(inputs, reading)?;

        let tally = Tally::new(0, Vec::new(), self.json).of_frames(true);
        let outcome =
            sweep.merge_to(&merge, &conversion, &target, |progress| tally.listen(progress));
        match outcome {
            Ok(written) if !target.is_standard_output() => {
                tally.finish("merged", &[("written", written, "written")])
            }
            other => tally.conclude(other.map(drop), self.json.then_some("read")),
        }
    }
}
