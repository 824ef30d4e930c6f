//! Files, folders and templates on the command line → sweeps.

use crate::outcome::{Outcome, usage};
use crate::reading::{Reading, is_named_as_cbf, is_standard_stream};
use crate::terminal;
use cbf::{FrameFile, Sweep, WarningKind};
use std::ops::Bound;
use std::path::{Path, PathBuf};

/// Whether the path stands for a data set, and not for one file.
pub fn is_set(path: &Path) -> bool {
    !is_standard_stream(path) && (path.is_dir() || Sweep::is_template(path))
}

/// The choice of frames.
#[derive(clap::Args)]
pub struct Choice {
    /// Take the frames with these numbers, both included; either may be left out, as in 101-
    #[arg(long, value_name = "A-B", value_parser = numbers, allow_hyphen_values = true)]
    pub frames: Option<(Bound<u64>, Bound<u64>)>,
}

fn numbers(text: &str) -> Result<(Bound<u64>, Bound<u64>), &'static str> {
    let end = |text: &str| match text.trim() {
        "" => Ok(Bound::Unbounded),
        number => {
            number.parse().map(Bound::Included).map_err(|_| "it takes frame numbers, such as 1-90")
        }
    };
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match (end(first)?, end(last)?) {
        (Bound::Included(first), Bound::Included(last)) if first > last => {
            Err("the first is after the last")
        }
        ends => Ok(ends),
    }
}

impl Choice {
    /// All the arguments as one data set. A shell puts run_10 before run_2, which `sorts` puts right.
    pub fn sweep(&self, arguments: &[PathBuf], reading: &Reading, sorts: bool) -> Outcome<Sweep> {
        let sweep = match arguments {
            [set] if is_set(set) => Sweep::open(set)?.reader(reading.reader()),
            [file] => Sweep::from(reading.open_any(file)?),
            _ if arguments.iter().any(|path| is_standard_stream(path)) => {
                return usage("standard input is read alone");
            }
            _ => {
                let mut paths = Vec::new();
                for path in arguments {
                    match is_set(path) {
                        true => paths.extend_from_slice(Sweep::open(path)?.whole_files().paths()),
                        false => paths.push(path.clone()),
                    }
                }
                if sorts { Sweep::from_paths(paths) } else { Sweep::from_ordered_paths(paths) }
                    .reader(reading.reader())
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

/// Files that are dealt with one by one.
pub enum Group {
    /// A folder or a template.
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
            Self::Set(sweep) | Self::Named(sweep) => sweep.path(index).unwrap_or_default(),
            Self::StandardInput => "-".into(),
        }
    }

    /// The files as a sweep. That of standard input has none, and only the options.
    pub fn sweep(&self, reading: &Reading) -> Sweep {
        match self {
            Self::Set(sweep) | Self::Named(sweep) => sweep.clone(),
            Self::StandardInput => {
                Sweep::from_paths(Vec::<PathBuf>::new()).reader(reading.reader())
            }
        }
    }

    /// What `work` makes of each file, in order.
    pub fn map<'a, R: Send + 'a>(
        &'a self,
        reading: &Reading,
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

    fn has(&self, master: &Path) -> bool {
        !self.is_of_cbf() && (0..self.len()).any(|index| self.path(index) == master)
    }

    pub fn is_of_cbf(&self) -> bool {
        !matches!(self, Self::Set(_)) || is_named_as_cbf(&self.path(0))
    }
}

/// The files that were found, and why some of the arguments gave none.
#[derive(Default)]
pub struct Inputs {
    pub groups: Vec<Group>,
    pub errors: Vec<cbf::Error>,
    /// How many sound HDF5 files of the folders hold no frames.
    pub without_frames: usize,
}

/// What a folder stands for, after its own frames.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    NoMore,
    /// The CBF files of the folders in it.
    Below,
    /// Those, and the HDF5 files at any depth.
    WithHdf5,
}

impl Inputs {
    /// A folder's files are in numeric order.
    pub fn find(arguments: &[PathBuf], reading: &Reading, reach: Reach) -> Self {
        let mut inputs = Self::default();
        let is_file = |path: &PathBuf| !is_set(path) && !is_standard_stream(path);
        for paths in arguments.chunk_by(|left, right| is_file(left) && is_file(right)) {
            match &paths[0] {
                set if is_set(set) => inputs.add_set(set, reading, reach),
                path if is_standard_stream(path) => inputs.groups.push(Group::StandardInput),
                _ => inputs.groups.push(Group::Named(
                    Sweep::from_ordered_paths(paths).reader(reading.reader()).whole_files(),
                )),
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

    fn add_set(&mut self, set: &Path, reading: &Reading, reach: Reach) {
        let open = |set: &Path| {
            Sweep::open(set).map(|sweep| Group::Set(sweep.reader(reading.reader()).whole_files()))
        };
        let mut inner = Vec::new();
        let folders = if reach == Reach::NoMore { Vec::new() } else { folders_in(set) };
        for folder in &folders {
            match open(folder) {
                Ok(group) => inner.extend(Some(group).filter(Group::is_of_cbf)),
                Err(error) => self.errors.extend(Some(error).filter(|error| !is_not_found(error))),
            }
        }
        let own = open(set).map(|own| Some(own).filter(|own| own.is_of_cbf() || inner.is_empty()));
        if reach == Reach::WithHdf5 {
            let folders = [set].into_iter().chain(folders.iter().map(PathBuf::as_path));
            let found = cbf::internal::hdf5_files_in(folders, &reading.reader());
            self.without_frames += found.without_frames.len();
            let is_own = |path: &PathBuf| matches!(&own, Ok(Some(own)) if own.has(path));
            let files =
                Sweep::from_ordered_paths(found.to_check.into_iter().filter(|it| !is_own(it)));
            if !files.whole_files().is_empty() {
                inner.push(Group::Named(files.reader(reading.reader()).whole_files()));
            }
        }
        match own {
            Ok(own) => self.groups.extend(own),
            Err(error) => {
                self.errors.extend(Some(error).filter(|it| inner.is_empty() || !is_not_found(it)))
            }
        }
        self.groups.append(&mut inner);
    }
}

/// At any depth, each before its own. Links are not followed, since they can make a circle.
fn folders_in(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let folders = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_dir()));
    let sorted = Sweep::from_paths(folders.map(|entry| entry.path())).whole_files();
    sorted
        .paths()
        .iter()
        .flat_map(|inner| [vec![inner.clone()], folders_in(inner)].concat())
        .collect()
}

fn is_not_found(error: &cbf::Error) -> bool {
    error.io_error().is_some_and(|cause| cause.kind() == std::io::ErrorKind::NotFound)
}
