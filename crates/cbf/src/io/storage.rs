//! Reads a file's bytes, wherever they are: on a disk, in memory or in a caller's storage.
//!
//! Files are never memory-mapped, since another process may truncate them.

use super::bytes::FileBytes;
use super::caller::{GivenStorage, read_slice_at};
use super::wrapping::Wrapping;
use crate::{Error, Result};
use cbf_files::FileVersion;
use cbf_wrapper::Wrapper;
use std::fs::{File, Metadata};
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// The bytes of one file, which any number of threads and forked processes can read at once.
pub(crate) trait OpenStorage: Send + Sync {
    /// The file's length when it was opened.
    fn len(&self) -> u64;

    /// Reads some bytes from `offset` on, and returns their number. That is 0 at the end.
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize>;

    /// Reads all the bytes in one pass. It is called only while the file is being opened, before
    /// anyone shares it.
    fn read_all(&self) -> io::Result<Box<dyn Read + '_>> {
        Ok(Box::new(StorageReader::new(self, 0)))
    }

    /// Where the bytes have come from.
    fn identity(&self) -> &Identity {
        &NAMELESS
    }

    /// A path that opens these very bytes, if there is one.
    fn local_path(&self) -> Option<&Path> {
        None
    }

    /// The bytes, if they are in memory and can be shared.
    fn in_memory(&self) -> Option<&FileBytes> {
        None
    }

    /// The bytes, if they are in the caller's memory for the length of this call.
    fn borrowed(&self) -> Option<&[u8]> {
        None
    }
}

/// Where a storage's bytes have come from.
#[derive(Clone, Default)]
pub(crate) struct Identity {
    /// The name by which messages call it. A stream has none.
    pub(crate) name: Option<PathBuf>,
    /// The version of a regular file, from when it was opened.
    pub(crate) version: Option<FileVersion>,
    /// The outermost of the wrappers that have been undone.
    pub(crate) wrapping: Wrapping,
    /// The path of the frames inside the file, if its name was given as `FILE::/path`.
    pub(crate) stack: Option<String>,
    /// The caller's storage, if the bytes are from one. The name is then not a path.
    pub(crate) given: Option<Arc<GivenStorage>>,
}

static NAMELESS: Identity =
    Identity { name: None, version: None, wrapping: Wrapping::None, stack: None, given: None };

impl dyn OpenStorage + '_ {
    pub(crate) fn name(&self) -> Option<&Path> {
        self.identity().name.as_deref()
    }

    /// Returns a reader that starts at `offset`.
    pub(crate) fn at(&self, offset: u64) -> StorageReader<&Self> {
        StorageReader::new(self, offset)
    }

    /// The `N` bytes at `offset`, if they can be read.
    pub(crate) fn bytes_at<const N: usize>(&self, offset: u64) -> Option<[u8; N]> {
        let mut bytes = [0; N];
        self.at(offset).read_exact(&mut bytes).ok()?;
        Some(bytes)
    }

    /// The wrapper that is still around the bytes.
    pub(crate) fn wrapping(&self) -> Wrapping {
        let start = self.bytes_at::<{ Wrapper::MAGIC_LENGTH }>(0);
        start.map_or(Wrapping::None, |start| Wrapping::of_content(&start))
    }

    /// The number of bytes that the storage takes in memory.
    pub(crate) fn bytes_in_memory(&self) -> usize {
        self.in_memory().map_or(0, FileBytes::capacity)
    }
}

/// The first bytes of a file. Telling its wrapper and its format takes several looks at them, and
/// each read may have to wait for a server.
#[derive(Default)]
struct FirstBytes(OnceLock<Vec<u8>>);

impl FirstBytes {
    const LENGTH: usize = 64;

    /// Fills `buffer` from the first bytes if they have all of it, and otherwise through `read_at`.
    fn read_at(
        &self,
        offset: u64,
        buffer: &mut [u8],
        read_at: impl Fn(u64, &mut [u8]) -> io::Result<usize>,
    ) -> io::Result<usize> {
        if offset > 0 || buffer.len() > Self::LENGTH {
            return read_at(offset, buffer);
        }
        let known = match self.0.get() {
            Some(known) => known,
            None => {
                let mut bytes = vec![0; Self::LENGTH];
                let count = read_at(0, &mut bytes)?;
                bytes.truncate(count);
                self.0.get_or_init(|| bytes)
            }
        };
        read_slice_at(known, 0, buffer)
    }
}

/// A regular file on a disk.
pub(crate) struct DiskFile {
    file: File,
    length: u64,
    first_bytes: FirstBytes,
    identity: Identity,
}

impl DiskFile {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let (file, metadata) = open_with_metadata(path)?;
        Ok(Self::new(file, &metadata, path))
    }

    pub(super) fn new(file: File, metadata: &Metadata, path: &Path) -> Self {
        let identity = Identity {
            name: Some(path.to_owned()),
            version: Some(FileVersion::of(metadata)),
            ..Identity::default()
        };
        Self { file, length: metadata.len(), first_bytes: FirstBytes::default(), identity }
    }

    pub(super) fn with_stack(mut self, stack: String) -> Self {
        self.identity.stack = Some(stack);
        self
    }
}

