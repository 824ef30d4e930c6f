//! `cbf describe`, which writes an imgCIF description of a data set.

use crate::inputs::FrameArgs;
use crate::outcome::{Outcome, usage};
use crate::outputs::OverwriteArgs;
use crate::reading::ReadingArgs;
use crate::reporter::Reporter;
use crate::wildcards;
use cbf::Origin;
use cbf::jobs::Deposit;
use std::path::PathBuf;

/// Writes an imgCIF description: one file with the geometry, which points to the frames
#[derive(clap::Args)]
#[command(
    override_usage = "cbf describe [OPTIONS] <IN>... <OUT>",
    after_help = "\
Examples:
  cbf describe data/ scans.cif
  cbf describe lyso_master.h5 lyso.cif --address https://example.org/record/7/files/
  cbf describe data/ scans.cif --address https://example.org/record/7/data.tgz --inside data
  cbf verify scans.cif --external-root .    Check it against the files that you will deposit

IN may be CBF or TIFF files, a folder, a name template, an EIGER master or an NXmx file. OUT is a
.cif file. Without --address, OUT points to the frames where they are now, which must be in or
below its own folder."
)]
pub struct Describe {
    /// The inputs, followed by the output
    #[arg(required = true, num_args = 1.., value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The address where the frames will be published: a folder, or a .zip, .tgz, .tar.gz, .tbz or
    /// .tar.bz2 archive
    #[arg(long, visible_alias = "uri", value_name = "URI")]
    address: Option<String>,
    /// The folder that holds the frames inside the archive, or below the address
    #[arg(long, value_name = "FOLDER", requires = "address")]
    inside: Option<String>,
    /// Count the panel's position from this point of the first pixel; the imgCIF dictionary has the
    /// centre [default: the frames' own numbers, as DIALS reads them]
    #[arg(long, value_name = "POINT")]
    origin: Option<OriginArg>,
    #[command(flatten)]
    selection: FrameArgs,
    #[command(flatten)]
    overwrite: OverwriteArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum OriginArg {
    #[value(alias = "centre")]
    Center,
    Corner,
}

impl Describe {
    pub fn run(&self, reading: &ReadingArgs) -> Outcome {
        let paths = wildcards::expand_inputs(&self.paths);
        let Some((output, inputs @ [_, ..])) = paths.split_last() else {
            return usage(
                "describe needs an input and an output, as in: cbf describe data/ scans.cif",
            );
        };
        let mut deposit = match &self.address {
            Some(address) => Deposit::at(address),
            None => Deposit::in_place(),
        };
        if let Some(folder) = &self.inside {
            deposit = deposit.inside(folder);
        }
        if let Some(origin) = self.origin {
            deposit = deposit.origin(match origin {
                OriginArg::Center => Origin::Center,
                OriginArg::Corner => Origin::Corner,
            });
        }
        let sweep = self.selection.sweep(inputs, reading)?;
        let target = self.overwrite.target(output, false);
        let reporter = Reporter::new(0, Vec::new(), false).of_frames(sweep.is_stack());
        let outcome = sweep.describe(&deposit, &target, |progress| reporter.listen(progress));
        let prints_summary = outcome.is_ok() && !target.is_standard_output();
        reporter.conclude(outcome, prints_summary.then_some("described"))
    }
}
