use super::joined::JoinedFiles;
use super::members::Members;
use crate::base::monitor::Watched;
use crate::base::options::Options;
use crate::formats::open::Opener;
use crate::sweep::names::{Listing, Origin};
use crate::{ArrayInfo, Document, ErrorKind, FrameFile, Monitor, Reader, Result};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// The frames of a data set, read many at a time so that checking their digests costs little.
///
/// A frame that is missing, damaged, or of another shape or type than the others is an error
/// that names it, and the rest go on. Each thread holds one file open, and in memory at most 16
/// files or 128 MiB and one file more, with one decoded frame; [`iter`](Self::iter) holds two.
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
    /// Whether the files may hold many frames. Otherwise each is one.
    looks_inside: bool,
    /// They are looked into only when they must be, since the reader's options come later.
    inside: OnceLock<Option<Members>>,
    pub(crate) options: Options,
    /// How many frames of the data set come before the first, if some have been picked.
    pub(crate) skipped: Option<u64>,
    pub(super) usual: OnceLock<ArrayInfo>,
    paths: OnceLock<Arc<[PathBuf]>>,
}

impl Sweep {
    fn new(given: Members, options: Options) -> Self {
        let (inside, usual, paths) = Default::default();
        Self { given, looks_inside: true, inside, options, skipped: None, usual, paths }
    }

