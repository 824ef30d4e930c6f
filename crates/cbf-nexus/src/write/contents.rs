//! What an NXmx file holds, whichever way its frames are written.

use super::entry::{self, EntryGroups};
use super::frame_values::FrameValues;
use super::group::Group;
use super::mask::PixelMask;
use crate::error::unsupported;
use crate::hdf5::{guarded, of_number};
use crate::{Number, Result};
use cbf_experiment::Experiment;
use cbf_experiment::internal::Mask;
use rust_hdf5::{FilterPipeline, H5Dataset, H5File, LibverBound};
use std::path::Path;

/// An open file that is closed quietly if it is abandoned. `rust-hdf5` would complain on standard
/// error.
pub(super) struct OpenFile {
    file: Option<H5File>,
    pub(super) root: Group,
}

impl OpenFile {
    pub(super) fn create(path: &Path, version: LibverBound) -> Result<Self> {
        guarded(|| H5File::options().no_locking().libver(version).create(path)).map(Self::new)
    }

    pub(super) fn new(file: H5File) -> Self {
        Self { root: Group(file.root_group()), file: Some(file) }
    }

    pub(super) fn close(&mut self) -> Result<()> {
        match self.file.take() {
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

/// All that the header will say about the frames so far.
pub(super) struct Contents {
    pub(super) values: FrameValues,
    /// The pixels that are marked in every frame so far.
    mask: Option<Mask>,
    /// The room that the frames so far take in the file.
    frame_bytes: u64,
}

impl Contents {
    pub(super) fn new(first: &Experiment, number: Number, shape: &[usize]) -> Result<Self> {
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
        Ok(Self { values, mask: None, frame_bytes: 0 })
    }

    /// Counts a frame. One that is refused changes nothing.
    pub(super) fn push(
        &mut self,
        bytes: usize,
        experiment: &Experiment,
        marked: Mask,
    ) -> Result<()> {
        self.values.push(experiment)?;
        self.mask = match self.mask.take() {
            Some(mask) if mask != marked => Some(mask.shared_with(&marked)),
            _ => Some(marked),
        };
        self.frame_bytes += bytes as u64;
        Ok(())
    }

    /// Creates the entry, and in it the dataset for `count` frames. With `None` the dataset is
    /// empty, and can grow.
    pub(super) fn create_entry(
        &self,
        root: &Group,
        count: Option<usize>,
    ) -> rust_hdf5::Result<(EntryGroups, H5Dataset)> {
        let of_frames = |count: usize| -> Vec<u64> {
            [count].iter().chain(&self.values.shape).map(|&length| length as u64).collect()
        };
        root.set_text("default", "entry")?;
        let entry = root.group("entry", "NXentry")?.with("default", "data")?;
        let data = entry.group("data", "NXdata")?.with("signal", "data")?;
        let mut frames = data.0.new_dataset::<u8>().datatype(of_number(self.values.number));
        frames = frames.shape(of_frames(count.unwrap_or(0))).chunk(&of_frames(1));
        if count.is_none() {
            let mut greatest: Vec<_> = of_frames(0).into_iter().map(Some).collect();
            greatest[0] = None;
            frames = frames.max_shape(&greatest);
        }
        let frames = frames.filter_pipeline(FilterPipeline::bshuf_lz4()).create("data")?;
        Ok((EntryGroups { entry, data }, frames))
    }

    /// Prepares the detector mask, once all the frames are known.
    pub(super) fn pixel_mask(&self) -> Result<PixelMask> {
        match &self.mask {
            Some(mask) => PixelMask::new(mask, &self.values.shape, self.frame_bytes),
            None => unsupported("no frame was given"),
        }
    }

    /// Writes the header. `lines` are stored as a note, unless the frames' own have been pushed.
    pub(super) fn write_header(
        &self,
        groups: &EntryGroups,
        mask: Option<&PixelMask>,
        lines: &str,
    ) -> Result<()> {
        let first_lines = self.values.lines.first();
        let lines = first_lines.as_deref().unwrap_or(lines);
        guarded(|| entry::write_header(groups, &self.values, mask, lines))
    }
}
