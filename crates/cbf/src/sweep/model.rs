//! The [`Sweep`] type, and the ways to open one.

use super::joined::{JoinedFiles, open_named};
use super::members::Members;
use super::next_frames::NextFrames;
use super::open_file::OpenFile;
use crate::base::monitor::OptionalMonitor;
use crate::base::options::Options;
use crate::formats::open::Opener;
use crate::io::stack_path::StackPath;
use crate::sweep::names::{Listing, Origin};
use crate::{ArrayInfo, Document, Error, ErrorKind, FrameFile, Monitor, Reader, Result, Storage};
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// The frames of a data set. They are read many at a time, so that checking their digests costs
/// little.
///
/// A frame that is missing, damaged, or of another shape or type than the others gives an error
/// that names it. The other frames can still be read.
///
/// Each thread keeps one file open. In memory it holds at most 16 files, or 128 MiB and one file
/// more, and one decoded frame. [`iter`](Self::iter) holds two decoded frames for each thread.
/// On storage that is slow to answer, a thread's 16 files are read at once. A loop over
/// [`read`](Self::read) is served from as many files, which the sweep reads ahead.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let template = folder.path().join("run_####.cbf");
/// let mut writer = cbf::SweepWriter::new(&template)?;
/// for count in 0..3 {
///     writer.push(cbf::View::new(&[count; 6], &[2, 3])?)?;
/// }
/// writer.finish()?;
///
/// let sweep = cbf::Sweep::open(&template)?.reader(cbf::Reader::new().threads(2));
/// let sums = sweep.iter().map(|frame| Ok(frame?.statistics().sum));
/// assert_eq!(sums.collect::<cbf::Result<Vec<_>>>()?, [0.0, 6.0, 12.0]);
///
/// let mut stack = vec![0f32; 2 * 6];
/// assert!(sweep.read_into(1..3, &mut stack)?.iter().all(Result::is_ok));
/// assert_eq!(stack[6], 2.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sweep {
    given: Members,
    /// Whether the files may hold many frames each. Otherwise each file is one frame.
    looks_inside: bool,
    /// The frames inside the files. They are counted only when first needed, because the reader's
    /// options may be set after the sweep is opened.
    inside: OnceLock<Option<Members>>,
    pub(crate) options: Options,
    /// If frames were selected, the number of frames in the data set before the first selected one.
    pub(crate) skipped: Option<u64>,
    pub(super) usual: OnceLock<ArrayInfo>,
    paths: OnceLock<Arc<[PathBuf]>>,
    pub(super) next_frames: NextFrames,
}

impl Sweep {
    fn new(given: Members, options: Options) -> Self {
        let (inside, usual, paths, next_frames) = Default::default();
        Self {
            given,
            looks_inside: true,
            inside,
            options,
            skipped: None,
            usual,
            paths,
            next_frames,
        }
    }

