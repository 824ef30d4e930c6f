//! Maps the indices of a sweep's frames to files, and to frames within files.

use super::joined::{JoinedFiles, open_named};
use super::open_file::OpenFile;
use crate::array::frame_type::FrameType;
use crate::base::latency;
use crate::base::memory::BATCH_BYTES;
use crate::base::options::Options;
use crate::file::frame_source::{RegionPart, RegionRequest, RegionsRead};
use crate::formats::frame::Frame;
use crate::formats::open::Opener;
use crate::formats::table::Holds;
use crate::io::storage::OpenStorage;
use crate::sweep::names::{Listing, Name, Origin};
use crate::{Error, ErrorKind, Format, FrameFile, Header, Region, Result};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

/// The frames of a sweep, in one of the four ways that they can be stored.
#[derive(Clone, Debug)]
pub(crate) enum Members {
    /// Each file is one frame.
    Files(Listing),
    /// One open file is the only frame.
    Whole(OpenFile),
    /// The frames are these arrays or pages of one open file.
    Parts(OpenFile, Range<usize>),
    /// The frames are these frames of several files, numbered on from one file to the next.
    Joined(JoinedFiles, Range<usize>),
}

/// The result of reading a single frame, by a fast path or by the general one.
#[allow(clippy::large_enum_variant, reason = "it is taken apart as soon as it is returned")]
pub(super) enum Route<T> {
    /// The fast path applied, and gave this result.
    Quick(T),
    General(Frame),
}

impl Members {
    pub(super) fn of_file(file: FrameFile) -> Self {
        let file = OpenFile::new(file);
        let count = file.frame_count();
        if file.is_stack() { Self::Parts(file, 0..count) } else { Self::Whole(file) }
    }

    /// Returns the same frames, with these options applied to any file that is already open.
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

    /// Returns the files' names if each file is one frame, and otherwise nothing.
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

    /// Returns the name that opens a frame's stack: its file's path, with `::` and a path inside it
    /// if it was named so.
    pub(crate) fn name(&self, index: usize) -> PathBuf {
        match self {
            Self::Files(listing) => listing.names[index].in_full(),
            Self::Whole(file) | Self::Parts(file, _) => file.name(),
            Self::Joined(files, range) => files.name_of(range.start + index),
        }
    }

    /// Returns the file that a frame's output is named after. Joined files all use the first, so
    /// that their outputs form one run.
    pub(crate) fn path_for_naming(&self, index: usize) -> PathBuf {
        if let Self::Joined(files, _) = self { files.path_of(0) } else { self.path(index) }
    }

    /// Returns which arrays of a file are frames of the sweep. `file` is an index into the [whole
    /// files](super::Sweep::whole_files). Returns `None` if the file itself is one frame.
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

    /// Adds a frame's file to an error, and the frame's number if the file has many.
    pub(crate) fn with_location(&self, error: Error, index: usize) -> Error {
        match self {
            Self::Parts(file, range) => file.with_location(error, Some(range.start + index)),
            Self::Joined(files, range) => files.with_location(error, range.start + index),
            _ => error.in_file(self.path(index)),
        }
    }

    /// Returns the files that the frames link to, such as a master's data files.
    pub(crate) fn other_files(&self, options: &Options) -> Vec<PathBuf> {
        match self {
            Self::Files(listing) => {
                // Opening every frame of a run to look for links, which no detector writes, would
                // double the reading.
                let may_be_master = |name: &&Name| {
                    let path = name.path();
                    Format::of_name(&path).is_some_and(|it| it.spec().holds == Holds::DataSet)
                        && name.is_regular()
                };
                let masters = listing.names.iter().filter(may_be_master);
                let files = masters.flat_map(|name| open_named(name, options));
                files.flat_map(|file| file.other_files()).collect()
            }
            Self::Joined(files, _) => files.other_files().to_vec(),
            Self::Whole(file) | Self::Parts(file, _) => {
                file.for_reading().map_or(Vec::new(), |file| file.other_files())
            }
        }
    }

    /// Returns whether some file is a caller's storage, whose name is not a path.
    pub(crate) fn has_storages(&self) -> bool {
        match self {
            Self::Files(listing) => listing.names.iter().any(Name::is_given),
            Self::Whole(file) | Self::Parts(file, _) => file.is_given(),
            Self::Joined(files, _) => files.listing().names.iter().any(Name::is_given),
        }
    }

    /// Returns whether the frames may have digests, which are cheaper to compute many at a time.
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

    /// Opens a frame. `buffer` is used if a file must be loaded into memory.
    pub(crate) fn open(&self, index: usize, options: &Options, buffer: Vec<u8>) -> Result<Frame> {
        options.watched.check()?;
        match self {
            Self::Files(listing) => {
                let storage = listing.names[index].open(&Opener::new(options).loader())?;
                self.open_own_file(storage, options, buffer)
            }
            Self::Joined(files, range) => files.open(range.start + index, options),
            Self::Whole(file) => Ok(file.for_reading()?.into_frame(None, options)),
            Self::Parts(file, range) => {
                Ok(file.for_reading()?.into_frame(Some(range.start + index), options))
            }
        }
    }

