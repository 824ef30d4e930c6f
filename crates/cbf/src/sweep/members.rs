//! Where a sweep's frames lie.

use super::joined::JoinedFiles;
use super::open_file::OpenFile;
use crate::base::options::Options;
use crate::formats::frame::Frame;
use crate::formats::open::Opener;
use crate::formats::table::Holds;
use crate::io::storage::Storage;
use crate::sweep::names::{Listing, Name, Origin};
use crate::{Error, ErrorKind, Format, FrameFile, Header, Result};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(crate) enum Members {
    /// Each file is a frame.
    Files(Listing),
    /// An open file is the one frame.
    Whole(OpenFile),
    /// These arrays or pages of an open file are the frames.
    Parts(OpenFile, Range<usize>),
    /// These frames of several files, counted on from one file to the next.
    Joined(JoinedFiles, Range<usize>),
}

/// How a frame is read that is asked for alone.
#[allow(clippy::large_enum_variant, reason = "it is taken apart as soon as it is returned")]
pub(super) enum Route<T> {
    /// What a quick route has made of it.
    Quick(T),
    General(Frame),
}

impl Members {
    pub(super) fn of_file(file: FrameFile) -> Self {
        let file = OpenFile::new(file);
        let count = file.frame_count();
        if file.is_stack() { Self::Parts(file, 0..count) } else { Self::Whole(file) }
    }

