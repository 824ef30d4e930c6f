//! A file whose parts are read when they are needed, from any thread.

use crate::parallel::lock;
use crate::{Limits, Result};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Mutex;

pub(crate) enum Store {
    /// With its length when it was opened.
    File(Mutex<File>, u64),
    Memory(Vec<u8>),
}

impl Store {
    /// A stream can be read only once, so all of it is kept.
    pub(crate) fn of_stream(input: impl Read, limits: &Limits) -> Result<Self> {
        let mut bytes = Vec::new();
        input.take(limits.unwrapped_bytes.saturating_add(1)).read_to_end(&mut bytes)?;
        match bytes.len() as u64 > limits.unwrapped_bytes {
            true => Err(limits.unwrapped_exceeded()),
            false => Ok(Self::Memory(bytes)),
        }
    }

    pub(super) fn len(&self) -> u64 {
        match self {
            Self::File(_, length) => *length,
            Self::Memory(bytes) => bytes.len() as u64,
        }
    }

    pub(super) fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            _ if offset >= self.len() => Ok(0),
            Self::File(file, _) => {
                let mut file = lock(file);
                file.seek(SeekFrom::Start(offset))?;
                file.read(buffer)
            }
            Self::Memory(bytes) => (&bytes[offset as usize..]).read(buffer),
        }
    }

    /// Reads from `offset` on.
    pub(super) fn at(&self, offset: u64) -> impl Read {
        Cursor { store: self, offset }
    }
}

struct Cursor<'a> {
    store: &'a Store,
    offset: u64,
}

impl Read for Cursor<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.store.read_at(self.offset, buffer).inspect(|&count| self.offset += count as u64)
    }
}
