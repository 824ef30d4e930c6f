use crate::inputs::{Inputs, Reach};
use crate::outcome::Outcome;
use crate::reading::Reading;
use crate::tally::Tally;
use crate::wildcards;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Checks the digests and decodes every array, for files or whole folders
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  cbf verify data/
  cbf verify 'data/run_####.cbf'    Reports missing frames too
  cbf verify scans.cif --external-root downloads/")]
pub struct Verify {
    /// Files, folders (with the folders in them) or templates
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Print the summary and each problem as JSON
    #[arg(long)]
    json: bool,
}

impl Verify {
    pub fn run(&self, reading: &Reading) -> Outcome {
        let inputs = Inputs::find(&wildcards::expand(&self.paths), reading, Reach::WithHdf5);
        let tally = Tally::new(inputs.len(), inputs.errors, self.json);
        let (unconfirmed, templates) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let mut earlier = 0;
        for group in &inputs.groups {
            match group.open(reading) {
                Ok(files) => tally.record_for_set(files.verify_files(|index, checked| {
                    unconfirmed.fetch_add(checked.is_unconfirmed.into(), Relaxed);
                    templates.fetch_add(checked.is_template.into(), Relaxed);
                    tally.record(
                        earlier + index,
                        &group.path(index),
                        &checked.warnings,
                        checked.errors,
                    );
                })),
                Err(error) => tally.record(earlier, &group.path(0), &[], vec![error]),
            }
            earlier += group.len();
        }
        tally.finish(
            "ok",
            &[
                ("without_digest", unconfirmed.into_inner(), "not confirmed by a digest"),
                ("without_array", templates.into_inner(), "with no array"),
                ("without_frames", inputs.without_frames, "more in HDF5 with no frames"),
            ],
        )
    }
}
