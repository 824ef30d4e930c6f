//! Loads files and streams into memory, undoing their wrappers and enforcing the limits.

use super::bytes::{FileBytes, GrowingBytes};
use super::layer::{Layer, peek};
use super::stack_path::StackPath;
use super::storage::{DiskFile, Identity, MemoryFile, OpenStorage, open_with_metadata};
use super::wrapping::Wrapping;
use crate::base::options::Options;
use crate::{ErrorKind, Limits, Place, Result};
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

/// A noisy frame is rarely compressed by more than this ratio.
const LIKELY_GROWTH: u64 = 4;

/// Decides how far an input may grow. It is called with the bytes so far, once they pass the header
/// limit.
///
/// It returns the length at which it is to be called again, or refuses the file. So an input that
/// cannot be a sound file, such as `/dev/zero`, is not read to its end.
pub(crate) type Allowance = fn(&[u8], &Limits) -> Result<u64>;

/// The allowance of a file whose beginning says nothing about its length.
pub(crate) const ANY_LENGTH: Allowance = |_, _| Ok(u64::MAX);

/// Reads a file's content. It returns the number of bytes, or `None` if it stopped before the end.
type ReadPlain<'r> = &'r mut dyn FnMut(&mut dyn Read) -> Result<Option<u64>>;

/// The first bytes of a file's content, inside any wrappers.
pub(crate) struct Beginning {
    pub(crate) bytes: Vec<u8>,
    pub(crate) wrapping: Wrapping,
}

#[derive(Clone, Copy)]
pub(crate) struct Loader {
    pub(crate) limits: Limits,
    /// The reader's setting for threads, which decompression uses.
    threads: usize,
    allowance: Allowance,
}

impl Loader {
    pub(crate) fn new(options: &Options, allowance: Allowance) -> Self {
        Self { limits: options.limits, threads: options.threads, allowance }
    }

    /// Opens a path. A regular file stays on the disk. A pipe or a device can be read only once, so
    /// it is loaded. The path may have the form `FILE::/path`.
    pub(crate) fn open(&self, path: &Path) -> Result<Arc<dyn OpenStorage>> {
        if let Some(StackPath { file, inside }) = StackPath::parse(path) {
            if file.exists() && !file.is_file() {
                let cause = "a path after :: names frames in a regular file, and this is none";
                return Err(ErrorKind::Usage.because(cause).in_file(file));
            }
            return Ok(Arc::new(DiskFile::open(&file)?.with_stack(inside)));
        }
        let (file, metadata) = open_with_metadata(path)?;
        if metadata.is_file() {
            return Ok(Arc::new(DiskFile::new(file, &metadata, path)));
        }
        self.load_stream(file, Some(path))
    }

    /// Returns the content of a storage's wrappers. A storage without any is returned as it is, and
    /// `buffer` is then not taken.
    pub(crate) fn unwrapped(
        &self,
        storage: Arc<dyn OpenStorage>,
        buffer: &mut Vec<u8>,
    ) -> Result<Arc<dyn OpenStorage>> {
        if storage.wrapping() == Wrapping::None {
            return Ok(storage);
        }
        self.load(&*storage, std::mem::take(buffer))
    }

    /// Reads all of a storage into `buffer`.
    pub(crate) fn load(
        &self,
        storage: &dyn OpenStorage,
        buffer: Vec<u8>,
    ) -> Result<Arc<dyn OpenStorage>> {
        let load = |mut buffer: Vec<u8>| {
            // Below the header limit no allowance is asked, so nothing is gained by going in steps.
            if let Ok(length) = usize::try_from(storage.len())
                && length >= cbf_wrapper::Wrapper::MAGIC_LENGTH
                && storage.len() <= self.limits.header_bytes
                && storage.wrapping() == Wrapping::None
            {
                let read_at = |offset, to: &mut [u8]| storage.read_at(offset, to);
                if let Some(bytes) =
                    FileBytes::read_whole(length, std::mem::take(&mut buffer), read_at)?
                {
                    let identity =
                        Identity { wrapping: Wrapping::None, ..storage.identity().clone() };
                    return Ok(MemoryFile { bytes, identity });
                }
            }
            let (wrapping, mut input) = peek(storage.read_all()?)?;
            let bytes = if wrapping == Wrapping::None {
                self.read_plain(&mut input, storage.len(), buffer)?
            } else {
                let likely = storage.len().saturating_mul(LIKELY_GROWTH);
                self.read_inner(&mut input, likely.min(self.limits.header_bytes), buffer)?
            };
            let identity = Identity { wrapping, ..storage.identity().clone() };
            Ok(MemoryFile { bytes: bytes.finish(), identity })
        };
        shared(load(buffer), storage.name())
    }

