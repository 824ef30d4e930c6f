//! `cbf convert`, which writes frames in another format.

use crate::inputs::FrameArgs;
use crate::outcome::{Failure, Outcome, usage};
use crate::output_args::OutputArgs;
use crate::outputs::OverwriteArgs;
use crate::reading::ReadingArgs;
use crate::reporter::Reporter;
use crate::wildcards;
use cbf::jobs::Target;
use cbf::{FileType, Format};
use std::path::PathBuf;

/// Converts frames between CBF, imgCIF, HDF5, NumPy and TIFF, or draws them as PNG
#[derive(clap::Args)]
#[command(
    override_usage = "cbf convert [OPTIONS] <IN>... <OUT>",
    after_help = "\
Examples:
  cbf convert frame.cbf frame.png --bin 2 --rings
  cbf convert frame.cbf small.cbf --compression packed_v2
  cbf convert frame.tif frame.cbf --template other.cbf
  cbf convert data/ middle/ --frames 1-90 --crop 1000:1500,1000:1500
  cbf convert lyso_master.h5 'lyso_#####.cbf'
  cbf convert data/ run.nxs
  cbf convert lyso_master.h5 run.nxs --set beam_center_px=2070,2190 --set rotation_axis=0,1,0
  cbf convert 'data/run_####.cbf' stack.npy
  cbf convert stack.npy 'new/run_####.cbf' --template data/run_0001.cbf
  gzip -dc frame.cbf.gz | cbf convert - - --to npy > frame.npy

The extension of OUT chooses the format: .cbf, .icf or .cif (each also with .gz or .bz2), .nxs,
.npy, .tif or .png. An existing file is replaced whole or not at all.

IN may be one file, several files, a folder, a name template such as 'run_####.cbf', an imgCIF
description, an EIGER master or an NXmx file. To write many frames, make OUT a folder or a name
template, which gets one file for each frame, or a .npy or .nxs file, which gets them all.

From CBF to CBF, every array and the whole header are kept unless you give --array. The output
always complies with the specification."
)]
pub struct Convert {
    /// The inputs, followed by the output
    #[arg(required = true, num_args = 1.., value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    selection: FrameArgs,
    /// Convert only this array or page of each file, counted from 0
    #[arg(long, value_name = "N")]
    array: Option<usize>,
    /// Leave unreadable frames out of a stack; without this, no stack is written
    #[arg(long)]
    skip_bad: bool,
    /// Print the summary and every problem as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    overwrite: OverwriteArgs,
    #[command(flatten)]
    format: OutputArgs,
}

impl Convert {
    pub fn run(&self, reading: &ReadingArgs) -> Outcome {
        let paths = wildcards::expand_inputs(&self.paths);
        let Some((output, inputs @ [_, ..])) = paths.split_last() else {
            return usage(
                "convert needs an input and an output, as in: cbf convert frame.cbf frame.png",
            );
        };
        let is_picture = |path: &&PathBuf| {
            FileType::of_path(path).is_some_and(|it| it.format() == Format::Png)
                && reading.open_any(path).is_err()
        };
        if let Some(picture) = inputs.iter().find(is_picture) {
            let path = picture.display();
            return usage(format!(
                "{path}: a PNG is a picture without the counts, and cannot be converted"
            ));
        }
        // Wrong usage is reported before any file is read.
        let file_type =
            self.format.file_type(output, &self.overwrite.target(output, true), self.json)?;
        let mut conversion = self.format.conversion(file_type, reading)?.skip_bad(self.skip_bad);
        let mut sweep = match self.selection.sweep(inputs, reading) {
            Err(Failure::Operation(error)) if self.json => {
                return Reporter::new(0, vec![error], true).finish("converted", &[]);
            }
            found => found?,
        };
        if let Some(index) = self.array {
            conversion = conversion.array(index);
            if self.selection.frames.is_none() {
                sweep = sweep.whole_files();
            }
        }
        let mut target = self.overwrite.guarded(output, Target::for_sweep(output, &sweep));
        // A name without an extension was taken for a folder above. With one output it is a file,
        // so its type is checked again.
        self.format.file_type(output, &target, self.json)?;
        let is_one_file = !sweep.is_data_set_for(&conversion, &target);
        let sweep = sweep.for_conversion(&conversion, &target);
        if sweep.len() > 1 {
            target = self.format.spare_template(target);
        }

        let reporter = Reporter::new(0, Vec::new(), self.json).of_frames(sweep.is_stack());
        let outcome = sweep.convert(&conversion, &target, |progress| reporter.listen(progress));
        // A summary would corrupt a file that goes to standard output.
        let is_quiet =
            target.is_standard_output() || (is_one_file && target.is_one_file() && !self.json);
        let done = if target.is_one_file() && sweep.len() > 1 { "read" } else { "converted" };
        reporter.conclude(outcome.map(drop), (!is_quiet).then_some(done))
    }
}
