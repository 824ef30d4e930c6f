use crate::inputs::{Group, Inputs, Reach};
use crate::outcome::Outcome;
use crate::reading::Reading;
use crate::tally::Tally;
use crate::wildcards;
use cbf::internal::Shapes;
use cbf::{Array, ArrayInfo, DigestState, Document, Error, ErrorKind, FrameFile, Sweep, Warning};
use std::path::PathBuf;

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

/// What one thread keeps from file to file.
#[derive(Default)]
struct Checker {
    unproven: usize,
    imageless: usize,
}

impl Checker {
    fn check(&mut self, file: cbf::Result<FrameFile>) -> (Vec<Warning>, Vec<Error>) {
        let file = match file {
            Ok(file) => file,
            Err(error) => return (Vec::new(), vec![error]),
        };
        if let Some(document) = file.document() {
            return self.check_arrays(document);
        }
        let (mut warnings, mut errors) = (Vec::new(), Vec::new());
        for frame in Sweep::from(file).verify() {
            match frame {
                // The frames of a master all have its warnings.
                Ok(own) if warnings.ends_with(&own) => {}
                Ok(own) => warnings.extend(own),
                Err(error) => errors.push(error),
            }
        }
        self.unproven += usize::from(errors.is_empty());
        (warnings, errors)
    }

    fn check_arrays(&mut self, document: &Document) -> (Vec<Warning>, Vec<Error>) {
        let (mut warnings, mut errors, mut is_proven) =
            (document.warnings().to_vec(), Vec::new(), true);
        let check = |array: &Array<'_>| {
            let header = array.verify()?;
            Ok((header.array().map(ArrayInfo::digest), document.further_warnings(&header)))
        };
        for outcome in document.map_arrays(check) {
            match outcome {
                Ok((digest, own)) => {
                    is_proven &= digest == Some(DigestState::Verified);
                    warnings.extend(own);
                }
                Err(error) => errors.push(error),
            }
        }
        // All the frames of a missing archive have one cause.
        let is_same = |left: &Error, right: &Error| {
            (left.path(), left.message()) == (right.path(), right.message())
        };
        errors.dedup_by(|later, earlier| later.kind() == ErrorKind::Io && is_same(later, earlier));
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
        let inputs = Inputs::find(&wildcards::expand(&self.paths), reading, Reach::WithHdf5);
        let tally = Tally::new(inputs.len(), inputs.errors, self.json);
        let (mut checkers, mut earlier) = (Vec::new(), 0);
        for group in &inputs.groups {
            let shapes = Shapes::default();
            let visit = |checker: &mut Checker, index, file: cbf::Result<FrameFile>| {
                if let Ok(file) = &file {
                    shapes.add(index, file);
                }
                let (warnings, errors) = checker.check(file);
                tally.record(earlier + index, &group.path(index), &warnings, errors);
            };
            match group {
                Group::Set(sweep) | Group::Named(sweep) => {
                    checkers.extend(sweep.for_each_file(Checker::default, visit))
                }
                Group::StandardInput => {
                    let mut checker = Checker::default();
                    visit(&mut checker, 0, reading.open_any(&group.path(0)));
                    checkers.push(checker);
                }
            }
            tally.record_for_set(shapes.warnings(&group.sweep(reading)));
            earlier += group.len();
        }
        let total = |count: fn(&Checker) -> usize| checkers.iter().map(count).sum();
        tally.finish(
            "ok",
            &[
                ("without_digest", total(|checker| checker.unproven), "not confirmed by a digest"),
                ("without_array", total(|checker| checker.imageless), "with no array"),
                ("without_frames", inputs.without_frames, "more in HDF5 with no frames"),
            ],
        )
    }
}
