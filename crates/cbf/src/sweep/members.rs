//! Where a sweep's frames lie. A new kind of source is added here, and serves every job.

use super::open_file::OpenFile;
use crate::base::options::Options;
use crate::formats::frame_file::{Frame, may_be_foreign};
use crate::sweep::names::{Listing, Name, Origin};
use crate::{ErrorKind, FrameFile, Header, Reader, Result};
use std::ops::Range;
use std::path::PathBuf;

#[derive(Clone, Debug)]
pub(crate) enum Members {
    /// Each file is a frame.
    Files(Listing),
    /// An open file is the one frame.
    Whole(OpenFile),
    /// These arrays or pages of an open file are the frames.
    Parts(OpenFile, Range<usize>),
}

impl Members {
    pub(super) fn of_file(file: FrameFile) -> Self {
        let file = OpenFile::new(file);
        match file.stacked() {
            Some(count) => Self::Parts(file, 0..count),
            None => Self::Whole(file),
        }
    }

    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Files(listing) => listing.names.len(),
            Self::Whole(_) => 1,
            Self::Parts(_, range) => range.len(),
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
        }
    }

    pub(crate) fn number(&self, index: usize) -> Option<u64> {
        match self {
            Self::Files(listing) => listing.names[index].number(),
            Self::Whole(file) => Listing::of_paths([file.path().into()]).names[0].number(),
            Self::Parts(_, range) => Some((range.start + index + 1) as u64),
        }
    }

    /// Names a frame's file, and the frame if that has many.
    #[cfg(feature = "nexus")]
    pub(crate) fn blame(&self, error: crate::Error, index: usize) -> crate::Error {
        match self {
            Self::Parts(file, range) => file.blame(error, Some(range.start + index)),
            _ => error.in_file(self.path(index)),
        }
    }

    /// The files that the frames need, beside those that they have as their paths.
    pub(crate) fn other_files(&self) -> Vec<PathBuf> {
        match self {
            Self::Files(_) => Vec::new(),
            Self::Whole(file) | Self::Parts(file, _) => {
                file.for_reading().map_or(Vec::new(), |file| file.other_files())
            }
        }
    }

    /// Whether the frames may have digests, which are cheaper many at a time.
    pub(super) fn has_digests(&self) -> bool {
        match self {
            Self::Files(listing) => {
                listing.names.last().is_some_and(|it| !may_be_foreign(&it.path()))
            }
            Self::Whole(file) | Self::Parts(file, _) => file.document().is_some(),
        }
    }

    /// `buffer` is for a file that must be read.
    pub(crate) fn open(&self, index: usize, options: &Options, buffer: Vec<u8>) -> Result<Frame> {
        options.watched.check()?;
        let (file, part) = match self {
            Self::Files(listing) => {
                let file = options.open_any(&self.path(index), buffer)?;
                // A sweep takes a lone file for one frame if it could not look into it.
                if listing.origin == Origin::Lone
                    && file.stacked() > Some(1)
                    && file.path().is_file()
                {
                    let cause = "it was not yet whole when its frames were counted; open it again";
                    return Err(ErrorKind::Incomplete.because(cause).in_file(file.path()));
                }
                (file, None)
            }
            Self::Whole(file) => (file.for_reading()?, None),
            Self::Parts(file, range) => (file.for_reading()?, Some(range.start + index)),
        };
        Ok(Frame { file, part, options: options.clone(), hold: None })
    }

    /// As [`open`](Self::open), for one of many frames whose pixels will be read.
    pub(super) fn load(&self, index: usize, options: &Options, buffer: Vec<u8>) -> Result<Frame> {
        let frame = self.open(index, options, buffer)?;
        let hold = match (self, frame.arrays().next()) {
            (Self::Parts(_, range), Some(array)) => array.hold(range, options)?,
            _ => None,
        };
        Ok(Frame { hold, ..frame })
    }

    /// The file of a frame that is a CBF to itself, of which a reader need not read all.
    pub(super) fn own_cbf(&self, index: usize) -> Option<PathBuf> {
        self.names().get(index).map(Name::path).filter(|path| !may_be_foreign(path))
    }

    pub(super) fn header(&self, index: usize, options: &Options) -> Result<Header> {
        options.watched.check()?;
        match self.own_cbf(index) {
            Some(path) => Reader::from(options.clone()).read_header(path),
            None => self.open(index, options, Vec::new())?.header(),
        }
    }
}
