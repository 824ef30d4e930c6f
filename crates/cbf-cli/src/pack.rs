//! `cbf pack` and `cbf unpack`, which copy a tree with its frames wrapped or unwrapped.

use crate::outcome::{Outcome, usage};
use crate::outputs::OverwriteArgs;
use crate::reading::{ReadingArgs, is_standard_stream};
use crate::reporter::Reporter;
use crate::wildcards;
use cbf::jobs::{Packing, Progress};
use cbf::{Sweep, Wrapping};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use std::path::PathBuf;

/// Copies a tree of files, compressing each frame with gzip or bzip2
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  cbf pack visit/ archive/ --to bz2

Other files, links, times and permissions are copied unchanged, and `cbf unpack` restores
everything byte for byte. Each output is checked, and IN is never changed. If the command is
interrupted, run it again.

A damaged frame is copied with a warning. A file in OUT that holds frames is never replaced by
different frames. Any other file is replaced only by a newer one.")]
pub struct Pack {
    /// The wrapper to put around each frame
    #[arg(long, value_name = "WRAPPER", default_value = "gz",
        value_parser = PossibleValuesParser::new(["gz", "bz2"]).map(|name| Wrapping::of_path(format!("a.{name}"))))]
    to: Wrapping,
    #[command(flatten)]
    copy_args: CopyArgs,
}

/// Copies a tree of files, taking the gzip or bzip2 wrapper off each frame
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cbf unpack archive/ visit/")]
pub struct Unpack {
    #[command(flatten)]
    copy_args: CopyArgs,
}

#[derive(clap::Args)]
struct CopyArgs {
    /// A folder with everything below it, a name template, or a file with all the files that its
    /// frames need
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The folder for the copy
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// Print the summary and every problem as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    overwrite: OverwriteArgs,
}

impl Pack {
    pub fn run(&self, reading: &ReadingArgs) -> Outcome {
        self.copy_args.copy(Packing::wrap(self.to), reading, "packed")
    }
}

impl Unpack {
    pub fn run(&self, reading: &ReadingArgs) -> Outcome {
        self.copy_args.copy(Packing::unwrap(), reading, "unpacked")
    }
}

impl CopyArgs {
    fn copy(&self, packing: Packing, reading: &ReadingArgs, done: &str) -> Outcome {
        if is_standard_stream(&self.input) || is_standard_stream(&self.output) {
            return usage(
                "pack and unpack work on files and folders; for a stream, use gzip, bzip2 or tar",
            );
        }
        let packing = packing.reader(reading.reader()).no_clobber(self.overwrite.no_clobber);
        let reporter = Reporter::new(0, Vec::new(), self.json);
        let listen = |progress: Progress<'_>| reporter.listen(progress);
        let input = wildcards::expand_one(&self.input)?;
        let outcome = if input.is_dir() {
            packing.tree(&input, &self.output, listen)
        } else {
            Sweep::open(&input)?.reader(reading.reader()).pack(&packing, &self.output, listen)
        };
        reporter.conclude(outcome.map(drop), Some(done))
    }
}