    /// Does the same as [`open`](Self::open), and also reads the bytes that decoding will need.
    /// Returns the frame, and the memory that it holds besides its file.
    pub(super) fn fetch(
        &self,
        index: usize,
        options: &Options,
        buffer: Vec<u8>,
    ) -> Result<(Frame, usize)> {
        let Self::Files(listing) = self else {
            let mut frame = self.open(index, options, buffer)?;
            let bytes = frame.fetch();
            return Ok((frame, bytes));
        };
        options.watched.check()?;
        let (name, loader) = (&listing.names[index], Opener::new(options).loader());
        let storage = name.open(&loader)?;
        // A CBF is always loaded, and an HDF5 file needs its path to find its data files.
        let has_pages =
            Format::of_name(&name.path()).is_some_and(|it| it.spec().holds == Holds::Pages);
        let is_small = storage.len() <= options.limits.header_bytes.min(BATCH_BYTES as u64);
        let frame = if has_pages && is_small && storage.in_memory().is_none() {
            self.open_own_file(loader.load(&*storage, buffer)?, options, Vec::new())
        } else {
            self.open_own_file(storage, options, buffer)
        };
        Ok((frame?, 0))
    }

    /// Returns whether the storage is slow to give the first byte of a frame.
    pub(super) fn is_slow(&self, index: usize, options: &Options) -> bool {
        let Self::Files(listing) = self else {
            let Ok(frame) = self.open(index, options, Vec::new()) else { return false };
            return frame.source_of_part().is_some_and(|(source, part)| source.is_slow(part));
        };
        let name = &listing.names[index];
        latency::is_slow(|| {
            // A pipe can be read only once.
            if name.is_regular()
                && let Ok(storage) = name.open(&Opener::new(options).loader())
            {
                storage.bytes_at::<1>(0);
            }
        })
    }

    /// Returns whether the file of a frame can give regions without decoding its frames.
    pub(super) fn reads_regions(&self, index: usize, options: &Options) -> bool {
        let has_it =
            |frame: Frame| frame.source_of_part().is_some_and(|(it, _)| it.reads_regions());
        !matches!(self, Self::Files(_)) && self.open(index, options, Vec::new()).is_ok_and(has_it)
    }

    /// Fills the first of some parts, which are in order, as far as one file can.
    pub(super) fn read_regions(
        &self,
        frame_type: &FrameType,
        region: &Region,
        mut parts: &mut [RegionPart<'_>],
        options: &Options,
    ) -> Result<RegionsRead> {
        let index = parts[0].frames.start;
        if let Self::Joined(files, range) = self {
            let end = files.end_of_file_with(range.start + index) - range.start;
            let count = parts.iter().take_while(|part| part.frames.end <= end).count();
            parts = &mut parts[..count];
        }
        let frame = self.open(index, options, Vec::new())?;
        let Some((source, first_frame)) = frame.source_of_part() else {
            return Ok(RegionsRead::default());
        };
        Ok(source.read_regions(RegionRequest { frame_type, region, first_frame, options }, parts))
    }

    /// Opens a frame that is a file of its own.
    fn open_own_file(
        &self,
        storage: Arc<dyn OpenStorage>,
        options: &Options,
        buffer: Vec<u8>,
    ) -> Result<Frame> {
        let file = Opener::new(options).open(storage, buffer)?;
        // The sweep counted a single file as one frame if it could not be opened at that time.
        let is_lone = matches!(self, Self::Files(Listing { origin: Origin::Lone, .. }));
        if is_lone && file.frame_count() > 1 && file.is_regular() {
            let cause = "the file was not yet whole when its frames were counted; open it again";
            return Err(ErrorKind::Incomplete.because(cause).in_file(file.path()));
        }
        Ok(file.into_frame(None, options))
    }

    /// Offers a frame's file to a fast path. If that declines, the frame is opened in the general
    /// way.
    pub(super) fn try_quick<T>(
        &self,
        index: usize,
        options: &Options,
        quick: impl FnOnce(Opener<'_>, &dyn OpenStorage) -> Result<Option<T>>,
    ) -> Result<Route<T>> {
        let Self::Files(listing) = self else {
            return self.open(index, options, Vec::new()).map(Route::General);
        };
        options.watched.check()?;
        let opener = Opener::new(options);
        let storage = listing.names[index].open(&opener.loader())?;
        match quick(opener, &*storage)? {
            Some(found) => Ok(Route::Quick(found)),
            None => self.open_own_file(storage, options, Vec::new()).map(Route::General),
        }
    }

    pub(crate) fn header(&self, index: usize, options: &Options) -> Result<Header> {
        match self.try_quick(index, options, |opener, file| Ok(opener.read_head_only(file)))? {
            Route::Quick(document) => document.header(),
            Route::General(frame) => frame.header(),
        }
    }

    /// Opens the file that a description's frame points to, expecting that the sweep's other frames
    /// will be read too.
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
