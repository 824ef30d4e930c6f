//! One pass through a tar archive, which may be compressed.

use crate::Remedy;
use crate::file::external::link::member_name;
use crate::io::layer::{Layer, peek};
use crate::io::storage::{DiskFile, OpenStorage, StorageReader};
use crate::{Error, ErrorKind, Limits, Result};
use std::io::{self, BufReader, Read};
use std::path::Path;
use tar::EntryType;

/// The size of a tar block. Each file is padded to whole blocks.
const BLOCK: u64 = 512;
/// The most bytes in one file's headers, which are held in memory.
const LONGEST_HEADERS: u64 = 1 << 20;
/// No real data are compressed by more than this ratio. Files that the description does not name
/// may total this many times the archive's size, on top of the unwrapped limit.
const LIKELY_RATIO: u64 = 100;

pub(super) enum EntryKind {
    File,
    /// A hard link to an earlier file.
    Alias(String),
    Other,
}

pub(super) struct Entry {
    pub(super) name: String,
    pub(super) size: u64,
    pub(super) kind: EntryKind,
}

pub(super) struct Entries {
    stream: Box<dyn Read + Send>,
    /// The bytes of the current file that have not been read.
    unread: u64,
    padding: u64,
    /// How many more bytes may be skipped that the description does not name.
    allowance: u64,
}

fn cut_short() -> Error {
    ErrorKind::Incomplete.because("the archive is incomplete: it ends inside a file")
}

/// Turns an error of the `tar` crate into "damaged archive". Errors of the decompressor and of the
/// system stay as they are.
fn explain(error: io::Error) -> Error {
    let error = Error::from(error);
    match error.io_error().filter(|cause| cause.raw_os_error().is_none()) {
        Some(_) => {
            ErrorKind::Malformed.because("this is not a ZIP or tar archive, or it is damaged")
        }
        None => error,
    }
}

impl Entries {
    pub(super) fn open(path: &Path, limits: &Limits, threads: usize) -> Result<Self> {
        let file = DiskFile::open(path)?;
        let earned = file.len().saturating_mul(LIKELY_RATIO);
        let (wrapping, file) = peek(StorageReader::new(Box::new(file), 0))?;
        // The limit applies to each file, since a whole data set is far beyond it.
        let endless = Limits { unwrapped_bytes: u64::MAX, ..*limits };
        let stream: Box<dyn Read + Send> = match wrapping.wrapper() {
            Some(wrapper) => {
                limits.admit_wrapper(0)?;
                Box::new(BufReader::new(Layer::inside(wrapper, file, &endless, threads)))
            }
            None => Box::new(BufReader::new(file)),
        };
        let allowance = earned.saturating_add(limits.unwrapped_bytes);
        Ok(Self { stream, unread: 0, padding: 0, allowance })
    }

    fn spend(&mut self, bytes: u64) -> Result<()> {
        let cause = "the archive's other files are over the limit; if it is trusted, raise the unwrapped limit";
        let exceeded = || ErrorKind::Limit.because(cause).with_remedy(Remedy::RaiseUnwrappedLimit);
        self.allowance = self.allowance.checked_sub(bytes).ok_or_else(exceeded)?;
        Ok(())
    }

    /// Exempts the current file from the allowance, since the description names it.
    pub(super) fn exempt_current(&mut self) {
        self.allowance = self.allowance.saturating_add(self.unread + self.padding + 4 * BLOCK);
    }

    fn skip(&mut self, bytes: u64) -> Result<u64> {
        Ok(io::copy(&mut self.stream.by_ref().take(bytes), &mut io::sink())?)
    }

    /// Moves on to the next file. At the end it checks the compression's checksum, and returns
    /// `None`.
    pub(super) fn next(&mut self) -> Result<Option<Entry>> {
        let rest = self.unread.saturating_add(self.padding);
        self.spend(rest)?;
        if self.skip(rest)? < rest {
            return Err(cut_short());
        }
        let mut headers = self.stream.by_ref().take(LONGEST_HEADERS);
        let entry = Self::parse(&mut headers).map_err(explain)?;
        let used = LONGEST_HEADERS - headers.limit();
        self.spend(used)?;
        self.unread = entry.as_ref().map_or(0, |entry| entry.size);
        self.padding = self.unread.wrapping_neg() % BLOCK;
        if entry.is_none() {
            let rest = self.skip(self.allowance.saturating_add(1))?;
            self.spend(rest)?;
        }
        Ok(entry)
    }

    /// Reads one file's headers. The crate's iterator borrows its archive, so each file gets a new
    /// one.
    fn parse(headers: impl Read) -> io::Result<Option<Entry>> {
        let mut archive = tar::Archive::new(headers);
        let Some(entry) = archive.entries()?.next().transpose()? else { return Ok(None) };
        let name = |path: &[u8]| member_name(&String::from_utf8_lossy(path));
        let (kind, size) = match entry.header().entry_type() {
            EntryType::Regular | EntryType::Continuous => (EntryKind::File, entry.size()),
            EntryType::Link => {
                (EntryKind::Alias(name(&entry.link_name_bytes().unwrap_or_default())), entry.size())
            }
            _ => (EntryKind::Other, entry.header().entry_size()?),
        };
        Ok(Some(Entry { name: name(&entry.path_bytes()), size, kind }))
    }
}

/// Reads the current file.
impl Read for Entries {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.by_ref().take(self.unread).read(buffer)?;
        if count == 0 && self.unread > 0 && !buffer.is_empty() {
            return Err(io::Error::other(cut_short()));
        }
        self.unread -= count as u64;
        self.allowance = self.allowance.saturating_sub(count as u64);
        Ok(count)
    }
}
