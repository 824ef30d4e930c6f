use crate::outcome::{Outcome, usage};
use crate::outputs::Care;
use crate::reading::{Reading, is_standard_stream};
use crate::tally::Tally;
use crate::wildcards;
use cbf::jobs::{Packing, Progress};
use cbf::{Sweep, Wrapping};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use std::path::PathBuf;

/// Copies a tree of files, with each frame wrapped in gzip or bzip2
#[derive(clap::Args)]
#[command(after_help = "\
Other files, links, times and permissions are copied as they are, and `cbf unpack` gives all of it
back byte for byte. Each output is checked, and IN is never changed. If it is interrupted, run it again.
A damaged frame is copied with a warning. A file in OUT that holds frames is never replaced by other
frames, and any other file only by a newer one.

Example:
  cbf pack visit/ archive/ --to bz2")]
pub struct Pack {
    /// The wrapper
    #[arg(long, value_name = "WRAPPER", default_value = "gz",
        value_parser = PossibleValuesParser::new(["gz", "bz2"]).map(|name| Wrapping::of_path(format!("a.{name}"))))]
    to: Wrapping,
    #[command(flatten)]
    trees: Trees,
}

/// Copies a tree of files, with one wrapper taken off each frame
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cbf unpack archive/ visit/")]
pub struct Unpack {
    #[command(flatten)]
    trees: Trees,
}

#[derive(clap::Args)]
struct Trees {
    /// A folder with the folders in it, a template, or a file with all that its frames need
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The folder for the copy
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// Print the summary and each problem as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    care: Care,
}

impl Pack {
    pub fn run(&self, reading: &Reading) -> Outcome {
        self.trees.copy(Packing::wrap(self.to), reading, "packed")
    }
}

impl Unpack {
    pub fn run(&self, reading: &Reading) -> Outcome {
        self.trees.copy(Packing::unwrap(), reading, "unpacked")
    }
}

impl Trees {
    fn copy(&self, packing: Packing, reading: &Reading, done: &str) -> Outcome {
        if is_standard_stream(&self.input) || is_standard_stream(&self.output) {
            return usage("a tree is not a stream; for one, use gzip, bzip2 or tar");
        }
        let packing = packing.reader(reading.reader()).no_clobber(self.care.no_clobber);
        let tally = Tally::new(0, Vec::new(), self.json);
        let listen = |progress: Progress<'_>| tally.listen(progress);
        let input = wildcards::expand_one(&self.input)?;
        let outcome = match input.is_dir() {
            true => packing.tree(&input, &self.output, listen),
            false => {
                Sweep::open(&input)?.reader(reading.reader()).pack(&packing, &self.output, listen)
            }
        };
        tally.conclude(outcome.map(drop), Some(done))
    }
}
