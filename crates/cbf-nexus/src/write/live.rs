//! Writes an NXmx file during a collection, so that it can be read while it grows.
//!
//! The file is in HDF5's SWMR mode until it is finished. That mode lets nothing but datasets grow,
//! so the header is first written with the first frame's values and a list for each angle. At the
//! end it is replaced by the header of all the frames.

use super::contents::{Contents, OpenFile};
use super::entry::EntryGroups;
use super::frame_values::{PerFrame, TrustedRange};
use super::group::Group;
use super::notes::notes;
use super::sample;
use crate::error::unsupported;
use crate::hdf5::guarded;
use crate::{Number, Result};
use cbf_experiment::internal::Mask;
use cbf_experiment::{DetectorHeader, Experiment};
use cbf_files::FileVersion;
use rust_hdf5::swmr::SwmrFileWriter;
use rust_hdf5::{FileLocking, H5File, Hdf5Error, LibverBound};
use std::path::{Path, PathBuf};

const FRAMES: &str = "entry/data/data";

/// Writes an NXmx file whose number of frames is not known in advance.
///
/// Push the first frame, [write the empty file](Self::write_start), and [open](Self::open) it. Then
/// push and flush frames until it is time to [`finish`](Self::finish).
pub struct LiveWriter {
    contents: Contents,
    waiting: Vec<WaitingFrame>,
    file: Option<GrowingFile>,
}

struct WaitingFrame {
    chunk: Vec<u8>,
    /// The angle of each goniometer axis.
    angles: Vec<f64>,
}

struct GrowingFile {
    path: PathBuf,
    /// The same file, to tell whether the path still leads to it.
    own: std::fs::File,
    /// This is `None` once the file has been closed.
    writer: Option<SwmrFileWriter>,
    /// The writer's indices of the frames, and of each axis's angles.
    frames: usize,
    angles: Vec<usize>,
}

impl GrowingFile {
    fn close(&mut self) -> Result<()> {
        self.writer.take().map_or(Ok(()), |writer| guarded(|| writer.close_no_sync()))
    }
}

/// An abandoned file is closed quietly. `rust-hdf5` would complain on standard error.
impl Drop for GrowingFile {
    fn drop(&mut self) {
        _ = self.close();
    }
}

impl LiveWriter {
    /// Prepares for frames of this type and shape. `first` is the experiment of the first frame.
    ///
    /// # Errors
    ///
    /// Fails if NXmx cannot hold the shape or the geometry.
    pub fn new(number: Number, shape: &[usize], first: &Experiment) -> Result<Self> {
        Ok(Self { contents: Contents::new(first, number, shape)?, waiting: Vec::new(), file: None })
    }

    /// Adds a frame that [`pack`](crate::filters::pack) has compressed. It stays in memory until the
    /// next [`flush`](Self::flush). `marked` holds the pixels that its values mark as gaps or bad.
    ///
    /// # Errors
    ///
    /// Fails if its panel's tilt or its goniometer differs from the first frame's. Later frames can
    /// still be added.
    pub fn push(
        &mut self,
        chunk: Vec<u8>,
        experiment: &Experiment,
        lines: &DetectorHeader,
        marked: Mask,
    ) -> Result<()> {
        self.contents.push(chunk.len(), experiment, marked)?;
        self.contents.values.push_lines(lines);
        let angles = self.contents.values.angles.iter().map(PerFrame::latest).collect();
        self.waiting.push(WaitingFrame { chunk, angles });
        Ok(())
    }

    /// Sets the range of values that the file tells its readers to trust.
    pub fn set_trusted_range(&mut self, range: TrustedRange) {
        self.contents.values.trusted = range;
    }

    /// Returns the number of bytes that wait in memory.
    pub fn waiting_bytes(&self) -> usize {
        self.waiting.iter().map(|frame| frame.chunk.len()).sum()
    }

    /// Writes a file that has the header of the one frame that was pushed, and no pixels yet.
    ///
    /// # Errors
    ///
    /// Fails if the file cannot be written.
    pub fn write_start(&mut self, path: &Path) -> Result<()> {
        self.contents.values.is_growing = true;
        let mut file = OpenFile::create(path, LibverBound::V110)?;
        let (groups, _) = guarded(|| self.contents.create_entry(&file.root, None))?;
        self.contents.write_header(&groups, None, "")?;
        file.close()
    }

