//! An open HDF5 data set: its frames, their headers and its mask.

use crate::choice::{self, Chosen, OtherStack, Target, groups_around};
use crate::frames::{Scan, Stack, StatedCounts};
use crate::groups::NexusGroups;
use crate::hdf5::{Array, Arrays, Files, Node};
use crate::header::{Fields, MasterHeader};
use crate::mask::Masks;
use crate::{
    DatasetValues, ErrorKind, FrameMask, Input, Layout, Masking, Options, Origin, Plane, Result,
    Window, WindowRequest,
};
use cbf_experiment::{DetectorHeader, Experiment, Flag};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// The number of frames that a file may announce without holding them. Each further frame must be
/// backed by a byte of some file, so that a small file cannot claim billions.
const MAX_UNBACKED_FRAMES: u64 = 100_000;

/// An open master, single data file or NXmx file. Its frames count from 0, and threads may share
/// it.
pub struct DataSet {
    arrays: Arrays,
    chosen: Chosen,
    groups: NexusGroups,
    stack: Stack,
    header: MasterHeader,
    /// The masks are read together with the first pixels.
    masks: OnceLock<Masks>,
}

/// Says which of a file's frames are wanted, and how its links are followed.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Request {
    /// The path of an entry, a detector, a data group or a dataset. The name of a channel may
    /// follow as its last part.
    pub path: Option<String>,
    /// The name of a channel, such as `threshold_2`.
    pub channel: Option<String>,
    /// Whether a symbolic link in the master's folder may lead to a file anywhere.
    pub trusts_symbolic_links: bool,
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

    /// Does the same as [`open`](Self::open) for the frames that a request names.
    ///
    /// # Errors
    ///
    /// Fails as [`open`](Self::open) does, or if the file lacks what the request names.
    pub fn open_with(
        origin: impl Into<Input>,
        request: &Request,
        options: Options,
    ) -> Result<Self> {
        let arrays = Arrays::new(Files::new(origin, options, request.trusts_symbolic_links)?);
        let path = arrays.files.master.path.clone();
        Self::open_chosen(request, arrays).map_err(|error| error.in_file(&path))
    }

    fn open_chosen(request: &Request, arrays: Arrays) -> Result<Self> {
        let choice = choice::choose(request.path.as_deref(), &arrays.files)?;
        let chosen = choice.stack;
        let channel = match (choice.channel.as_deref(), request.channel.as_deref()) {
            (Some(in_path), Some(named)) if in_path != named => {
                let cause = format_args!("the path names the channel {in_path}, and not {named}");
                return Err(ErrorKind::NoFrames.because(cause));
            }
            (in_path, named) => in_path.or(named),
        };
        let groups = groups_around(&chosen, &arrays.files);
        let stated = StatedCounts {
            by_detector: Fields::new(&groups, &arrays).stated_count(),
            by_scan: &|| Fields::new(&groups, &arrays).scan_length(),
        };
        let stack = Stack::open(&chosen, channel, &stated, &groups, &arrays)?;
        let note = match request.path {
            Some(_) => None,
            None => choice::passed_over(&chosen, &arrays.files),
        };
        Self::with_header(arrays, chosen, groups, stack, note)
    }

    /// Does the same as [`open`](Self::open). If `dataset` is given, that dataset's frames are
    /// read, which must lie along its first axis.
    ///
    /// # Errors
    ///
    /// Fails as [`open`](Self::open) does, or if the dataset does not exist.
    pub fn open_at(
        origin: impl Into<Input>,
        dataset: Option<&str>,
        options: Options,
    ) -> Result<Self> {
        let Some(dataset) = dataset else {
            return Self::open_with(origin, &Request::default(), options);
        };
        let arrays = Arrays::new(Files::new(origin, options, false)?);
        let path = arrays.files.master.path.clone();
        let open = || {
            let node = Node::root(&arrays.files.master).require(dataset, &arrays.files)?;
            let stack = Stack::at(&node, &arrays)?;
            let target = Target::Dataset(Array::open(&node, &arrays.files)?.into());
            let chosen = Chosen { path: dataset.to_owned(), group: node.parent(), target };
            let groups = groups_around(&chosen, &arrays.files);
            Self::with_header(arrays, chosen, groups, stack, None)
        };
        open().map_err(|error| error.in_file(&path))
    }

    fn with_header(
        arrays: Arrays,
        chosen: Chosen,
        groups: NexusGroups,
        stack: Stack,
        note: Option<Flag>,
    ) -> Result<Self> {
        // Some of the header's lists take memory for each frame.
        check_count(&stack, &groups, &arrays)?;
        let fields = Fields::new(&groups, &arrays).for_scan(scan_of(&stack, &chosen));
        let header = MasterHeader::read(fields, &stack, &chosen.path, note);
        Ok(Self { arrays, chosen, groups, stack, header, masks: OnceLock::new() })
    }

    /// Returns the number of frames, which is at least 1.
    pub fn frame_count(&self) -> usize {
        self.stack.count as usize
    }

    /// Returns whether more frames may come, as they may in a SWMR file that is still open.
    pub fn may_grow(&self) -> bool {
        self.stack.may_grow
    }

    /// Returns a frame's shape, if the master or a data file states it. That is its modules if the
    /// data have an axis for them, its rows and its columns.
    pub fn frame_shape(&self) -> Option<&[usize]> {
        self.header.shape.as_deref()
    }

    /// Returns the [`frame_shape`](Self::frame_shape) with each module below the one before, which
    /// is how a [`Layout`] has it.
    pub fn shape(&self) -> Option<[usize; 2]> {
        let (&columns, others) = self.frame_shape()?.split_last()?;
        Some([others.iter().copied().fold(1, usize::saturating_mul), columns])
    }

    /// Lists the file's other stacks of frames, and the other channels of this one. This walks
    /// through the whole file.
    pub fn other_stacks(&self) -> Vec<OtherStack> {
        let channel = &self.stack.axes.channel;
        let mut shape = self.stack.axes.scan.clone();
        shape.extend(self.stack.frame_shape().unwrap_or_default());
        let mut others = Vec::new();
        for (index, name) in channel.choices().into_iter().enumerate() {
            if index != channel.index {
                let path = format!("{}/{name}", self.chosen.path);
                others.push(OtherStack { path, shape: shape.clone() });
            }
        }
        others.extend(choice::other_stacks(&self.chosen, &self.arrays.files));
        others
    }

    /// Reads each frame's value of the dataset at a path. Returns `None` if there is none.
    ///
    /// # Errors
    ///
    /// Fails if the dataset cannot be read, or has neither one value nor one for each frame.
    pub fn values_of(&self, path: &str) -> Result<Option<DatasetValues>> {
        let found = self.groups.root.find(path, &self.arrays.files)?;
        let scan = scan_of(&self.stack, &self.chosen);
        found.map(|node| DatasetValues::read(&node, &scan, &self.arrays)).transpose()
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
        self.stack.layout(frame as u64, &self.arrays)
    }

    /// Reads a frame's stored bytes.
    ///
    /// # Errors
    ///
    /// Fails if the frame is missing or damaged, or has another shape than the data set.
    pub fn plane(&self, frame: usize) -> Result<Plane> {
        self.stack.plane(frame as u64, &self.arrays)
    }

    /// Reads one window of many frames, which must all have this layout. Only the chunks that it
    /// touches are read, and each only once if the frames are in order. `goes_on` is asked before
    /// each row of chunks.
    ///
    /// Returns how many of the first requests have been met. If that is not all, one of the next
    /// frames cannot be read, and its [`plane`](Self::plane) tells why.
    pub fn read_windows(
        &self,
        layout: Layout,
        window: &Window,
        requests: &mut [WindowRequest<'_>],
        goes_on: &dyn Fn() -> bool,
    ) -> usize {
        self.stack.read_windows(layout, window, requests, &self.arrays, goes_on)
    }

    /// Reads the first of a frame's stored bytes. The time that this takes shows whether the
    /// storage is slow to answer.
    ///
    /// # Errors
    ///
    /// Fails if the frame is missing.
    pub fn touch(&self, frame: usize) -> Result<()> {
        let (array, at) = self.stack.locate(frame as u64, &self.arrays)?;
        self.arrays.touch(&array, &at)
    }

    /// Returns the file and the dataset that hold a frame's bytes, and the frame's index there.
    ///
    /// # Errors
    ///
    /// Fails if the frame is missing, or if its dataset has several channels.
    pub fn location(&self, frame: usize) -> Result<FrameLocation> {
        let (array, at) = self.stack.locate(frame as u64, &self.arrays)?;
        if self.stack.axes.modules.is_some_and(|modules| modules > 1) {
            let cause = "it has several modules, so a number does not name one frame";
            return Err(array.node().with_path(ErrorKind::Unsupported.because(cause)));
        }
        let (node, at) = self.arrays.source(&array, &at)?;
        // This fails for a dataset in which one index does not identify a frame.
        Stack::at(&node, &self.arrays)?;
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

    /// Returns what the detector's masks say about a frame. `shape` is that of its
    /// [`plane`](Self::plane), whose pixels justify the memory for a mask.
    pub fn frame_mask(&self, frame: usize, shape: [usize; 2]) -> FrameMask {
        let masks = self.masks.get_or_init(|| self.find_masks(shape));
        masks.of_frame(frame as u64, shape, &self.stack, &self.arrays)
    }

    fn find_masks(&self, shape: [usize; 2]) -> Masks {
        let [rows, columns] = shape.map(|length| length as u64);
        let shape = match self.stack.axes.modules {
            Some(modules) => vec![modules, rows / modules, columns],
            None => vec![rows, columns],
        };
        Masks::find(&self.groups, &self.stack, &shape, &self.arrays)
    }

    /// Reads the detector mask of the first frame, for frames of this shape.
    pub fn mask(&self, shape: [usize; 2]) -> Masking {
        self.find_masks(shape).of_frame(0, shape, &self.stack, &self.arrays).into()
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
        linked_names(&self.stack, &self.groups, &self.arrays)
    }

    /// Returns the paths of the linked data and meta files that exist.
    pub fn other_files(&self) -> Vec<PathBuf> {
        self.arrays.files.find_all(&self.linked_names())
    }
}

fn scan_of(stack: &Stack, chosen: &Chosen) -> Scan {
    Scan {
        lengths: stack.axes.scan.clone(),
        frame_count: stack.count as usize,
        data: Some(chosen.group.clone()),
    }
}

fn linked_names(stack: &Stack, groups: &NexusGroups, arrays: &Arrays) -> Vec<String> {
    let mut names = stack.source_files();
    names.extend(arrays.files.opened_names());
    names.extend(groups.with_links().flat_map(|group| group.linked_files()));
    names
}

fn check_count(stack: &Stack, groups: &NexusGroups, arrays: &Arrays) -> Result<()> {
    let unbacked = stack.count.saturating_sub(MAX_UNBACKED_FRAMES + arrays.files.master.length());
    let bytes = || {
        let paths = arrays.files.find_all(&linked_names(stack, groups, arrays));
        paths.iter().flat_map(std::fs::metadata).map(|it| it.len()).sum::<u64>()
    };
    if unbacked > 0 && (unbacked > bytes() || usize::try_from(stack.count).is_err()) {
        return Err(ErrorKind::Limit.because(format_args!(
            "the file claims {} frames, which its files cannot hold",
            stack.count
        )));
    }
    Ok(())
}