    /// The same frames, where a file that is open already follows these options.
    pub(super) fn with_options(&self, options: &Options) -> Self {
        match self {
            Self::Files(_) => self.clone(),
            Self::Whole(file) => Self::Whole(file.with_options(options)),
            Self::Parts(file, range) => Self::Parts(file.with_options(options), range.clone()),
            Self::Joined(files, range) => Self::Joined(files.closed(), range.clone()),
        }
    }

    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Files(listing) => listing.names.len(),
            Self::Whole(_) => 1,
            Self::Parts(_, range) | Self::Joined(_, range) => range.len(),
        }
    }

    /// The files' names, if each is a frame.
    pub(crate) fn names(&self) -> &[Name] {
        if let Self::Files(listing) = self { &listing.names } else { &[] }
    }

    pub(crate) fn path(&self, index: usize) -> PathBuf {
        match self {
            Self::Files(listing) => listing.names[index].path(),
            Self::Whole(file) | Self::Parts(file, _) => file.path().to_owned(),
            Self::Joined(files, range) => files.path_of(range.start + index),
        }
    }

    /// The file after which a frame's output is named. All those of one data set are to be one run.
    pub(crate) fn path_for_naming(&self, index: usize) -> PathBuf {
        if let Self::Joined(files, _) = self { files.path_of(0) } else { self.path(index) }
    }

    /// The arrays that are the frames, in the file at this index of the [whole files](super::Sweep::whole_files).
    /// It is `None` if that file is a frame itself.
    pub(crate) fn parts_in_file(&self, file: usize) -> Option<Range<usize>> {
        match self {
            Self::Files(_) | Self::Whole(_) => None,
            Self::Parts(_, range) => Some(range.clone()),
            Self::Joined(files, range) => {
                Some(files.frames_in(files.files_of(range).start + file, range))
            }
        }
    }

    pub(crate) fn number(&self, index: usize) -> Option<u64> {
        match self {
            Self::Files(listing) => listing.names[index].number(),
            Self::Whole(file) => Listing::of_paths([file.path().into()]).names[0].number(),
            Self::Parts(_, range) | Self::Joined(_, range) => {
                Some((range.start + index + 1) as u64)
            }
        }
    }

    /// Names a frame's file, and the frame if that has many.
    pub(crate) fn with_location(&self, error: Error, index: usize) -> Error {
        match self {
            Self::Parts(file, range) => file.with_location(error, Some(range.start + index)),
            Self::Joined(files, range) => files.with_location(error, range.start + index),
            _ => error.in_file(self.path(index)),
        }
    }

    /// The files that the frames need, beside those that they have as their paths.
    pub(crate) fn other_files(&self, options: &Options) -> Vec<PathBuf> {
        match self {
            Self::Files(listing) => {
                // To open every frame of a run for links that no detector writes would double the reading.
                let may_be_master = |path: &PathBuf| {
                    Format::of_name(path).is_some_and(|it| it.spec().holds == Holds::DataSet)
                        && path.is_file()
                };
                let paths = listing.names.iter().map(Name::path).filter(may_be_master);
                let files = paths.flat_map(|path| Opener::new(options).open_path(&path));
                files.flat_map(|file| file.other_files()).collect()
            }
            Self::Joined(files, _) => files.other_files().to_vec(),
            Self::Whole(file) | Self::Parts(file, _) => {
                file.for_reading().map_or(Vec::new(), |file| file.other_files())
            }
        }
    }

    /// Whether the frames may have digests, which are cheaper many at a time.
    pub(super) fn has_digests(&self) -> bool {
        match self {
            Self::Files(listing) => listing
                .names
                .last()
                .is_some_and(|it| Format::of_name(&it.path()).is_none_or(Format::is_cif)),
            Self::Whole(file) | Self::Parts(file, _) => file.document().is_some(),
            Self::Joined(files, _) => files.are_documents(),
        }
    }

    /// `buffer` is for a file that must be loaded.
    pub(crate) fn open(&self, index: usize, options: &Options, buffer: Vec<u8>) -> Result<Frame> {
        options.watched.check()?;
        match self {
            Self::Files(_) => {
                let storage = Opener::new(options).loader().open(&self.path(index))?;
                self.open_own_file(storage, options, buffer)
            }
            Self::Joined(files, range) => files.open(range.start + index, options),
            Self::Whole(file) => Ok(file.for_reading()?.into_frame(None, options)),
            Self::Parts(file, range) => {
                Ok(file.for_reading()?.into_frame(Some(range.start + index), options))
            }
        }
    }

    /// The frame that is a file of its own, and has these bytes.
    fn open_own_file(
        &self,
        storage: Arc<dyn Storage>,
        options: &Options,
        buffer: Vec<u8>,
    ) -> Result<Frame> {
        let file = Opener::new(options).open(storage, buffer)?;
        // A sweep takes a lone file for one frame if it could not look into it.
        let is_lone = matches!(self, Self::Files(Listing { origin: Origin::Lone, .. }));
        if is_lone && file.frame_count() > 1 && file.version().is_some() {
            let cause = "it was not yet whole when its frames were counted; open it again";
            return Err(ErrorKind::Incomplete.because(cause).in_file(file.path()));
        }
        Ok(file.into_frame(None, options))
    }

    /// Offers a frame's file to one of the quick routes, and opens the frame if that declines.
    pub(super) fn try_quick<T>(
        &self,
        index: usize,
        options: &Options,
        quick: impl FnOnce(Opener<'_>, &dyn Storage) -> Result<Option<T>>,
    ) -> Result<Route<T>> {
        if !matches!(self, Self::Files(_)) {
            return self.open(index, options, Vec::new()).map(Route::General);
        }
        options.watched.check()?;
        let opener = Opener::new(options);
        let storage = opener.loader().open(&self.path(index))?;
        match quick(opener, &*storage)? {
            Some(found) => Ok(Route::Quick(found)),
            None => self.open_own_file(storage, options, Vec::new()).map(Route::General),
        }
    }

    pub(super) fn header(&self, index: usize, options: &Options) -> Result<Header> {
        match self.try_quick(index, options, |opener, file| Ok(opener.read_head_only(file)))? {
            Route::Quick(document) => document.header(),
            Route::General(frame) => frame.header(),
        }
    }

    /// Opens the file that a description's frame points to, as one of many that will be read.
    pub(super) fn with_linked(&self, frame: Frame) -> Result<Frame> {
        let wanted = match self {
            Self::Files(_) | Self::Whole(_) => return Ok(frame),
            Self::Parts(_, range) => range.clone(),
            Self::Joined(..) => 0..frame.file.frame_count(),
        };
        let linked = match frame.arrays().next() {
            Some(array) => array.open_if_external(&wanted, &frame.options)?,
            None => None,
        };
        Ok(Frame { linked, ..frame })
    }
}
