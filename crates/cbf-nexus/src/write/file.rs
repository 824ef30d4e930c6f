//! Creates an NXmx file, and adds frames to it.

use super::entry::{self, EntryGroups};
use super::frame_values::{FrameValues, TrustedRange};
use super::group::Group;
use super::mask::PixelMask;
use super::notes::notes;
use crate::error::unsupported;
use crate::hdf5::{guarded, of_number};
use crate::{Layout, Number, Result};
use cbf_experiment::internal::Mask;
use cbf_experiment::{DetectorHeader, Experiment};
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
    groups: EntryGroups,
    file: OpenFile,
    values: FrameValues,
    /// The pixels that are marked in every frame so far.
    mask: Option<Mask>,
    /// The room that the frames so far take in the file.
    frame_bytes: u64,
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
        if !(2..=3).contains(&shape.len()) {
            return unsupported(format_args!("NXmx has no frames of the shape {shape:?}"));
        }
        let values = FrameValues::new(first, number, shape)?;
        // Without modules, nothing in the file would tell their axis from one of the scan.
        if shape.len() == 3 && values.setting.panels.is_empty() {
            return unsupported(format_args!(
                "a frame of the shape {shape:?} needs panels, to say where each of its sections lies"
            ));
        }
        // Every reader knows the first version of the HDF5 format, with fixed dimensions.
        let file =
            guarded(|| H5File::options().no_locking().libver(LibverBound::Earliest).create(path))?;
        let (root, file) = (Group(file.root_group()), OpenFile(Some(file)));
        let of_frames = |count: usize| -> Vec<u64> {
            [count].iter().chain(shape).map(|&length| length as u64).collect()
        };
        let (groups, frames) = guarded(|| {
            let entry = root
                .with("default", "entry")?
                .group("entry", "NXentry")?
                .with("default", "data")?;
            let data = entry.group("data", "NXdata")?.with("signal", "data")?;
            let frames = data.0.new_dataset::<u8>().datatype(of_number(number));
            let frames = frames.shape(of_frames(count)).chunk(&of_frames(1));
            let frames = frames.filter_pipeline(FilterPipeline::bshuf_lz4()).create("data")?;
            Ok((EntryGroups { entry, data }, frames))
        })?;
        Ok(Self { frames, groups, file, values, mask: None, frame_bytes: 0, count })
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
        self.frame_bytes += chunk.len() as u64;
        let mut indices = vec![0; 1 + self.values.shape.len()];
        indices[0] = self.values.count as u64 - 1;
        guarded(|| self.frames.write_chunk_raw_at(&indices, chunk, 0))
    }

    /// Keeps the miniCBF header of the frame that was pushed last. Call it for every frame, or for
    /// none.
    pub fn push_detector_header(&mut self, header: &DetectorHeader) {
        self.values.push_lines(header);
    }

    /// Sets the range of values that the file tells its readers to trust.
    pub fn set_trusted_range(&mut self, range: TrustedRange) {
        self.values.trusted = range;
    }

    /// Writes the header and closes the file. `detector_header` is stored as a note, unless the
    /// frames' own have been pushed. Returns remarks on what the file lacks.
    ///
    /// # Errors
    ///
    /// Fails if the number of frames is not the one announced, or if the file cannot be written.
    pub fn finish(mut self, detector_header: &str) -> Result<Vec<String>> {
        let mask = match self.mask {
            Some(mask) if self.values.count == self.count => mask,
            _ => {
                let cause = format!("{} of {} frames were given", self.values.count, self.count);
                return unsupported(cause);
            }
        };
        let mask = PixelMask::new(&mask, &self.values.shape, self.frame_bytes)?;
        let first_header = self.values.lines.first();
        let header = first_header.as_deref().unwrap_or(detector_header);
        guarded(|| entry::write_header(&self.groups, &self.values, &mask, header))?;
        self.file.close().map(|()| notes(&self.values))
    }
}
