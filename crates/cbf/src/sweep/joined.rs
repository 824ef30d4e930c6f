//! Joins several files of many frames each into one data set. LImA and Lambda detectors split a
//! scan in this way.

use super::names::{Listing, Name, NameGroups, Origin};
use crate::base::memory::BATCH_BYTES;
use crate::base::options::Options;
use crate::base::parallel;
use crate::formats::frame::Frame;
use crate::formats::open::Opener;
use crate::io::file_cache::FileCache;
use crate::io::output::real_path;
use crate::{Error, ErrorKind, FrameFile, Result, Warning, WarningKind};
use std::collections::{BTreeSet, HashSet};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The joined files, with a cache of those that are open. Clones share both.
#[derive(Clone)]
pub(crate) struct JoinedFiles {
    layout: Arc<Layout>,
    /// The open files, by file index.
    open: Arc<FileCache<usize, FrameFile>>,
}

/// What was found when the files' frames were counted.
struct Layout {
    listing: Listing,
    /// The index of each file's first frame, followed by the total number of frames.
    starts: Vec<usize>,
    /// A warning for each file that could not be opened, with the file's index.
    warnings: Vec<(usize, Warning)>,
    /// The other files that the frames need.
    other_files: Vec<PathBuf>,
    are_documents: bool,
    /// The memory that the cached files may take.
    cache_bytes: u64,
}

/// What is remembered about a file after its frames were counted.
struct FileSummary {
    frames: usize,
    /// Whether the file has several arrays that are not known to be frames.
    is_ambiguous: bool,
    is_document: bool,
    bytes_in_memory: usize,
    other_files: Vec<PathBuf>,
}

/// Opens a file with all its frames.
pub(super) fn open_named(name: &Name, options: &Options) -> Result<FrameFile> {
    let opener = Opener::new(options);
    opener.open(name.open(&opener.loader())?, Vec::new())
}

impl FileSummary {
    fn of(name: &Name, options: &Options) -> Result<Self> {
        let path = name.path();
        // A pipe can be read only once, so its bytes would be gone when its frames are wanted.
        if path.exists() && !name.is_regular() {
            return Err(ErrorKind::Unsupported.because("it is not a regular file"));
        }
        let file = open_named(name, options)?;
        if file.frame_count() == 0 {
            return Err(ErrorKind::NoArray.because("it holds no array"));
        }
        Ok(Self {
            frames: file.frame_count(),
            is_ambiguous: file.frame_count() > 1 && !file.holds_many_frames(),
            is_document: file.document().is_some(),
            bytes_in_memory: file.storage.bytes_in_memory(),
            other_files: file.other_files(),
        })
    }
}

/// Returns whether the files seem to hold many frames each. A run may have 100,000 files of one
/// frame each, so only the first two and the last are examined.
fn seem_to_hold_many(listing: &Listing, options: &Options) -> bool {
    let opener = Opener::new(options);
    let count = listing.names.len();
    for index in BTreeSet::from([0, 1, count.saturating_sub(1)]).range(..count) {
        let name = &listing.names[*index];
        let Some(Ok(storage)) = name.is_regular().then(|| name.open(&opener.loader())) else {
            continue;
        };
        // One CBF with a single frame settles the question, so the commonest kind of run costs one
        // header.
        if opener.read_head_only(&*storage).is_some() {
            return false;
        }
        match opener.open(storage, Vec::new()) {
            Ok(file) if file.holds_many_frames() => return true,
            Ok(file) if file.document().is_some() => return false,
            _ => {}
        }
    }
    false
}

/// Returns whether the files are a single run. A folder may hold unrelated stacks, which must not
/// be joined.
fn is_one_run(listing: &Listing) -> bool {
    matches!(&NameGroups::of(&listing.names).runs[..], [run] if run.frames.len() == listing.names.len())
}

impl JoinedFiles {
    /// Counts the frames of each file. Returns `None` if each file should be treated as one frame.
    pub(super) fn of(listing: &Listing, options: &Options) -> Option<Self> {
        if !seem_to_hold_many(listing, options)
            || (listing.origin == Origin::Folder && !is_one_run(listing))
        {
            return None;
        }
        let threads = parallel::thread_count(options.threads);
        let paths: Vec<_> = listing.names.iter().map(|name| name.path()).collect();
        let file_options = Options { threads: 1, ..options.clone() };
        let counted = parallel::map(threads, listing.names.iter(), |name| {
            FileSummary::of(name, &file_options)
        });
        let opened = || counted.iter().flatten();

        // A master among its own data files would make each frame count twice.
        let own: HashSet<_> = paths.iter().map(|path| real_path(path)).collect();
        let links_to_another = |(path, file): (&PathBuf, &Result<FileSummary>)| {
            let others =
                file.iter().flat_map(|file| &file.other_files).map(|other| real_path(other));
            others.filter(|other| own.contains(other)).any(|other| other != real_path(path))
        };
        if opened().any(|file| file.is_ambiguous)
            || paths.iter().zip(&counted).any(links_to_another)
        {
            return None;
        }

        let (mut starts, mut warnings) = (vec![0], Vec::new());
        let (mut total, mut frames) = (0usize, opened().next()?.frames);
        for (index, file) in counted.iter().enumerate() {
            match file {
                Ok(file) => frames = file.frames,
                Err(error) => {
                    warnings.push((index, warning_of_unknown(&paths[index], frames, error)))
                }
            }
            total = total.checked_add(frames)?;
            starts.push(total);
        }
        let largest = opened().map(|file| file.bytes_in_memory).max().unwrap_or(0);
        let layout = Layout {
            listing: listing.clone(),
            starts,
            warnings,
            other_files: opened().flat_map(|file| file.other_files.clone()).collect(),
            are_documents: opened().any(|file| file.is_document),
            // Each thread may be reading a different file, and none should be loaded again for
            // every frame.
            cache_bytes: largest.saturating_mul(threads).max(BATCH_BYTES) as u64,
        };
        Some(Self { layout: Arc::new(layout), open: Arc::default() })
    }

