use crate::inputs::Inputs;
use crate::outcome::Outcome;
use crate::reading::Reading;
use crate::tally::{Tally, for_each_document};
use cbf::{DigestState, Document, Error, Warning};
use std::path::PathBuf;

/// Checks the digests and decodes every array, for files or whole folders
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  cbf verify data/
  cbf verify 'data/run_####.cbf'    Reports missing frames too")]
pub struct Verify {
    /// Files, folders (with the folders in them) or templates
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Print the summary and each problem as JSON
    #[arg(long)]
    json: bool,
}

/// What one thread keeps from file to file.
#[derive(Default)]
struct Checker {
    unproven: usize,
    imageless: usize,
}

impl Checker {
    fn check(&mut self, document: &Document) -> (Vec<Warning>, Vec<Error>) {
        let (mut warnings, mut errors, mut is_proven) =
            (document.warnings().to_vec(), Vec::new(), true);
        for array in document.arrays() {
            match array.verify() {
                Ok(header) => {
                    is_proven &=
                        header.array().is_some_and(|info| info.digest() == DigestState::Verified);
                    warnings.extend(
                        header
                            .warnings()
                            .iter()
                            .filter(|warning| !document.warnings().contains(warning))
                            .cloned(),
                    );
                }
                Err(error) => errors.push(error),
            }
        }
        // A template says that it has no data. A frame that was cut short says nothing.
        let is_template =
            document.cif().blocks().iter().any(|block| block.value("_array_data.data").is_some());
        match document.array(0) {
            Err(_) if is_template => self.imageless += 1,
            Err(error) => errors.push(error),
            Ok(_) => self.unproven += usize::from(!is_proven && errors.is_empty()),
        }
        (warnings, errors)
    }
}

impl Verify {
    pub fn run(&self, reading: &Reading) -> Outcome {
        let Inputs { files, errors } = Inputs::find(&self.paths, true);
        let tally = Tally::new(files.len(), errors, self.json);
        let checkers =
            for_each_document(&files, reading, Checker::default, |checker, place, document| {
                let (warnings, errors) = document.map_or_else(
                    |error| (Vec::new(), vec![error]),
                    |document| checker.check(&document),
                );
                tally.record(place, &files[place], &warnings, errors);
            });
        let total = |count: fn(&Checker) -> usize| checkers.iter().map(count).sum();
        tally.finish(
            "ok",
            &[
                ("without_digest", total(|checker| checker.unproven), "not confirmed by a digest"),
                ("without_array", total(|checker| checker.imageless), "with no array"),
            ],
        )
    }
}
