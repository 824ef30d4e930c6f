use crate::form::Form;
use crate::inputs::Choice;
use crate::outcome::{Failure, Outcome, usage};
use crate::outputs::Care;
use crate::reading::Reading;
use crate::tally::Tally;
use crate::wildcards;
use cbf::jobs::Target;
use cbf::{FileType, Format};
use std::path::PathBuf;

/// Converts among CBF, imgCIF, HDF5, NumPy and TIFF files, stacks, splits and crops them, or draws a PNG
#[derive(clap::Args)]
#[command(
    override_usage = "cbf convert [OPTIONS] <IN>... <OUT>",
    after_help = "\
OUT's extension sets the format: .cbf, .icf or .cif (each also with .gz or .bz2), .nxs, .npy, .tif or .png.
With no --array, CBF to CBF keeps every array and the whole header. What is written complies with
the specification, and an existing file is replaced only whole.

IN may be several files, a folder, a template, an imgCIF description, an EIGER master or an NXmx file.
OUT is then a folder, a template, one .npy stack or one .nxs file.
One file of many frames is split by a template. Several such files are one data set.

Examples:
  cbf convert frame.cbf frame.png --bin 2 --rings
  cbf convert frame.cbf small.cbf --compression packed_v2
  cbf convert frame.tif frame.cbf --template other.cbf
  cbf convert data/ middle/ --frames 1-90 --crop 1000:1500,1000:1500
  cbf convert lyso_master.h5 'lyso_#####.cbf'
  cbf convert data/ run.nxs
  cbf convert 'data/run_####.cbf' stack.npy
  cbf convert stack.npy 'new/run_####.cbf' --template data/run_0001.cbf
  gzip -dc frame.cbf.gz | cbf convert - - --to npy > frame.npy"
)]
pub struct Convert {
    /// What to read, and last where to write
    #[arg(required = true, num_args = 1.., value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    choice: Choice,
    /// Take only this array or page of each file, from 0 in file order
    #[arg(long, value_name = "N")]
    array: Option<usize>,
    /// Leave bad frames out of a stack, which otherwise is not written
    #[arg(long)]
    skip_bad: bool,
    /// Print the summary and each problem as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    care: Care,
    #[command(flatten)]
    form: Form,
}

impl Convert {
    pub fn run(&self, reading: &Reading) -> Outcome {
        let paths = wildcards::expand_inputs(&self.paths);
        let Some((output, inputs @ [_, ..])) = paths.split_last() else {
            return usage("convert takes an IN and an OUT");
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
        // Wrong usage is told before any file is read.
        let file_type = self.form.file_type(output, &self.care.target(output, true), self.json)?;
        let mut conversion = self.form.conversion(file_type, reading)?.skip_bad(self.skip_bad);
        let mut sweep = match self.choice.sweep(inputs, reading) {
            Err(Failure::Operation(error)) if self.json => {
                return Tally::new(0, vec![error], true).finish("converted", &[]);
            }
            found => found?,
        };
        if let Some(index) = self.array {
            conversion = conversion.array(index);
            if self.choice.frames.is_none() {
                sweep = sweep.whole_files();
            }
        }
        let mut target = self.care.guarded(output, Target::for_sweep(output, &sweep));
        // A name without an extension has passed for a folder, which for one output it is not.
        self.form.file_type(output, &target, self.json)?;
        let is_one_file = !sweep.is_data_set_for(&conversion, &target);
        let sweep = sweep.for_conversion(&conversion, &target);
        if sweep.len() > 1 {
            target = self.form.spare_template(target);
        }

        let tally = Tally::new(0, Vec::new(), self.json).of_frames(sweep.is_stack());
        let outcome = sweep.convert(&conversion, &target, |progress| tally.listen(progress));
        // The summary would spoil a file on standard output.
        let is_quiet =
            target.is_standard_output() || (is_one_file && target.is_one_file() && !self.json);
        let done = if target.is_one_file() && sweep.len() > 1 { "read" } else { "converted" };
        tally.conclude(outcome.map(drop), (!is_quiet).then_some(done))
    }
}
