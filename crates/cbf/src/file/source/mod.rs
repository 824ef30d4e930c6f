//! The bytes of a file as the parser sees them, and the positions in them that errors name.

mod header_size;
mod utf16;

pub(crate) use header_size::{HeaderSize, allowance_of_cif};
pub(crate) use utf16::is_utf16;

use crate::io::bytes::FileBytes;
use crate::io::storage::{Identity, OpenStorage};
use crate::{Error, ErrorKind, Place, Result, Wrapping};
use cbf_files::FileVersion;
use std::path::PathBuf;
use std::sync::OnceLock;

/// The number of bytes between two entries of the line index.
const STRIDE: usize = 4096;

/// A file's content in memory, with any gzip, bzip2 or UTF-16 undone.
#[derive(Default)]
pub(crate) struct Source {
    pub(crate) bytes: FileBytes,
    pub(crate) path: Option<PathBuf>,
    /// The file's version when reading began, if all of a regular file was read.
    pub(crate) version: Option<FileVersion>,
    pub(crate) wrapping: Wrapping,
    pub(crate) was_utf16: bool,
    /// The offset at which binary data first begin, and the line number at each [`STRIDE`] up to
    /// there.
    lines: OnceLock<(usize, Vec<u64>)>,
}

impl Source {
    pub(crate) fn new(bytes: impl Into<FileBytes>, path: Option<PathBuf>) -> Self {
        Self { bytes: bytes.into(), path, ..Self::default() }
    }

    /// Takes the text of a storage that has been loaded. The two share their bytes.
    pub(crate) fn of(storage: &dyn OpenStorage) -> Result<Self> {
        let bytes = storage.in_memory().expect("text is loaded before it is parsed").clone();
        let converted = utf16::as_utf8(&bytes).map_err(|error| error.named(storage.name()))?;
        let was_utf16 = converted.is_some();
        let Identity { name, version, wrapping, .. } = storage.identity().clone();
        let text = converted.map_or(bytes, FileBytes::from);
        Ok(Self { version, wrapping, was_utf16, ..Self::new(text, name) })
    }

    fn line_ends(&self, start: usize, end: usize) -> u64 {
        let is_whole = |at: &usize| {
            self.bytes[start + at] == b'\n' || self.bytes.get(start + at + 1) != Some(&b'\n')
        };
        memchr::memchr2_iter(b'\n', b'\r', &self.bytes[start..end]).filter(is_whole).count() as u64
    }

    pub(crate) fn place(&self, offset: usize) -> Place {
        let (text_end, index) = self.lines.get_or_init(|| {
            let end = memchr::memmem::find(&self.bytes, &cbf_mime::START_MARKER[..3])
                .unwrap_or(self.bytes.len());
            let mut index = vec![1];
            for stride in 0..end / STRIDE {
                index.push(index[stride] + self.line_ends(stride * STRIDE, (stride + 1) * STRIDE));
            }
            (end, index)
        });
        let line = || index[offset / STRIDE] + self.line_ends(offset / STRIDE * STRIDE, offset);
        Place { offset: offset as u64, line: (offset <= *text_end).then(line) }
    }

    pub(crate) fn error(
        &self,
        kind: ErrorKind,
        offset: usize,
        cause: impl std::fmt::Display,
    ) -> Error {
        self.locate(kind.because(cause), offset)
    }

    pub(crate) fn locate(&self, error: Error, offset: usize) -> Error {
        error.at(self.place(offset)).named(self.path.as_deref())
    }
}

impl std::fmt::Debug for Source {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Source({:?}, {} bytes)", self.path, self.bytes.len())
    }
}
