//! Creates an NXmx file, and adds frames to it.

use super::entry;
use super::frame_values::FrameValues;
use super::group::Group;
use crate::error::unsupported;
use crate::hdf5::{guarded, of_number};
use crate::{Layout, Result};
use cbf_experiment::Experiment;
use cbf_experiment::internal::Mask;
use rust_hdf5::{FilterPipeline, H5Dataset, H5File, LibverBound};
use std::path::Path;

/// An open file that is closed quietly if it is abandoned. `rust-hdf5` would complain on standard
/// error.
struct OpenFile(Option<H5File>);

impl OpenFile {
    fn close(&mut self) -> Result<()> {
        match self.0.take() {
            Some(file) => guarded(|| file.close_no_sync()),
            None => Ok(()),
        }
    }
}

impl Drop for OpenFile {
    fn drop(&mut self) {
        _ = self.close();
    }
}

/// Writes an NXmx file one frame at a time. The file is complete only after
/// [`finish`](Self::finish).
pub struct Writer {
    frames: H5Dataset,
    entry: Group,
    file: OpenFile,
    values: FrameValues,
    /// The pixels that are marked in every frame so far.
    mask: Option<Mask>,
    written: usize,
    count: usize,
}

impl Writer {
    /// Creates a file for `count` frames. `first` is the experiment of the first frame.
    ///
    /// # Errors
    ///
    /// Fails if the file cannot be created, or if NXmx cannot hold the geometry, as for a detector
    /// of several panels.
    pub fn create(path: &Path, layout: Layout, count: usize, first: &Experiment) -> Result<Self> {
        let values = FrameValues::new(first, layout.shape)?;
        // Every reader knows the first version of the HDF5 format, with fixed dimensions.
        let file =
            guarded(|| H5File::options().no_locking().libver(LibverBound::Earliest).create(path))?;
        let (root, file) = (Group(file.root_group()), OpenFile(Some(file)));
        let [rows, columns] = layout.shape.map(|length| length as u64);
        let (entry, frames) = guarded(|| {
            let entry = root
                .with("default", "entry")?
                .group("entry", "NXentry")?
                .with("default", "data")?;
            let data = entry.group("data", "NXdata")?.with("signal", "data")?;
            let frames = data.0.new_dataset::<u8>().datatype(of_number(layout.number));
            let frames = frames.shape([count as u64, rows, columns]).chunk(&[1, rows, columns]);
            Ok((entry, frames.filter_pipeline(FilterPipeline::bshuf_lz4()).create("data")?))
        })?;
        Ok(Self { frames, entry, file, values, mask: None, written: 0, count })
    }

    /// Adds a frame that [`pack`](crate::filters::pack) has compressed. `marked` holds the pixels
    /// that its values mark as gaps or bad.
    ///
    /// # Errors
    ///
    /// Fails if the frame cannot be written, or if its panel's tilt or its goniometer differs from
    /// the first frame's.
    pub fn push(&mut self, chunk: &[u8], experiment: &Experiment, marked: Mask) -> Result<()> {
        self.values.push(experiment)?;
        self.mask = match self.mask.take() {
            Some(mask) => Some(mask.shared_with(&marked)),
            None => Some(marked),
        };
        self.written += 1;
        guarded(|| self.frames.write_chunk_raw_at(&[self.written as u64 - 1, 0, 0], chunk, 0))
    }

    /// Writes the header and closes the file. The first frame's miniCBF header is stored as a note.
    /// Returns remarks on what the file lacks.
    ///
    /// # Errors
    ///
    /// Fails if the number of frames is not the one announced, or if the file cannot be written.
    pub fn finish(mut self, detector_header: &str) -> Result<Vec<String>> {
        let mask = match self.mask {
            Some(mask) if self.written == self.count => mask,
            _ => {
                let cause = format!("{} of {} frames were given", self.written, self.count);
                return unsupported(cause);
            }
        };
        let (notes, bits) = (self.values.notes(), entry::mask_bits(&mask)?);
        guarded(|| {
            entry::write_header(&self.entry, self.values, self.count, &bits, detector_header)
        })?;
        self.file.close().map(|()| notes)
    }
}
