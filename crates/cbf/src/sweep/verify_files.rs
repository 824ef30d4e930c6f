//! Checks files one by one. They need not be the frames of one data set.

use super::Sweep;
use super::shapes::Shapes;
use crate::file::header::DATA;
use crate::{ArrayInfo, DigestState, Document, Error, ErrorKind, FrameFile, Result, Warning};

/// What [`Sweep::verify_files`] found in one file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CheckedFile {
    /// The reason why the file cannot be opened, or else the error of each bad array or frame.
    pub errors: Vec<Error>,
    /// The faults that do not keep the pixels from being read.
    pub warnings: Vec<Warning>,
    /// Whether the file is sound, but has pixels that no digest confirms.
    pub is_unconfirmed: bool,
    /// Whether the file is a header template, which states that it has no data.
    pub is_template: bool,
}

impl Sweep {
    /// Decodes every array and frame of each [whole file](Self::whole_files), without keeping the
    /// pixels. `report` is called with each file's index and findings, on the threads and in no
    /// fixed order.
    ///
    /// Unlike [`verify`](Self::verify), this accepts files of any shapes. It returns a warning for
    /// each file that is unlike most of its run.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
    /// let odd_files = cbf::Sweep::open(path)?.verify_files(|_, checked| {
    ///     assert!(checked.errors.is_empty() && !checked.is_unconfirmed);
    /// })?;
    /// assert!(odd_files.is_empty());
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// In strict mode, the first of the warnings that it would return is an error.
    pub fn verify_files(&self, report: impl Fn(usize, CheckedFile) + Sync) -> Result<Vec<Warning>> {
        let shapes = Shapes::default();
        self.for_each_file(
            || (),
            |(), index, file| {
                let checked = match file {
                    Ok(file) => {
                        shapes.add(index, &file);
                        check_file(file)
                    }
                    Err(error) => CheckedFile { errors: vec![error], ..CheckedFile::default() },
                };
                report(index, checked);
            },
        );
        shapes.warnings(&self.whole_files())
    }
}

fn check_file(file: FrameFile) -> CheckedFile {
    if let Some(document) = file.document() {
        return check_document(document);
    }
    let mut checked = CheckedFile::default();
    for frame in Sweep::from(file).verify() {
        match frame {
            // Every frame of a master repeats the master's warnings.
            Ok(own) if checked.warnings.ends_with(&own) => {}
            Ok(own) => checked.warnings.extend(own),
            Err(error) => checked.errors.push(error),
        }
    }
    checked.is_unconfirmed = checked.errors.is_empty();
    checked
}

/// Checks each array of a document. The arrays need not be alike, since they may be panels or
/// masks.
fn check_document(document: &Document) -> CheckedFile {
    let mut checked =
        CheckedFile { warnings: document.warnings().to_vec(), ..CheckedFile::default() };
    let outcomes = document.map_arrays(|array| {
        let header = array.verify()?;
        Ok((header.array().map(ArrayInfo::digest), document.further_warnings(&header)))
    });
    for outcome in outcomes {
        match outcome {
            Ok((digest, own)) => {
                checked.is_unconfirmed |= digest != Some(DigestState::Verified);
                checked.warnings.extend(own);
            }
            Err(error) => checked.errors.push(error),
        }
    }
    // All the frames of a missing archive fail for one reason, which is reported once.
    checked.errors.dedup_by(|later, earlier| {
        later.kind() == ErrorKind::Io
            && (later.path(), later.message()) == (earlier.path(), earlier.message())
    });
    if let Err(no_array) = document.array(0) {
        // A header template states that it has no data, whereas a truncated frame states nothing.
        checked.is_template =
            document.cif().blocks().iter().any(|block| block.value(DATA).is_some());
        if !checked.is_template {
            checked.errors.push(no_array);
        }
    }
    checked.is_unconfirmed &= checked.errors.is_empty();
    checked
}
