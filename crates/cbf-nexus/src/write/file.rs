//! Creates an NXmx file for a known number of frames, and adds them to it.

use super::contents::{Contents, OpenFile};
use super::entry::EntryGroups;
use super::frame_values::TrustedRange;
use super::notes::notes;
use crate::error::unsupported;
use crate::hdf5::guarded;
use crate::{Layout, Number, Result};
use cbf_experiment::internal::Mask;
use cbf_experiment::{DetectorHeader, Experiment};
use rust_hdf5::{H5Dataset, LibverBound};
use std::path::Path;

/// Writes an NXmx file one frame at a time. The file is complete only after
/// [`finish`](Self::finish).
pub struct Writer {
    frames: H5Dataset,
    groups: EntryGroups,
    file: OpenFile,
    contents: Contents,
    count: usize,
}

impl Writer {
    /// Creates a file for `count` frames. `first` is the experiment of the first frame.
    ///
    /// # Errors
    ///
    /// Fails if the file cannot be created, or if NXmx cannot hold the geometry.
    pub fn create(path: &Path, layout: Layout, count: usize, first: &Experiment) -> Result<Self> {
        Self::create_for_shape(path, layout.number, &layout.shape, count, first)
    }

    /// Does the same as [`create`](Self::create) for frames that may have an axis for their modules
    /// before their rows and columns.
    ///
    /// # Errors
    ///
    /// Fails as [`create`](Self::create) does, or if the shape has another number of axes.
    pub fn create_for_shape(
        path: &Path,
        number: Number,
        shape: &[usize],
        count: usize,
        first: &Experiment,
    ) -> Result<Self> {
        let contents = Contents::new(first, number, shape)?;
        // Every reader knows the first version of the HDF5 format, with fixed dimensions.
        let file = OpenFile::create(path, LibverBound::Earliest)?;
        let (groups, frames) = guarded(|| contents.create_entry(&file.root, Some(count)))?;
        Ok(Self { frames, groups, file, contents, count })
    }

    /// Adds a frame that [`pack`](crate::filters::pack) has compressed. `marked` holds the pixels
    /// that its values mark as gaps or bad.
    ///
    /// # Errors
    ///
    /// Fails if the frame cannot be written, or if its panel's tilt or its goniometer differs from
    /// the first frame's.
    pub fn push(&mut self, chunk: &[u8], experiment: &Experiment, marked: Mask) -> Result<()> {
        self.contents.push(chunk.len(), experiment, marked)?;
        let mut indices = vec![0; 1 + self.contents.values.shape.len()];
        indices[0] = self.contents.values.count as u64 - 1;
        guarded(|| self.frames.write_chunk_raw_at(&indices, chunk, 0))
    }

    /// Keeps the miniCBF header of the frame that was pushed last. Call it for every frame, or for
    /// none.
    pub fn push_detector_header(&mut self, header: &DetectorHeader) {
        self.contents.values.push_lines(header);
    }

    /// Sets the range of values that the file tells its readers to trust.
    pub fn set_trusted_range(&mut self, range: TrustedRange) {
        self.contents.values.trusted = range;
    }

    /// Writes the header and closes the file. `detector_header` is stored as a note, unless the
    /// frames' own have been pushed. Returns remarks on what the file lacks.
    ///
    /// # Errors
    ///
    /// Fails if the number of frames is not the one announced, or if the file cannot be written.
    pub fn finish(mut self, detector_header: &str) -> Result<Vec<String>> {
        let given = self.contents.values.count;
        if given != self.count || given == 0 {
            return unsupported(format_args!("{given} of {} frames were given", self.count));
        }
        let mask = self.contents.pixel_mask()?;
        self.contents.write_header(&self.groups, Some(&mask), detector_header)?;
        self.file.close().map(|()| notes(&self.contents.values))
    }
}