    /// Reads a stream to its end, which is also where an archive checks its member.
    pub(crate) fn load_stream(
        &self,
        mut input: impl Read,
        name: Option<&Path>,
    ) -> Result<Arc<dyn OpenStorage>> {
        self.load_any_stream(&mut input, name)
    }

    /// Does the work of [`load_stream`](Self::load_stream). It is not generic, so it is compiled
    /// only once.
    fn load_any_stream(
        &self,
        input: &mut dyn Read,
        name: Option<&Path>,
    ) -> Result<Arc<dyn OpenStorage>> {
        let load = || {
            let (wrapping, mut stream) = peek(Layer::of_stream(input, &self.limits))?;
            let bytes = self.read_inner(&mut stream, 0, Vec::new())?;
            io::copy(&mut stream, &mut io::sink())?;
            let identity =
                Identity { name: name.map(Path::to_owned), wrapping, ..Identity::default() };
            Ok(MemoryFile { bytes: bytes.finish(), identity })
        };
        shared(load(), name)
    }

    /// Reads at most `length` of the first bytes. Of a damaged file it returns as many as can be
    /// read.
    pub(crate) fn beginning(&self, storage: &dyn OpenStorage, length: u64) -> Beginning {
        let mut bytes = Vec::new();
        _ = self.unwrap(&mut storage.at(0), 0, &mut |plain| {
            plain.take(length).read_to_end(&mut bytes)?;
            Ok(None)
        });
        Beginning { bytes, wrapping: storage.wrapping() }
    }

    fn read_plain(
        &self,
        input: &mut dyn Read,
        length: u64,
        buffer: Vec<u8>,
    ) -> Result<GrowingBytes> {
        let mut bytes = GrowingBytes::with_room(buffer, length)?;
        // The file may be growing, or be one of the system's files that state no length.
        let most = length.max(self.limits.unwrapped_bytes);
        self.fill(&mut bytes, &mut input.take(most.saturating_add(1)), length)?;
        if bytes.len() as u64 > most {
            return Err(self.limits.unwrapped_exceeded());
        }
        Ok(bytes)
    }

    /// Reads the content of any wrappers. `likely` is a guess at its length.
    fn read_inner(
        &self,
        input: &mut dyn Read,
        likely: u64,
        buffer: Vec<u8>,
    ) -> Result<GrowingBytes> {
        let mut bytes = GrowingBytes::with_room(buffer, 0)?;
        let first_capacity = bytes.capacity();
        self.unwrap(input, 0, &mut |plain| {
            self.fill(&mut bytes, plain, likely)?;
            Ok(Some(bytes.len() as u64))
        })?;
        if bytes.capacity() > first_capacity {
            bytes.shrink();
        }
        Ok(bytes)
    }

    /// Undoes every wrapper of an input that lies inside `depth` others, and passes the content to
    /// `read`. What follows a wrapper, such as a tape's padding, is ignored, as `gzip` ignores it.
    fn unwrap(&self, input: &mut dyn Read, depth: u32, read: ReadPlain<'_>) -> Result<Option<u64>> {
        let (wrapping, mut input) = peek(input)?;
        let Some(wrapper) = wrapping.wrapper() else { return read(&mut input) };
        self.limits.admit_wrapper(depth)?;
        let mut layer = Layer::inside(wrapper, input, &self.limits, self.threads);
        let Some(length) = self.unwrap(&mut layer, depth + 1, read)? else { return Ok(None) };
        // The checksum of an outer wrapper comes after whatever follows an inner one.
        let most = self.limits.header_bytes;
        if io::copy(&mut layer.take(most.saturating_add(1)), &mut io::sink())? > most {
            return Err(self.limits.header_exceeded().at(Place { offset: length, line: None }));
        }
        Ok(Some(length))
    }

    /// Reads all of `input`, unless its allowance refuses it first.
    fn fill(&self, bytes: &mut GrowingBytes, input: &mut dyn Read, likely: u64) -> Result<()> {
        let mut allowed = self.limits.header_bytes;
        while bytes.fill_to(allowed.saturating_add(1), likely, input)? {
            // The allowance scans from the start each time, so the calls must get further apart.
            let least = bytes.len() as u64 / 2 * 3 + 1;
            allowed = (self.allowance)(bytes, &self.limits)?.max(least);
        }
        Ok(())
    }
}

fn shared(loaded: Result<MemoryFile>, name: Option<&Path>) -> Result<Arc<dyn OpenStorage>> {
    Ok(Arc::new(loaded.map_err(|error| error.named(name))?))
}
