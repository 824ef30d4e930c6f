use crate::inputs::Choice;
use crate::outcome::{Outcome, usage};
use crate::outputs::Care;
use crate::reading::Reading;
use crate::tally::Tally;
use crate::wildcards;
use cbf::jobs::Deposit;
use std::path::PathBuf;

/// Writes one imgCIF description of a data set, which points to its frames where they will lie
#[derive(clap::Args)]
#[command(
    override_usage = "cbf describe [OPTIONS] <IN>... <OUT>",
    after_help = "\
IN is CBF or TIFF files, a folder, a template, an EIGER master or an NXmx file, and OUT a .cif file.
With no --address, OUT points to the frames where they are, in or below its own folder.

Examples:
  cbf describe data/ scans.cif
  cbf describe lyso_master.h5 lyso.cif --address https://example.org/record/7/files/
  cbf describe data/ scans.cif --address https://example.org/record/7/data.tgz --inside data
  cbf verify scans.cif --external-root .    Checks it against the files that will be deposited"
)]
pub struct Describe {
    /// What to read, and last where to write
    #[arg(required = true, num_args = 1.., value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Where the files will lie: their folder, or a .zip, .tgz, .tar.gz, .tbz or .tar.bz2 archive
    #[arg(long, visible_alias = "uri", value_name = "URI")]
    address: Option<String>,
    /// The folder that holds them in the archive, or below the address
    #[arg(long, value_name = "FOLDER", requires = "address")]
    inside: Option<String>,
    #[command(flatten)]
    choice: Choice,
    #[command(flatten)]
    care: Care,
}

impl Describe {
    pub fn run(&self, reading: &Reading) -> Outcome {
        let paths = wildcards::expand_inputs(&self.paths);
        let Some((output, inputs @ [_, ..])) = paths.split_last() else {
            return usage("describe takes an IN and an OUT");
        };
        let deposit = self.address.as_ref().map_or_else(Deposit::in_place, Deposit::at);
        let deposit = self.inside.iter().fold(deposit, Deposit::inside);
        let (sweep, target) =
            (self.choice.sweep(inputs, reading)?, self.care.target(output, false));
        let tally = Tally::new(0, Vec::new(), false).of_frames(sweep.is_stack());
        let outcome = sweep.describe(&deposit, &target, |progress| tally.listen(progress));
        let is_told = outcome.is_ok() && !target.is_standard_output();
        tally.conclude(outcome, is_told.then_some("described"))
    }
}
