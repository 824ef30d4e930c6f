//! One open HDF5 file, which a SWMR writer may still be extending.

use super::guarded;
use super::superblock::Superblock;
use crate::error::unsupported;
use crate::{Error, ErrorKind, Result};
use cbf_files::FileVersion;
use rust_hdf5::format::FormatError;
use rust_hdf5::swmr::SwmrFileReader;
use rust_hdf5::{FileLocking, H5Dataset, H5File};
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::Duration;

/// How often a part of a SWMR file is read, if the writer seems to be in the middle of changing it.
const SWMR_ATTEMPTS: NonZeroU32 = NonZeroU32::new(20).unwrap();

pub(crate) struct File {
    pub(crate) path: PathBuf,
    /// The folder that the file's own links start from, relative to the master's.
    pub(super) link_folder: PathBuf,
    pub(super) inner: H5File,
    /// The same file, for the bytes that `rust-hdf5` does not expose.
    pub(super) raw: std::fs::File,
    /// The same file once more, opened when it is first needed. Unlike `inner`, this reader goes
    /// past the superblock's stated length, and tells an unwritten chunk from a damaged index. But
    /// it follows no links, and serves one thread at a time.
    swmr_reader: OnceLock<Result<Mutex<SwmrFileReader>>>,
    pub(super) superblock: Superblock,
    /// The file's version just before it was opened.
    pub(super) version: FileVersion,
    length_at_opening: u64,
}

/// A chunk as the file has it.
pub(super) struct RawChunk {
    pub(super) bytes: Vec<u8>,
    /// Bit k is set if filter k was not applied.
    pub(super) skipped_filters: u32,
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

fn open_swmr_reader(path: &Path, superblock: Superblock) -> Result<Mutex<SwmrFileReader>> {
    let mut reader = guarded(|| SwmrFileReader::open_with_locking(path, FileLocking::Disabled))?;
    reader.set_metadata_read_attempts(if superblock.is_swmr {
        SWMR_ATTEMPTS
    } else {
        NonZeroU32::MIN
    });
    Ok(Mutex::new(reader))
}

impl File {
    /// Opens the file at `path`, which messages call `name`.
    pub(super) fn open(path: &Path, name: &Path) -> Result<Self> {
        let mut attempts = 1;
        loop {
            match Self::open_once(path, name) {
                // A writer that flushes changes the superblock and the length in two steps.
                Err(_) if attempts < SWMR_ATTEMPTS.get() && is_open_for_swmr(path) => {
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
        let mut swmr_reader = OnceLock::new();
        // A temporary copy has its path only now.
        if superblock.is_swmr || path != name {
            swmr_reader = Ok(open_swmr_reader(path, superblock)?).into();
        }
        Ok(Self {
            path: name.to_owned(),
            link_folder: PathBuf::new(),
            inner,
            raw,
            swmr_reader,
            superblock,
            version: FileVersion::of(&metadata),
            length_at_opening: length,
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

    fn with_swmr_reader<T>(
        &self,
        call: impl FnOnce(&mut SwmrFileReader) -> rust_hdf5::Result<T>,
    ) -> Result<T> {
        let opened = self.swmr_reader.get_or_init(|| open_swmr_reader(&self.path, self.superblock));
        let reader = opened.as_ref().map_err(Clone::clone)?;
        let mut reader = reader.lock().unwrap_or_else(PoisonError::into_inner);
        self.call(|| call(&mut reader))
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

    /// Returns the shape of the chunked dataset at `path`, as far as its chunks can be found.
    pub(super) fn shape_of_chunked(&self, path: &str, dataset: &H5Dataset) -> Result<Vec<u64>> {
        if self.is_swmr() {
            self.with_swmr_reader(|reader| reader.dataset_shape(path))
        } else {
            self.call(|| dataset.shape())
        }
    }

    /// Reads a chunk of the dataset at `path`, or returns `None` if it has not been written.
    pub(super) fn chunk(
        &self,
        path: &str,
        dataset: &H5Dataset,
        indices: &[u64],
    ) -> Result<Option<RawChunk>> {
        let raw_chunk = |(bytes, skipped_filters)| RawChunk { bytes, skipped_filters };
        let look_up = || self.with_swmr_reader(|reader| reader.read_chunk_raw(path, indices));
        if self.is_swmr() {
            return Ok(look_up()?.map(raw_chunk));
        }
        match self.call(|| dataset.read_chunk_raw_at(indices)) {
            Ok(found) => Ok(Some(raw_chunk(found))),
            Err(error) => match look_up() {
                Ok(None) => Ok(None),
                Ok(Some(_)) if FileVersion::of_path(&self.path) != Some(self.version) => {
                    Err(ErrorKind::Incomplete.because("the file has changed since it was opened"))
                }
                _ => Err(error),
            },
        }
    }
}