    /// Returns the same files with none of them open, so that other options can apply to them.
    pub(super) fn closed(&self) -> Self {
        Self { layout: self.layout.clone(), open: Arc::default() }
    }

    pub(super) fn frame_count(&self) -> usize {
        self.layout.starts.last().copied().unwrap_or(0)
    }

    pub(super) fn listing(&self) -> &Listing {
        &self.layout.listing
    }

    pub(super) fn other_files(&self) -> &[PathBuf] {
        &self.layout.other_files
    }

    pub(crate) fn are_documents(&self) -> bool {
        self.layout.are_documents
    }

    /// Returns the index of the file that holds a frame.
    fn file_of(&self, frame: usize) -> usize {
        self.layout.starts.partition_point(|&start| start <= frame) - 1
    }

    /// Returns the indices of the files that hold some of these frames.
    pub(super) fn files_of(&self, frames: &Range<usize>) -> Range<usize> {
        self.file_of(frames.start)..self.file_of(frames.end - 1) + 1
    }

    /// Returns those of `frames` that one file holds, as indices within that file.
    pub(super) fn frames_in(&self, file: usize, frames: &Range<usize>) -> Range<usize> {
        let (start, end) = (self.layout.starts[file], self.layout.starts[file + 1]);
        frames.start.clamp(start, end) - start..frames.end.clamp(start, end) - start
    }

    /// Returns the index after the last frame of the file that holds this one.
    pub(super) fn end_of_file_with(&self, frame: usize) -> usize {
        self.layout.starts[self.file_of(frame) + 1]
    }

    pub(super) fn path_of(&self, frame: usize) -> PathBuf {
        self.listing().names[self.file_of(frame)].path()
    }

    pub(super) fn name_of(&self, frame: usize) -> PathBuf {
        self.listing().names[self.file_of(frame)].in_full()
    }

    /// Adds a frame's file to an error, and the frame's number within that file.
    pub(super) fn with_location(&self, error: Error, frame: usize) -> Error {
        if error.path().is_some() {
            return error;
        }
        error.in_frame(frame - self.layout.starts[self.file_of(frame)]).in_file(self.path_of(frame))
    }

    /// Returns the warnings for unreadable files before the index `end`. The numbers of later
    /// frames depend on those files.
    pub(super) fn warnings_before(&self, end: usize) -> impl Iterator<Item = Warning> {
        self.layout.warnings.iter().filter(move |(file, _)| *file < end).map(|(_, it)| it.clone())
    }

    pub(super) fn open(&self, frame: usize, options: &Options) -> Result<Frame> {
        let (index, path) = (self.file_of(frame), self.path_of(frame));
        let entry = self.open.entry(index, self.layout.cache_bytes);
        let file =
            entry.get(|| Ok(&path), |_| open_named(&self.listing().names[index], options))?;
        entry.set_bytes(file.storage.bytes_in_memory());

        let (start, end) = (self.layout.starts[index], self.layout.starts[index + 1]);
        // The last file may still be growing, and no frame number depends on its length.
        let is_as_counted = if end == self.frame_count() {
            frame - start < file.frame_count()
        } else {
            file.frame_count() == end - start
        };
        if !is_as_counted {
            let cause = format_args!(
                "the file holds {} frames, but was taken to hold {} when the data set was opened; open it again",
                file.frame_count(),
                end - start
            );
            return Err(ErrorKind::Incomplete.because(cause).in_file(path));
        }
        Ok(file.into_frame(Some(frame - start), options))
    }
}

fn warning_of_unknown(path: &Path, frames: usize, error: &Error) -> Warning {
    WarningKind::Numbering.remark(format_args!(
        "{}: its frames cannot be counted ({}), so it keeps the place of {frames} frames, as many as its neighbour has",
        path.display(),
        error.message())).with_remedy(error.remedy())
}

impl std::fmt::Debug for JoinedFiles {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("JoinedFiles").field(self.listing()).finish()
    }
}