pub(super) fn open_with_metadata(path: &Path) -> Result<(File, Metadata)> {
    let with_path = |error: io::Error| Error::from(error).in_file(path);
    let file = File::open(path).map_err(with_path)?;
    let metadata = file.metadata().map_err(with_path)?;
    Ok((file, metadata))
}

impl OpenStorage for DiskFile {
    fn len(&self) -> u64 {
        self.length
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        if offset >= self.length {
            return Ok(0);
        }
        self.first_bytes.read_at(offset, buffer, |at, to| cbf_files::read_at(&self.file, at, to))
    }

    /// Reading the `File` itself fills a buffer that has not been zeroed first, and reads on if the
    /// file has grown.
    fn read_all(&self) -> io::Result<Box<dyn Read + '_>> {
        (&self.file).rewind()?;
        Ok(Box::new(&self.file))
    }

    fn identity(&self) -> &Identity {
        &self.identity
    }

    fn local_path(&self) -> Option<&Path> {
        self.identity.name.as_deref()
    }
}

/// A caller's storage that has been opened.
pub(crate) struct GivenFile {
    given: Arc<GivenStorage>,
    length: u64,
    first_bytes: FirstBytes,
    identity: Identity,
}

impl GivenFile {
    /// `stack` is the path of the frames inside the file, if one was named.
    pub(crate) fn open(given: Arc<GivenStorage>, stack: Option<&str>) -> Result<Self> {
        let length =
            given.storage.size().map_err(|error| Error::from(error).in_file(&given.name))?;
        let identity = Identity {
            name: Some(given.name.clone()),
            stack: stack.map(String::from),
            given: Some(given.clone()),
            ..Identity::default()
        };
        Ok(Self { given, length, first_bytes: FirstBytes::default(), identity })
    }

    fn ask_caller(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.length.saturating_sub(offset).min(buffer.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        }
        match self.given.storage.read_at(offset, &mut buffer[..wanted])? {
            count if count <= wanted => Ok(count),
            _ => Err(io::Error::other("the storage claims to have read more than was asked for")),
        }
    }
}

impl OpenStorage for GivenFile {
    fn len(&self) -> u64 {
        self.length
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        self.first_bytes.read_at(offset, buffer, |at, to| self.ask_caller(at, to))
    }

    fn read_all(&self) -> io::Result<Box<dyn Read + '_>> {
        // Each read may be a request to a server, so the reads are made few and large.
        const MOST_PER_READ: u64 = 8 << 20;
        let capacity = self.length.min(MOST_PER_READ) as usize;
        Ok(Box::new(io::BufReader::with_capacity(capacity, StorageReader::new(self, 0))))
    }

    fn identity(&self) -> &Identity {
        &self.identity
    }
}

/// A file in memory, because it was read whole, decompressed, or taken from a stream or an archive.
pub(crate) struct MemoryFile {
    pub(crate) bytes: FileBytes,
    pub(crate) identity: Identity,
}

impl From<Vec<u8>> for MemoryFile {
    fn from(bytes: Vec<u8>) -> Self {
        Self { bytes: bytes.into(), identity: Identity::default() }
    }
}

impl OpenStorage for MemoryFile {
    fn len(&self) -> u64 {
        self.bytes.len() as u64
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        BorrowedBytes(&self.bytes).read_at(offset, buffer)
    }

    fn read_all(&self) -> io::Result<Box<dyn Read + '_>> {
        Ok(Box::new(&*self.bytes))
    }

    fn identity(&self) -> &Identity {
        &self.identity
    }

    fn in_memory(&self) -> Option<&FileBytes> {
        Some(&self.bytes)
    }
}

/// Bytes that belong to the caller.
pub(crate) struct BorrowedBytes<'a>(pub(crate) &'a [u8]);

impl OpenStorage for BorrowedBytes<'_> {
    fn len(&self) -> u64 {
        self.0.len() as u64
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        read_slice_at(self.0, offset, buffer)
    }

    fn borrowed(&self) -> Option<&[u8]> {
        Some(self.0)
    }

    fn read_all(&self) -> io::Result<Box<dyn Read + '_>> {
        Ok(Box::new(self.0))
    }
}

/// Reads a borrowed or shared storage from a position of its own.
#[derive(Clone)]
pub(crate) struct StorageReader<S> {
    pub(crate) storage: S,
    pub(crate) offset: u64,
}

impl<S> StorageReader<S> {
    pub(crate) fn new(storage: S, offset: u64) -> Self {
        Self { storage, offset }
    }
}

impl<S: Deref<Target: OpenStorage>> Read for StorageReader<S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.storage.read_at(self.offset, buffer)?;
        self.offset += count as u64;
        Ok(count)
    }
}

impl<S: Deref<Target: OpenStorage>> Seek for StorageReader<S> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let offset = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(step) => self.offset.checked_add_signed(step),
            SeekFrom::End(step) => self.storage.len().checked_add_signed(step),
        };
        self.offset = offset.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.offset)
    }
}
