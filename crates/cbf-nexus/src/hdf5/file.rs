//! One open HDF5 file, which a SWMR writer may still be extending.

use super::block_cache::BlockCache;
use super::guarded;
use super::source::{Remainder, Source};
use super::superblock::Superblock;
use crate::error::unsupported;
use crate::{Error, ErrorKind, Result};
use cbf_files::FileVersion;
use rust_hdf5::H5File;
use rust_hdf5::format::FormatError;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// How often a part of a SWMR file is read, if the writer seems to be in the middle of changing it.
pub(super) const SWMR_ATTEMPTS: u32 = 20;

pub(crate) struct File {
    pub(crate) path: PathBuf,
    /// The folder that the file's own links start from, relative to the master's.
    pub(super) link_folder: PathBuf,
    pub(super) inner: H5File,
    /// The same file, for the bytes that `rust-hdf5` does not expose.
    pub(super) raw: std::fs::File,
    pub(super) superblock: Superblock,
    /// The file's version just before it was opened.
    pub(super) version: FileVersion,
    length_at_opening: u64,
    /// The links of the groups that this crate has listed itself.
    pub(super) groups: BlockCache,
    /// What the file lacks, if it is a partial copy. Only this crate's own reads can get at that.
    pub(super) remainder: Option<Remainder>,
}

fn read_superblock(raw: &std::fs::File, length: u64) -> Result<Superblock> {
    match guarded(|| Ok(Superblock::read(raw, length)))? {
        Ok(superblock) => Ok(superblock),
        Err(FormatError::BufferTooShort { .. }) => {
            Err(ErrorKind::Incomplete.because("the file is truncated within its superblock"))
        }
        Err(fault) => Err(ErrorKind::Malformed.because(fault)),
    }
}

fn is_open_for_swmr(path: &Path) -> bool {
    let read = || -> Result<Superblock> {
        let raw = std::fs::File::open(path)?;
        read_superblock(&raw, raw.metadata()?.len())
    };
    path.is_file() && read().is_ok_and(|superblock| superblock.is_swmr)
}

impl Source for File {
    fn read_exact_at(&self, offset: u64, buffer: &mut [u8]) -> std::io::Result<()> {
        match &self.remainder {
            Some(rest) if rest.has_any(offset, buffer.len()) => {
                rest.source.read_exact_at(offset, buffer)
            }
            _ => self.raw.read_exact_at(offset, buffer),
        }
    }
}

impl File {
    /// Returns the offset beyond which no data may lie. Only a SWMR writer puts any after the end
    /// that the superblock states.
    pub(super) fn end_of_data(&self) -> u64 {
        // A user block that was put before a finished file is not counted in its stated length.
        let stated = self.superblock.stated_length.saturating_add(self.superblock.base);
        if self.is_swmr() { self.length() } else { self.length().min(stated) }
    }

    /// Returns an error of reading, or else that the file has changed, which is the likelier cause.
    pub(super) fn unless_changed(&self, error: Error) -> Error {
        let version = self.raw.metadata().map(|metadata| FileVersion::of(&metadata));
        if !self.is_swmr() && version.is_ok_and(|version| version != self.version) {
            return ErrorKind::Incomplete.because("the file has changed since it was opened");
        }
        error
    }

    /// Opens the file at `path`, which messages call `name`.
    pub(super) fn open(path: &Path, name: &Path) -> Result<Self> {
        let mut attempts = 1;
        loop {
            match Self::open_once(path, name) {
                // A writer that flushes changes the superblock and the length in two steps.
                Err(_) if attempts < SWMR_ATTEMPTS && is_open_for_swmr(path) => {
                    attempts += 1;
                    std::thread::sleep(Duration::from_millis(1));
                }
                outcome => return outcome.map_err(|error| error.in_file(name)),
            }
        }
    }

    fn open_once(path: &Path, name: &Path) -> Result<Self> {
        let metadata = std::fs::metadata(path)?;
        // Opening a pipe would block for ever.
        if !metadata.is_file() {
            return unsupported("it is not a regular file");
        }
        let raw = std::fs::File::open(path)?;
        let length = metadata.len();
        let superblock = read_superblock(&raw, length)?;
        let inner = match guarded(|| H5File::options().no_locking().open(path)) {
            Err(_) if length < superblock.stated_length => {
                return Err(ErrorKind::Incomplete.because(format_args!(
                    "the file is truncated: it has {length} of its {} bytes",
                    superblock.stated_length
                )));
            }
            outcome => outcome?,
        };
        Ok(Self {
            path: name.to_owned(),
            link_folder: PathBuf::new(),
            inner,
            raw,
            superblock,
            version: FileVersion::of(&metadata),
            length_at_opening: length,
            groups: BlockCache::default(),
            remainder: None,
        })
    }

    /// Returns whether a SWMR writer has the file open, or died before it could close it.
    pub(crate) fn is_swmr(&self) -> bool {
        self.superblock.is_swmr
    }

    /// Returns the number of bytes in the file. That of a SWMR file may grow.
    pub(crate) fn length(&self) -> u64 {
        if self.is_swmr()
            && let Ok(metadata) = self.raw.metadata()
        {
            return metadata.len();
        }
        self.length_at_opening
    }

    /// Makes a call into `rust-hdf5`. In a file that is being written, a structure that cannot be
    /// read may be only half there.
    pub(super) fn call<T>(&self, call: impl FnOnce() -> rust_hdf5::Result<T>) -> Result<T> {
        guarded(call).map_err(|error| match error.kind {
            ErrorKind::Malformed | ErrorKind::Unsupported if self.is_swmr() => Error {
                kind: ErrorKind::Incomplete,
                cause: format!("{}; the file's writer has not closed it", error.cause),
                ..error
            },
            _ => error,
        })
    }
}