    /// The frames of a folder, of a template or of one file, in numeric order.
    ///
    /// | Of | The frames are |
    /// |---|---|
    /// | A folder | Its CBF and imgCIF files, or else its TIFF or `.npy` files, or else those of its one master |
    /// | `run_####.cbf` or `run_????.cbf` | Those from the least number found to the greatest, missing or not |
    /// | A file | Its arrays, its pages, or what lies along the first of three axes of a `.npy` file |
    /// | An imgCIF description | The [external](crate::Array::is_external) arrays that it points to, with its headers |
    /// | An EIGER master, a data file or an NXmx file | Its frames with their stored values, wherever they are linked from |
    /// | A template of files that each hold many frames | All of those, numbered from 1 |
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let listing = Listing::find(path.as_ref()).map_err(|error| error.in_file(path))?;
        // Only a folder of several masters gives a list, and each of those is a data set of its own.
        let looks_inside = listing.origin != Origin::List;
        Ok(Self { looks_inside, ..Self::new(Members::Files(listing), Options::default()) })
    }

    /// The data sets of HDF5 in a folder, each of which can be [opened](Self::open): its files named
    /// `*_master.h5`, and its other `.nxs` files unless they are of another kind than frames.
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

    /// These files in numeric order, so that `run_2` comes before `run_10`. Each is one frame, unless
    /// they hold many: those then follow one another, and are numbered from 1.
    pub fn from_paths(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        let listing = Listing::of_paths(paths.into_iter().map(Into::into));
        Self::new(Members::Files(listing.sorted()), Options::default())
    }

    /// As [`from_paths`](Self::from_paths), with the files in this order.
    pub fn from_ordered_paths(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        let listing = Listing::of_paths(paths.into_iter().map(Into::into));
        Self::new(Members::Files(listing), Options::default())
    }

    /// Whether [`open`](Self::open) takes a path for a template: its name has `#` or `?`, and no
    /// file has that name.
    pub fn is_template(path: impl AsRef<Path>) -> bool {
        crate::sweep::names::Template::parse(path.as_ref()).is_some() && !path.as_ref().exists()
    }

    /// Takes a reader's options: the digest, the threads, strictness and the limits. They also hold for
    /// a file that is open already.
    #[must_use]
    pub fn reader(self, reader: Reader) -> Self {
        let options = Options { watched: self.options.watched, ..reader.options };
        Self {
            skipped: self.skipped,
            looks_inside: self.looks_inside,
            ..Self::new(self.given.with_options(&options), options)
        }
    }

    /// Lets another thread follow and stop its calls and its jobs.
    #[must_use]
    pub fn monitor(mut self, monitor: &Monitor) -> Self {
        self.options.watched = Watched::by(monitor);
        self
    }

    /// Other frames of the same data set, just as they are given.
    pub(super) fn with_members(&self, members: Members) -> Self {
        Self {
            skipped: self.skipped,
            looks_inside: false,
            ..Self::new(members, self.options.clone())
        }
    }

    /// Other files of the same data set, which may hold many frames each.
    pub(super) fn with_files(&self, listing: Listing) -> Self {
        Self { looks_inside: true, ..self.with_members(Members::Files(listing)) }
    }

    pub(crate) fn members(&self) -> &Members {
        self.inside.get_or_init(|| self.look_inside()).as_ref().unwrap_or(&self.given)
    }

    /// The frames inside its files, if those hold many.
    fn look_inside(&self) -> Option<Members> {
        let Members::Files(listing) = &self.given else { return None };
        if !self.looks_inside {
            return None;
        }
        if listing.origin != Origin::Lone {
            let files = JoinedFiles::of(listing, &self.options)?;
            let all = 0..files.frame_count();
            return Some(Members::Joined(files, all));
        }
        let path = Some(self.given.path(0)).filter(|path| path.is_file())?;
        let file = Opener::new(&self.options).open_path(&path).ok()?;
        // A file of one frame is read anew each time, since a detector may still be writing it.
        file.is_stack().then(|| Members::of_file(file))
    }

    /// The same files, each as one frame: its first array, or all its pages together. Jobs on
    /// these keep every array of a file.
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

    /// As [`whole_files`](Self::whole_files), where a file that has been looked into stays open. The files
    /// that it links to are then still known.
    pub(crate) fn whole_open_files(&self) -> Self {
        self.with_members(self.members().clone()).whole_files()
    }

    /// The number of frames.
    pub fn len(&self) -> usize {
        self.members().len()
    }

    /// Whether there are no frames.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The file of each frame. Unlike [`path`](Self::path), this keeps them all in memory.
    pub fn paths(&self) -> &[PathBuf] {
        self.paths.get_or_init(|| (0..self.len()).map(|index| self.members().path(index)).collect())
    }

    /// The file of the frame at this place, from 0.
    pub fn path(&self, index: usize) -> Result<PathBuf> {
        self.check_place(index).map(|()| self.members().path(index))
    }

    /// The number of the frame at this place: the one in its file's name, or in a
    /// [stack](Self::is_stack) its place there, from 1.
    pub fn number(&self, index: usize) -> Option<u64> {
        self.check_place(index).ok().and_then(|()| self.members().number(index))
    }

    /// Whether the frames are the arrays or the pages of one file or of several, or those of a master.
    pub fn is_stack(&self) -> bool {
        matches!(self.members(), Members::Parts(..) | Members::Joined(..))
    }

    /// Whether the frames are those that an imgCIF description points to.
    pub fn is_external(&self) -> bool {
        let is_description =
            |file: &FrameFile| file.document().is_some_and(Document::has_external_arrays);
        matches!(self.members(), Members::Parts(file, _) if is_description(file))
    }

    /// Whether it is one file that is one frame, and not a data set that happens to have one.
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

    /// Outputs count from 1, but frames that were picked keep their numbers.
    pub(crate) fn output_number(&self, index: usize) -> u64 {
        let own = self.skipped.and_then(|_| self.number(index));
        own.unwrap_or(self.skipped.unwrap_or(0).saturating_add(index as u64 + 1))
    }

    pub(super) fn check_place(&self, index: usize) -> Result<()> {
        let cause = format_args!("there is no frame {index} in a sweep of {}", self.len());
        if index < self.len() { Ok(()) } else { Err(ErrorKind::Usage.because(cause)) }
    }
}

/// The frames of a file that is open already, with the options that it was opened with.
impl From<FrameFile> for Sweep {
    fn from(file: FrameFile) -> Self {
        let options = file.options.clone();
        Self::new(Members::of_file(file), options)
    }
}
