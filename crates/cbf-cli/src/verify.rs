//! `cbf verify`, which decodes every array of many files.

use crate::inputs::{FolderDepth, Inputs};
use crate::outcome::Outcome;
use crate::reading::ReadingArgs;
use crate::reporter::ExtraCount;
use crate::reporter::Reporter;
use crate::wildcards;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Checks that files or whole folders are undamaged, by decoding every array
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  cbf verify data/
  cbf verify 'data/run_####.cbf'    Reports missing frames too
  cbf verify scans.cif --external-root downloads/")]
pub struct Verify {
    /// Files, folders (with everything below them) or name templates
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Print the summary and every problem as JSON
    #[arg(long)]
    json: bool,
}

impl Verify {
    pub fn run(&self, reading: &ReadingArgs) -> Outcome {
        let inputs = Inputs::find(&wildcards::expand(&self.paths), reading, FolderDepth::WithHdf5);
        let reporter = Reporter::new(inputs.len(), inputs.errors, self.json);
        let (unconfirmed, templates) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let mut earlier = 0;
        for group in &inputs.groups {
            match group.open(reading) {
                Ok(files) => reporter.record_for_set(files.verify_files(|index, checked| {
                    unconfirmed.fetch_add(checked.is_unconfirmed.into(), Relaxed);
                    templates.fetch_add(checked.is_template.into(), Relaxed);
                    reporter.record(
                        earlier + index,
                        &group.path(index),
                        &checked.warnings,
                        checked.errors,
                    );
                })),
                Err(error) => reporter.record(earlier, &group.path(0), &[], vec![error]),
            }
            earlier += group.len();
        }
        reporter.finish(
            "ok",
            &[
                ExtraCount {
                    json_key: "without_digest",
                    count: unconfirmed.into_inner(),
                    wording: "not confirmed by a digest",
                },
                ExtraCount {
                    json_key: "without_array",
                    count: templates.into_inner(),
                    wording: "with no array",
                },
                ExtraCount {
                    json_key: "without_frames",
                    count: inputs.without_frames,
                    wording: "more in HDF5 with no frames",
                },
            ],
        )
    }
}
