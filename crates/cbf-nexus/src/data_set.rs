//! An open HDF5 data set: its frames, their headers and its mask.

use crate::frames::Stack;
use crate::groups::NexusGroups;
use crate::hdf5::{Arrays, Files};
use crate::header::{Fields, MasterHeader};
use crate::{ErrorKind, Layout, Masking, Options, Origin, Plane, Result, mask};
use cbf_experiment::{DetectorHeader, Experiment};
use std::path::{Path, PathBuf};

/// The number of frames that a file may announce without holding them. Each further frame must be
/// backed by a byte of some file, so that a small file cannot claim billions.
const MAX_UNBACKED_FRAMES: u64 = 100_000;

/// An open master, single data file or NXmx file. Its frames count from 0, and threads may share
/// it.
pub struct DataSet {
    arrays: Arrays,
    groups: NexusGroups,
    stack: Stack,
    header: MasterHeader,
}

/// Where the bytes of a frame are stored.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FrameLocation {
    /// The HDF5 file.
    pub file: PathBuf,
    /// The dataset's path in that file.
    pub dataset: String,
    /// The frame's index in that dataset.
    pub index: usize,
}

impl DataSet {
    /// Opens a file and reads its header. The data files need not exist yet.
    ///
    /// # Errors
    ///
    /// Fails if the file cannot be read, or holds no frames.
    pub fn open(path: &Path, options: Options) -> Result<Self> {
        Self::open_at(Origin::Path(path.to_owned()), None, options)
    }

    /// Does the same as [`open`](Self::open). If `dataset` is given, only that dataset's frames are
    /// read.
    ///
    /// # Errors
    ///
    /// Fails as [`open`](Self::open) does, or if the dataset does not exist.
    pub fn open_at(origin: Origin, dataset: Option<&str>, options: Options) -> Result<Self> {
        let arrays = Arrays::new(Files::new(origin, options)?);
        let path = arrays.files.master.path.clone();
        let open = || {
            let groups = NexusGroups::new(&arrays.files);
            let mut fields = Fields::new(&groups, &arrays);
            let stack = match dataset {
                Some(dataset) => Stack::at(&groups.root.require(dataset, &arrays.files)?),
                None => Stack::find(&groups, fields.stated_count(), &arrays),
            }?;
            let header = MasterHeader::read(fields, &stack);
            let data_set = Self { arrays, groups, stack, header };
            data_set.check_count().map(|()| data_set)
        };
        open().map_err(|error| error.in_file(&path))
    }

    fn check_count(&self) -> Result<()> {
        let unbacked =
            self.stack.count.saturating_sub(MAX_UNBACKED_FRAMES + self.arrays.files.master.length);
        let bytes = || {
            self.other_files().iter().flat_map(std::fs::metadata).map(|it| it.len()).sum::<u64>()
        };
        if unbacked > 0 && (unbacked > bytes() || usize::try_from(self.stack.count).is_err()) {
            Err(ErrorKind::Limit.because(format_args!(
                "the file claims {} frames, which its files cannot hold",
                self.stack.count
            )))
        } else {
            Ok(())
        }
    }

    /// Returns the number of frames, which is at least 1.
    pub fn frame_count(&self) -> usize {
        self.stack.count as usize
    }

    /// Returns a frame's rows and columns, if the master or a data file states them.
    pub fn shape(&self) -> Option<[usize; 2]> {
        self.header.shape
    }

    /// Returns what the header says about a frame. The experiment's flags report what could not be
    /// read.
    pub fn experiment(&self, frame: usize) -> Experiment {
        self.header.experiment(frame)
    }

    /// Returns the lines that a miniCBF header of the frame should have besides the experiment's:
    /// those that it had as a CBF, and the sample's position in a grid scan. Where they disagree
    /// with the [`experiment`](Self::experiment), that counts.
    pub fn detector_header(&self, frame: usize) -> DetectorHeader {
        self.header.detector_header(frame)
    }

    /// Returns the type and shape of a frame. This opens its data file.
    ///
    /// # Errors
    ///
    /// Fails if the frame's data file or dataset is missing or damaged.
    pub fn layout(&self, frame: usize) -> Result<Layout> {
        let (array, at) = self.stack.locate(frame as u64, &self.arrays)?;
        self.arrays.layout(&array, &at)
    }

    /// Reads a frame's stored bytes.
    ///
    /// # Errors
    ///
    /// Fails if the frame is missing or damaged, or has another shape than the data set.
    pub fn plane(&self, frame: usize) -> Result<Plane> {
        let (array, at) = self.stack.locate(frame as u64, &self.arrays)?;
        let plane = self.arrays.plane(&array, &at)?;
        match (plane.layout().shape, self.shape()) {
            (own, Some(usual)) if own != usual => array.node().fault(format_args!(
                "its frames have the shape {own:?}, and the data set's {usual:?}"
            )),
            _ => Ok(plane),
        }
    }

    /// Returns the file and the dataset that hold a frame's bytes, and the frame's index there.
    ///
    /// # Errors
    ///
    /// Fails if the frame is missing, or if its dataset has several channels.
    pub fn location(&self, frame: usize) -> Result<FrameLocation> {
        let (array, at) = self.stack.locate(frame as u64, &self.arrays)?;
        let (node, at) = self.arrays.source(&array, &at)?;
        // This fails for a dataset in which one index does not identify a frame.
        Stack::at(&node)?;
        let index = at.first().map_or(0, |&index| index as usize);
        Ok(FrameLocation { file: node.file.path.clone(), dataset: node.path, index })
    }

    /// Returns the [`location`](Self::location) as a tuple, for programs written against that form.
    ///
    /// # Errors
    ///
    /// Fails as [`location`](Self::location) does.
    pub fn whereabouts(&self, frame: usize) -> Result<(PathBuf, String, usize)> {
        let FrameLocation { file, dataset, index } = self.location(frame)?;
        Ok((file, dataset, index))
    }

    /// Reads the detector mask for frames of this shape.
    pub fn mask(&self, shape: [usize; 2]) -> Masking {
        mask::find(&self.groups, self.stack.channel.name.as_deref(), shape, &self.arrays)
    }

    /// Returns whether opening the data set again might give more frames, because a file has
    /// arrived or changed. It checks the master, the file that an error named, and a few others in
    /// rotation.
    pub fn is_outdated(&self, at_fault: Option<&Path>) -> bool {
        self.arrays.files.have_changed(at_fault)
    }

    /// Returns the names of the data and meta files, as the links spell them. A name may occur more
    /// than once.
    pub fn linked_names(&self) -> Vec<String> {
        let mut names = self.stack.source_files();
        names.extend(self.groups.with_links().flat_map(|group| group.linked_files()));
        names
    }

    /// Returns the paths of the linked data and meta files that exist.
    pub fn other_files(&self) -> Vec<PathBuf> {
        let names = self.linked_names();
        let mut paths: Vec<_> =
            names.iter().flat_map(|name| self.arrays.files.find(name)).collect();
        paths.sort();
        paths.dedup();
        paths
    }
}