    /// Opens the file that [`write_start`](Self::write_start) wrote, which may have been renamed.
    ///
    /// # Errors
    ///
    /// Fails if the file cannot be opened for writing.
    pub fn open(&mut self, path: &Path) -> Result<()> {
        let goniometer = &self.contents.values.setting.goniometer;
        let own = std::fs::File::open(path)?;
        self.file = Some(guarded(|| {
            let mut writer = SwmrFileWriter::open_append_with_locking(path, FileLocking::Disabled)?;
            let index_of = |name: &str| {
                let found = writer.dataset_index(name.trim_start_matches('/'))?;
                found.ok_or_else(|| Hdf5Error::NotFound(name.to_owned()))
            };
            let frames = index_of(FRAMES)?;
            let angles = goniometer.iter().map(|axis| index_of(&sample::path_of(axis)));
            let angles = angles.collect::<rust_hdf5::Result<_>>()?;
            writer.start_swmr()?;
            Ok(GrowingFile { path: path.to_owned(), own, writer: Some(writer), frames, angles })
        })?);
        Ok(())
    }

    /// Writes the frames that are waiting, and lets readers see them.
    ///
    /// # Errors
    ///
    /// Fails if the file is not open or cannot be written. It then takes no further frames.
    pub fn flush(&mut self) -> Result<()> {
        let waiting = std::mem::take(&mut self.waiting);
        let Some(GrowingFile { writer: Some(writer), frames, angles, .. }) = &mut self.file else {
            return unsupported("an earlier write to it has failed, so it takes no more frames");
        };
        if waiting.is_empty() {
            return Ok(());
        }
        let (count, added) = (self.contents.values.count as u64, waiting.len() as u64);
        let outcome = guarded(|| {
            // The angles go first, so that no reader finds a frame without its angle.
            for (axis, &list) in angles.iter().enumerate() {
                let bytes: Vec<_> =
                    waiting.iter().flat_map(|it| it.angles[axis].to_le_bytes()).collect();
                writer.set_extent(list, &[count])?;
                writer.write_slice(list, &[count - added], &[added], &bytes)?;
            }
            writer.flush()?;
            for frame in &waiting {
                writer.append_frame_raw(*frames, &frame.chunk, 0)?;
            }
            writer.flush()
        });
        // The header counts the frames that were lost, so it no longer fits the file.
        outcome.inspect_err(|_| self.file = None)
    }

    /// Writes the last frames and the whole header, and closes the file. Returns remarks on what the
    /// file lacks.
    ///
    /// # Errors
    ///
    /// Fails if the file cannot be written.
    pub fn finish(mut self) -> Result<Vec<String>> {
        self.flush()?;
        let mask = self.contents.pixel_mask()?;
        let Some(mut growing) = self.file.take() else { return Ok(Vec::new()) };
        growing.close()?;
        if FileVersion::of_path(&growing.path) != Some(FileVersion::of(&growing.own.metadata()?)) {
            return unsupported(
                "it was moved or replaced while it was written, so it keeps its first frame's header",
            );
        }
        let mut file =
            OpenFile::new(guarded(|| H5File::options().no_locking().open_rw(&growing.path))?);
        let groups = guarded(|| without_header(&file.root))?;
        self.contents.values.is_growing = false;
        self.contents.write_header(&groups, Some(&mask), "")?;
        file.close().map(|()| notes(&self.contents.values))
    }
}

/// Removes all but the frames from the entry.
fn without_header(root: &Group) -> rust_hdf5::Result<EntryGroups> {
    let entry = Group(root.0.group("entry")?);
    let data = Group(entry.0.group("data")?);
    for group in [&entry, &data] {
        for name in [group.0.group_names()?, group.0.dataset_names()?].concat() {
            if name != "data" {
                group.0.delete_link(&name)?;
            }
        }
    }
    Ok(EntryGroups { entry, data })
}
