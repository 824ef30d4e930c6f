//! Reads each frame's value of an HDF5 dataset, such as an ion chamber's or a motor's.

use super::Sweep;
use crate::Result;
use crate::experiment::Reading;
use crate::file::frame_source::ValueOfFrame;
use std::path::PathBuf;

/// What one of the sweep's files has at the dataset's path.
struct FileValues {
    name: PathBuf,
    values: Result<Option<ValueOfFrame>>,
}

impl Sweep {
    /// Yields each frame's value of the HDF5 dataset at a path, or `None` if the frame's file has no
    /// such dataset.
    ///
    /// The dataset may hold numbers or texts. It has one value for all the frames of its file, or
    /// one for each, or in a raster scan one for each step along one axis. A row of numbers, and an
    /// integer too large for an `f64`, are given as text.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/facilities/saxs.nxs");
    /// # #[cfg(feature = "nexus")] {
    /// let sweep = cbf::Sweep::open(path)?;
    /// let counts: Vec<_> = sweep.values_of("/entry/instrument/i0/data").collect::<Result<_, _>>()?;
    /// assert_eq!(counts[1], Some(cbf::experiment::Reading::Number(1010.0)));
    /// # }
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// A frame gives an error if its file or the dataset cannot be read, or if the dataset's values
    /// cannot be matched with the frames.
    pub fn values_of(&self, dataset: &str) -> impl Iterator<Item = Result<Option<Reading>>> {
        let mut known: Option<FileValues> = None;
        (0..self.len()).map(move |index| {
            let frame = self.members().open(index, &self.options, Vec::new())?;
            let name = frame.file.name();
            let file = match known.take() {
                Some(file) if file.name == name => known.insert(file),
                _ => known.insert(FileValues { name, values: frame.file.values_of(dataset) }),
            };
            let values = file.values.as_ref().map_err(Clone::clone)?;
            Ok(values.as_ref().and_then(|value_of| value_of(frame.part.unwrap_or(0))))
        })
    }
}
