//! Turns the files, folders and name templates on the command line into sweeps.

use crate::outcome::{Outcome, usage};
use crate::reading::{ReadingArgs, is_standard_stream};
use crate::terminal;
use cbf::{FrameFile, Sweep, Tree, WarningKind};
use std::ops::Bound;
use std::path::{Path, PathBuf};

/// Returns whether the path stands for a data set rather than one file.
pub fn is_set(path: &Path) -> bool {
    !is_standard_stream(path) && (path.is_dir() || Sweep::is_template(path))
}

/// The option that selects frames.
#[derive(clap::Args)]
pub struct FrameArgs {
    /// Use only the frames with these numbers, both ends included; either end may be left out, as
    /// in 101-
    #[arg(long, value_name = "A-B", value_parser = numbers, allow_hyphen_values = true)]
    pub frames: Option<(Bound<u64>, Bound<u64>)>,
}

fn numbers(text: &str) -> Result<(Bound<u64>, Bound<u64>), &'static str> {
    let end = |text: &str| match text.trim() {
        "" => Ok(Bound::Unbounded),
        number => {
            number.parse().map(Bound::Included).map_err(|_| "expected frame numbers, such as 1-90")
        }
    };
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match (end(first)?, end(last)?) {
        (Bound::Included(first), Bound::Included(last)) if first > last => {
            Err("the first number is after the last")
        }
        ends => Ok(ends),
    }
}

impl FrameArgs {
    /// Opens all the arguments as one data set. They are sorted, since a shell puts run_10 before
    /// run_2.
    pub fn sweep(&self, arguments: &[PathBuf], reading: &ReadingArgs) -> Outcome<Sweep> {
        let sweep = match arguments {
            [set] if is_set(set) => Sweep::open(set)?.reader(reading.reader()),
            [file] => Sweep::from(reading.open_any(file)?),
            _ if arguments.iter().any(|path| is_standard_stream(path)) => {
                return usage("standard input is read alone, and cannot be one of several inputs");
            }
            _ => {
                let mut paths = Vec::new();
                for path in arguments {
                    if is_set(path) {
                        let files = Sweep::open(path)?.whole_files();
                        paths.extend((0..files.len()).flat_map(|index| files.name(index)))
                    } else {
                        paths.push(path.clone())
                    }
                }
                Sweep::from_paths(paths).reader(reading.reader())
            }
        };
        Ok(match self.frames {
            Some(numbers) => sweep.select(numbers)?,
            None => sweep,
        })
    }
}

pub fn warn_of_numbering(sweep: &Sweep) {
    let warnings = sweep.warnings().into_iter().filter(|it| it.kind() == WarningKind::Numbering);
    warnings.for_each(|warning| terminal::warn_of_set(&warning));
}

/// Files that are processed one by one.
pub enum Group {
    /// The files of a folder or a name template.
    Set(Sweep),
    Named(Sweep),
    StandardInput,
}

impl Group {
    pub fn len(&self) -> usize {
        match self {
            Self::Set(sweep) | Self::Named(sweep) => sweep.len(),
            Self::StandardInput => 1,
        }
    }

    pub fn path(&self, index: usize) -> PathBuf {
        match self {
            Self::Set(sweep) | Self::Named(sweep) => sweep.name(index).unwrap_or_default(),
            Self::StandardInput => "-".into(),
        }
    }

    /// Returns the files as a sweep. Standard input is read now, which can be done only once.
    pub fn open(&self, reading: &ReadingArgs) -> cbf::Result<Sweep> {
        match self {
            Self::Set(sweep) | Self::Named(sweep) => Ok(sweep.clone()),
            Self::StandardInput => reading.open_any(&self.path(0)).map(Sweep::from),
        }
    }

    /// Calls `work` for each file, and yields the results in order.
    pub fn map<'a, R: Send + 'a>(
        &'a self,
        reading: &ReadingArgs,
        work: impl Fn(PathBuf, cbf::Result<FrameFile>) -> R + Sync + 'a,
    ) -> Box<dyn Iterator<Item = R> + 'a> {
        match self {
            Self::Set(sweep) | Self::Named(sweep) => {
                Box::new(sweep.map_files(move |index, file| work(self.path(index), file)))
            }
            Self::StandardInput => {
                Box::new([work(self.path(0), reading.open_any(&self.path(0)))].into_iter())
            }
        }
    }
}

/// The files that were found, and the errors of the arguments that gave none.
#[derive(Default)]
pub struct Inputs {
    pub groups: Vec<Group>,
    pub errors: Vec<cbf::Error>,
    /// The number of sound HDF5 files in the folders that hold no frames.
    pub without_frames: usize,
}

/// Which files a folder stands for, besides its own frames.
#[derive(Clone, Copy, PartialEq)]
pub enum FolderDepth {
    /// No others.
    NoMore,
    /// The CBF files in its subfolders.
    Below,
    /// Those, and the HDF5 files at any depth.
    WithHdf5,
}

impl Inputs {
    /// Finds the files that the arguments stand for. A folder's files come in numeric order.
    pub fn find(arguments: &[PathBuf], reading: &ReadingArgs, reach: FolderDepth) -> Self {
        let mut inputs = Self::default();
        let is_file = |path: &PathBuf| !is_set(path) && !is_standard_stream(path);
        for paths in arguments.chunk_by(|left, right| is_file(left) && is_file(right)) {
            match &paths[0] {
                set if is_set(set) => inputs.add_set(set, reading, reach),
                path if is_standard_stream(path) => inputs.groups.push(Group::StandardInput),
                _ => inputs.add_files(paths, reading),
            }
        }
        for group in &inputs.groups {
            if let Group::Set(sweep) = group {
                warn_of_numbering(sweep);
            }
        }
        inputs
    }

    pub fn len(&self) -> usize {
        self.groups.iter().map(Group::len).sum()
    }

    fn add_files(&mut self, paths: &[PathBuf], reading: &ReadingArgs) {
        let files = Sweep::from_ordered_paths(paths).reader(reading.reader());
        self.groups.push(Group::Named(files.whole_files()));
    }

    fn add_set(&mut self, set: &Path, reading: &ReadingArgs, reach: FolderDepth) {
        let reader = reading.reader();
        let tree = match reach {
            FolderDepth::Below => Tree::of_cbf(set, &reader),
            FolderDepth::WithHdf5 => Tree::with_hdf5(set, &reader),
            FolderDepth::NoMore => {
                return match Sweep::open(set) {
                    Ok(files) => self.groups.push(Group::Set(files.reader(reader).whole_files())),
                    Err(error) => self.errors.push(error),
                };
            }
        };
        self.groups.extend(tree.folders.into_iter().map(Group::Set));
        self.add_files(&tree.hdf5_files, reading);
        self.errors.extend(tree.errors);
        self.without_frames += tree.hdf5_without_frames.len();
    }
}