    /// Opens the frames of a folder, a name template or one file, in numeric order.
    ///
    /// | Path | The frames are |
    /// |---|---|
    /// | A folder | Its CBF and imgCIF files, or else its TIFF or `.npy` files, or else the frames of its one master |
    /// | `run_####.cbf` or `run_????.cbf` | Every number from the least to the greatest that is found, even if some files are missing |
    /// | A file | Its arrays, its pages, or the first of the three axes of a `.npy` file |
    /// | An imgCIF description | The [external](crate::Array::is_external) arrays that it points to, with its headers |
    /// | An HDF5 file, such as an EIGER master or an NXmx file | Its frames with their stored values, wherever they are linked from |
    /// | `scan.h5::/entry2/saxs` | Those of that entry, detector, group or dataset in an HDF5 file, which may be named by a template too |
    /// | A template of files that each hold many frames | All of those frames, numbered from 1 |
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_####.cbf");
    /// let sweep = cbf::Sweep::open(path)?;
    /// assert_eq!(sweep.number(0), Some(1));
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if the path does not exist, or if a folder or template has no frames. Errors in the
    /// files themselves appear when frames are read.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let listing = Listing::find(path.as_ref()).map_err(|error| error.in_file(path))?;
        // Only a folder with several masters gives a list, and each master is a separate data set.
        let looks_inside = listing.origin != Origin::List;
        Ok(Self { looks_inside, ..Self::new(Members::Files(listing), Options::default()) })
    }

    /// Lists the HDF5 data sets in a folder, each of which can be [opened](Self::open). They are
    /// the files named `*_master.h5`, and the other `.nxs` files unless those hold no frames.
    ///
    /// # Errors
    ///
    /// Fails if the folder cannot be listed.
    #[cfg(feature = "nexus")]
    pub fn masters_in(folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        let listing =
            Listing::of_masters(folder.as_ref()).map_err(|error| error.in_file(folder))?;
        let is_other = |path: &Path| {
            let is_refused = |error: crate::Error| error.kind() == crate::ErrorKind::NoArray;
            path.extension() == Some("nxs".as_ref())
                && Reader::new().open_any(path).is_err_and(is_refused)
        };
        Ok(listing.names.iter().map(|name| name.path()).filter(|path| !is_other(path)).collect())
    }

    /// Makes a sweep of these files in numeric order, so that `run_2` comes before `run_10`. Each
    /// file is one frame. If the files hold many frames each, those follow one another and are
    /// numbered from 1.
    pub fn from_paths(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        let listing = Listing::of_paths(paths.into_iter().map(Into::into));
        Self::new(Members::Files(listing.sorted()), Options::default())
    }

    /// Does the same as [`from_paths`](Self::from_paths), but keeps the files in the given order.
    pub fn from_ordered_paths(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        let listing = Listing::of_paths(paths.into_iter().map(Into::into));
        Self::new(Members::Files(listing), Options::default())
    }

    /// Makes a sweep of files that have no path, in the given order: buffers, or the caller's own
    /// [`Storage`]. They may have any format, and hold one frame each or many.
    ///
    /// An HDF5 master gets its data files from [`Storage::open_linked`], or from among the other
    /// storages if all have their [names](crate::NamedBuffer). Those then add no frames of their own.
    ///
    /// ```
    /// let mut messages = vec![Vec::new(); 3];
    /// for message in &mut messages {
    ///     cbf::Writer::new().write_to(message, cbf::View::new(&[7; 6], &[2, 3])?)?;
    /// }
    /// assert_eq!(cbf::Sweep::from_storages(messages).statistics()?.sum, 126.0);
    /// # Ok::<(), cbf::Error>(())
    /// ```
    pub fn from_storages<S: Storage + 'static>(storages: impl IntoIterator<Item = S>) -> Self {
        let shared = storages.into_iter().map(|storage| Arc::new(storage) as Arc<dyn Storage>);
        Self::new(Members::Files(Listing::of_storages(shared.collect())), Options::default())
    }

    /// Returns whether [`open`](Self::open) treats a path as a name template: its name has `#` or
    /// `?`, and no file has that name.
    pub fn is_template(path: impl AsRef<Path>) -> bool {
        let stack = StackPath::parse(path.as_ref());
        let path = stack.as_ref().map_or(path.as_ref(), |stack| &stack.file);
        crate::sweep::names::Template::parse(path).is_some() && !path.exists()
    }

    /// Uses a reader's options: the digest check, the threads, strictness and the limits. They also
    /// apply to a file that is already open.
    #[must_use]
    pub fn reader(self, reader: Reader) -> Self {
        let options = Options { watched: self.options.watched, ..reader.options };
        Self {
            skipped: self.skipped,
            looks_inside: self.looks_inside,
            ..Self::new(self.given.with_options(&options), options)
        }
    }

    /// Lets another thread follow the sweep's calls and jobs, and stop them.
    #[must_use]
    pub fn monitor(mut self, monitor: &Monitor) -> Self {
        self.options.watched = OptionalMonitor::by(monitor);
        self
    }

    /// Returns a sweep with the same options, whose frames are exactly `members`.
    pub(super) fn with_members(&self, members: Members) -> Self {
        Self {
            skipped: self.skipped,
            looks_inside: false,
            ..Self::new(members, self.options.clone())
        }
    }

    /// Returns a sweep with the same options, over files that may hold many frames each.
    pub(super) fn with_files(&self, listing: Listing) -> Self {
        Self { looks_inside: true, ..self.with_members(Members::Files(listing)) }
    }

    pub(crate) fn members(&self) -> &Members {
        self.inside.get_or_init(|| self.look_inside()).as_ref().unwrap_or(&self.given)
    }

    /// Returns the frames inside the files, if the files hold many.
    fn look_inside(&self) -> Option<Members> {
        let Members::Files(listing) = &self.given else { return None };
        if !self.looks_inside {
            return None;
        }
        if listing.origin != Origin::Lone {
            if let Some(master) = master_of_storages(listing, &self.options) {
                return Some(Members::of_file(master));
            }
            let files = JoinedFiles::of(listing, &self.options)?;
            let all = 0..files.frame_count();
            return Some(Members::Joined(files, all));
        }
        let (name, opener) = (&listing.names[0], Opener::new(&self.options));
        if !name.is_regular() {
            return None;
        }
        let storage = name.open(&opener.loader()).ok()?;
        // A detector's CBF shows by its header alone that it is one frame.
        if opener.read_head_only(&*storage).is_some() {
            return None;
        }
        let file = opener.open(storage, Vec::new()).ok()?;
        // A file of one frame is opened afresh for each read, since a detector may still be writing
        // it.
        file.is_stack().then(|| Members::of_file(file))
    }

    /// Returns the same files with each counted as one frame: its first array, or all its pages
    /// together. Jobs on the result keep every array of a file.
    #[must_use]
    pub fn whole_files(&self) -> Self {
        self.with_members(match &self.given {
            Members::Files(listing) if listing.origin == Origin::Lone => {
                Members::Files(Listing { origin: Origin::Whole, ..listing.clone() })
            }
            Members::Parts(file, _) => Members::Whole(file.clone()),
            Members::Joined(files, range) => {
                let listing = files.listing();
                Members::Files(listing.with_names(listing.names[files.files_of(range)].to_vec()))
            }
            other => other.clone(),
        })
    }

    /// Does the same as [`whole_files`](Self::whole_files), but a file whose frames were counted
    /// stays open, so that the files it links to are still known.
    pub(crate) fn whole_open_files(&self) -> Self {
        self.with_members(self.members().clone()).whole_files()
    }

    /// Returns the number of frames.
    pub fn len(&self) -> usize {
        self.members().len()
    }

    /// Returns whether there are no frames.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Returns the file of each frame. Unlike [`path`](Self::path), this keeps all the paths in
    /// memory.
    pub fn paths(&self) -> &[PathBuf] {
        self.paths.get_or_init(|| (0..self.len()).map(|index| self.members().path(index)).collect())
    }

    /// Returns the file of the frame at `index`, counted from 0.
    ///
    /// # Errors
    ///
    /// Fails if `index` is past the last frame.
    pub fn path(&self, index: usize) -> Result<PathBuf> {
        self.check_index(index).map(|()| self.members().path(index))
    }

    /// Returns the name by which the file of the frame at `index` was opened. That is its
    /// [`path`](Self::path), followed by `::` and the path of a stack inside it if one was named.
    ///
    /// # Errors
    ///
    /// Fails if `index` is past the last frame.
    pub fn name(&self, index: usize) -> Result<PathBuf> {
        self.check_index(index).map(|()| self.members().name(index))
    }

    /// Returns the number of the frame at `index`. It is the number in the file's name, or in a
    /// [stack](Self::is_stack) the frame's position, counted from 1.
    pub fn number(&self, index: usize) -> Option<u64> {
        self.check_index(index).ok().and_then(|()| self.members().number(index))
    }

    /// Returns whether the frames are stored many to a file: as arrays, as pages, or behind a
    /// master.
    pub fn is_stack(&self) -> bool {
        matches!(self.members(), Members::Parts(..) | Members::Joined(..))
    }

    /// Returns whether the frames are those that an imgCIF description points to.
    pub fn is_external(&self) -> bool {
        let is_description =
            |file: &FrameFile| file.document().is_some_and(Document::has_external_arrays);
        matches!(self.members(), Members::Parts(file, _) if is_description(file))
    }

    /// Returns whether this is a single file with one frame, rather than a data set that happens to
    /// have one frame.
    pub(crate) fn is_one_image(&self) -> bool {
        self.skipped.is_none()
            && match self.members() {
                Members::Files(listing) => matches!(listing.origin, Origin::Lone | Origin::Whole),
                other => matches!(other, Members::Whole(_)),
            }
    }

    pub(crate) fn is_stream(&self) -> bool {
        matches!(self.members(), Members::Whole(file) | Members::Parts(file, _) if file.is_stream())
    }

    /// Returns the number of a frame's output. Outputs count from 1, but selected frames keep their
    /// numbers.
    pub(crate) fn output_number(&self, index: usize) -> u64 {
        let own = self.skipped.and_then(|_| self.number(index));
        own.unwrap_or(self.skipped.unwrap_or(0).saturating_add(index as u64 + 1))
    }

    pub(super) fn check_index(&self, index: usize) -> Result<()> {
        if index < self.len() {
            return Ok(());
        }
        if self.may_grow() {
            return Err(self.not_there_yet(index as u64 + 1));
        }
        let cause = format_args!("there is no frame {index} in a sweep of {}", self.len());
        Err(ErrorKind::Usage.because(cause))
    }

    /// Returns whether the sweep is all of a file to which a writer may still be adding frames.
    pub(super) fn may_grow(&self) -> bool {
        self.skipped.is_none()
            && matches!(self.members(), Members::Parts(file, _) if file.may_grow())
    }

    /// Returns the error for a frame that a file which [may grow](Self::may_grow) did not have.
    pub(super) fn not_there_yet(&self, number: u64) -> Error {
        let cause = format_args!(
            "frame {number} is not among the {} that had been written when the file was opened; open it again later",
            self.len()
        );
        ErrorKind::Incomplete.because(cause).in_file(self.members().path(0))
    }

    /// Returns the sweep with the arrays that are panels of one frame read as that frame. Returns
    /// `None` if that would change nothing.
    pub(crate) fn with_joined_panels(&self) -> Result<Option<Self>> {
        let members = match self.members() {
            _ if self.options.joins_panels => return Ok(None),
            files @ Members::Files(_) => files.clone(),
            Members::Parts(file, _) if self.skipped.is_none() && file.has_frames_in_parts() => {
                Members::of_file(file.for_reading()?.with_joined_panels())
            }
            Members::Whole(file) if file.document().is_some_and(|it| it.frame_count() == 1) => {
                Members::Whole(OpenFile::new(file.for_reading()?.with_joined_panels()))
            }
            _ => return Ok(None),
        };
        let mut joined = self.with_members(members);
        joined.options.joins_panels = true;
        Ok(Some(joined))
    }
}

/// Returns the one master among a caller's storages, if all the others are files that it links to.
fn master_of_storages(listing: &Listing, options: &Options) -> Option<FrameFile> {
    if listing.origin != Origin::Storages {
        return None;
    }
    let mut masters = listing.names.iter().filter(|name| name.is_of_master());
    let master = masters.find_map(|name| open_named(name, options).ok())?;
    let linked: HashSet<_> = master.other_files().into_iter().collect();
    let is_part = |path: PathBuf| path == master.path() || linked.contains(&path);
    listing.names.iter().map(|name| name.path()).all(is_part).then_some(master)
}

/// Makes a sweep of an open file's frames, with the options that the file was opened with.
impl From<FrameFile> for Sweep {
    fn from(file: FrameFile) -> Self {
        let options = file.options.clone();
        Self::new(Members::of_file(file), options)
    }
}
