//! A file whose parts are read when they are needed, from any thread.
//!
//! Every read names its offset, because forked processes share a file's position.

use crate::{Limits, Result};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Deref;
use std::path::Path;
use std::sync::Arc;

pub(crate) enum Store {
    /// With its length when it was opened.
    File(File, u64),
    Memory(Arc<Vec<u8>>),
}

impl Store {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let file = File::open(path)?;
        let length = file.metadata()?.len();
        Ok(Self::File(file, length))
    }

    /// A stream can be read only once, so all of it is kept.
    pub(crate) fn of_stream(input: impl Read, limits: &Limits) -> Result<Self> {
        let mut bytes = Vec::new();
        input.take(limits.unwrapped_bytes.saturating_add(1)).read_to_end(&mut bytes)?;
        match bytes.len() as u64 > limits.unwrapped_bytes {
            true => Err(limits.unwrapped_exceeded()),
            false => Ok(Self::Memory(bytes.into())),
        }
    }

    pub(crate) fn len(&self) -> u64 {
        match self {
            Self::File(_, length) => *length,
            Self::Memory(bytes) => bytes.len() as u64,
        }
    }

    pub(crate) fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            _ if offset >= self.len() => Ok(0),
            #[cfg(unix)]
            Self::File(file, _) => std::os::unix::fs::FileExt::read_at(file, buffer, offset),
            #[cfg(windows)]
            Self::File(file, _) => std::os::windows::fs::FileExt::seek_read(file, buffer, offset),
            #[cfg(not(any(unix, windows)))]
            Self::File(..) => Err(io::ErrorKind::Unsupported.into()),
            Self::Memory(bytes) => (&bytes[offset as usize..]).read(buffer),
        }
    }

    /// Reads from `offset` on.
    pub(super) fn at(&self, offset: u64) -> impl Read {
        StoreReader::new(self, offset)
    }
}

/// A place in a store, which is borrowed or shared.
#[derive(Clone)]
pub(crate) struct StoreReader<S> {
    pub(super) store: S,
    pub(super) offset: u64,
}

impl<S> StoreReader<S> {
    pub(crate) fn new(store: S, offset: u64) -> Self {
        Self { store, offset }
    }
}

impl<S: Deref<Target = Store>> Read for StoreReader<S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.store.read_at(self.offset, buffer).inspect(|&count| self.offset += count as u64)
    }
}

impl<S: Deref<Target = Store>> Seek for StoreReader<S> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let offset = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(step) => self.offset.checked_add_signed(step),
            SeekFrom::End(step) => self.store.len().checked_add_signed(step),
        };
        self.offset = offset.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.offset)
    }
}
