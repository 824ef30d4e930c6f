use crate::frames::Stack;
use crate::hdf5::{Arrays, Files};
use crate::header::{Description, Fields};
use crate::places::Places;
use crate::{ErrorKind, Layout, Masking, Options, Origin, Plane, Result, mask};
use cbf_experiment::Experiment;
use std::path::{Path, PathBuf};

/// So many frames may be announced and never written. Each further one takes a byte of some file.
const MOST_UNEARNED_FRAMES: u64 = 100_000;

/// A master, a lone data file or an NXmx file. Its frames count from 0, and threads may share it.
pub struct DataSet {
    arrays: Arrays,
    places: Places,
    stack: Stack,
    description: Description,
}

impl DataSet {
    /// Reads the header. The data files need not be there.
    pub fn open(path: &Path, options: Options) -> Result<Self> {
        Self::open_at(Origin::Path(path.to_owned()), None, options)
    }

    /// As [`open`](Self::open). If a dataset is named, the frames are those of that alone.
    pub fn open_at(origin: Origin, dataset: Option<&str>, options: Options) -> Result<Self> {
        let arrays = Arrays::new(Files::new(origin, options)?);
        let path = arrays.files.master.path.clone();
        let open = || {
            let places = Places::new(&arrays.files);
            let mut fields = Fields::new(&places, &arrays);
            let stack = match dataset {
                Some(dataset) => Stack::at(&places.root.require(dataset, &arrays.files)?),
                None => Stack::find(&places, fields.stated_count(), &arrays),
            }?;
            let description = Description::read(fields, &stack);
            let data_set = Self { arrays, places, stack, description };
            data_set.check_count().map(|()| data_set)
        };
        open().map_err(|error| error.in_file(&path))
    }

    fn check_count(&self) -> Result<()> {
        let unearned =
            self.stack.count.saturating_sub(MOST_UNEARNED_FRAMES + self.arrays.files.master.length);
        let bytes = || {
            self.other_files().iter().flat_map(std::fs::metadata).map(|it| it.len()).sum::<u64>()
        };
        match unearned > 0 && (unearned > bytes() || usize::try_from(self.stack.count).is_err()) {
            true => Err(ErrorKind::Limit.because(format_args!(
                "it claims {} frames, which its files cannot hold",
                self.stack.count
            ))),
            false => Ok(()),
        }
    }

    /// The number of frames, which is at least 1.
    pub fn frame_count(&self) -> usize {
        self.stack.count as usize
    }

    /// A frame's rows and columns, if the master or a data file tells them.
    pub fn shape(&self) -> Option<[usize; 2]> {
        self.description.shape
    }

    /// What the header says of a frame. Its flags tell what could not be read.
    pub fn experiment(&self, frame: usize) -> Experiment {
        self.description.experiment(frame)
    }

    /// The type and the shape of a frame. This opens its data file.
    pub fn layout(&self, frame: usize) -> Result<Layout> {
        let (array, at) = self.stack.locate(frame as u64, &self.arrays)?;
        self.arrays.layout(&array, &at)
    }

    /// Reads a frame's bytes.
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

    /// The file and the dataset that hold a frame's bytes, and its place there.
    pub fn whereabouts(&self, frame: usize) -> Result<(PathBuf, String, usize)> {
        let (array, at) = self.stack.locate(frame as u64, &self.arrays)?;
        let (node, at) = self.arrays.source(&array, &at)?;
        // It fails for a dataset whose frames cannot be named by their places alone.
        Stack::at(&node)?;
        Ok((node.file.path.clone(), node.path, at.first().map_or(0, |&place| place as usize)))
    }

    /// Reads the mask for frames of this shape.
    pub fn mask(&self, shape: [usize; 2]) -> Masking {
        mask::find(&self.places, self.stack.channel.name.as_deref(), shape, &self.arrays)
    }

    /// Whether opening it anew may give more, because a file has arrived or changed since it was looked
    /// for. It looks at the master, at the file that an error has named, and at a few others in turn.
    pub fn is_outdated(&self, at_fault: Option<&Path>) -> bool {
        self.arrays.files.have_changed(at_fault)
    }

    /// The data and meta files that it names, as its links call them. A name may come more than once.
    pub fn linked_names(&self) -> Vec<String> {
        let mut names = self.stack.source_files();
        names.extend(self.places.with_links().flat_map(|group| group.linked_files()));
        names
    }

    /// The data and meta files that it names, and that are there.
    pub fn other_files(&self) -> Vec<PathBuf> {
        let names = self.linked_names();
        let mut paths: Vec<_> =
            names.iter().flat_map(|name| self.arrays.files.find(name)).collect();
        paths.sort();
        paths.dedup();
        paths
    }
}
