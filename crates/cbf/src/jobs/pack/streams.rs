//! Copies, checksums or compares a file's unwrapped bytes, a piece at a time.

use crate::io::layer::{Layer, peek};
use crate::{Error, ErrorKind, Limits, Result};
use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::Path;

const PIECE: usize = 128 << 10;

/// A length and a CRC, which show whether bytes came back from the disk as they were written.
#[derive(PartialEq)]
pub(super) struct Checksum {
    length: u64,
    crc: u32,
}

/// Copies `input` to `output`. `with_path` turns the input's errors into ours.
fn copy_with_checksum(
    input: &mut dyn Read,
    output: &mut dyn Write,
    with_path: &dyn Fn(io::Error) -> Error,
) -> Result<Checksum> {
    let (mut hasher, mut length) = (crc32fast::Hasher::new(), 0);
    let mut piece = Vec::with_capacity(PIECE);
    loop {
        // Bytes that were read before an error are passed on too, since a comparison may need them.
        let outcome = (&mut *input).take(PIECE as u64).read_to_end(&mut piece);
        hasher.update(&piece);
        length += piece.len() as u64;
        output.write_all(&piece)?;
        if outcome.map_err(&with_path)? == 0 {
            return Ok(Checksum { length, crc: hasher.finalize() });
        }
        piece.clear();
    }
}

/// Copies a file's bytes to `output`. If `unwrap_within` is given, they are the bytes inside its
/// outer wrapper. `path` names the file in its errors.
pub(super) fn copy_bytes(
    mut file: &File,
    unwrap_within: Option<&Limits>,
    output: &mut dyn Write,
    path: &Path,
) -> Result<Checksum> {
    let with_path = |error: Error| error.in_file(path);
    let unreadable = |error: io::Error| with_path(error.into());
    let Some(limits) = unwrap_within else {
        return copy_with_checksum(&mut file, output, &unreadable);
    };
    let (wrapping, file) = peek(file).map_err(unreadable)?;
    let Some(wrapper) = wrapping.wrapper() else {
        return Err(with_path(
            ErrorKind::Malformed
                .because("the file is not wrapped in gzip or bzip2, although its name says so"),
        ));
    };
    let mut plain = Layer::inside(wrapper, file, limits, 1);
    let checksum = copy_with_checksum(&mut plain, output, &unreadable)?;
    // Zeros after the wrapper are padding, as tapes add. Any other bytes would be lost.
    match BufReader::new(plain.into_rest()).bytes().find(|byte| !matches!(byte, Ok(0))) {
        None => Ok(checksum),
        Some(Err(error)) => Err(unreadable(error)),
        Some(Ok(_)) => Err(with_path(
            ErrorKind::Malformed.because("other bytes follow the wrapped ones, and would be lost"),
        )),
    }
}

/// How the bytes of one file compare with those of another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Overlap {
    Same,
    /// This file is a prefix of the other.
    Shorter,
    /// The other file is a prefix of this one.
    Longer,
    Different,
}

impl Overlap {
    /// Returns the same comparison from the other file's side.
    pub(super) fn reversed(self) -> Self {
        match self {
            Self::Shorter => Self::Longer,
            Self::Longer => Self::Shorter,
            same_or_different => same_or_different,
        }
    }
}

/// A writer that compares the bytes it receives with those of an unwrapped file.
pub(super) struct Comparison<R> {
    plain: R,
    piece: Vec<u8>,
    /// The result, which is known as soon as the bytes differ or the file ends.
    found: Option<Overlap>,
}

impl<R: Read> Comparison<R> {
    pub(super) fn with(plain: R) -> Self {
        Self { plain, piece: Vec::new(), found: None }
    }

    /// Returns the result if no further bytes could change it. From then on, writing fails.
    pub(super) fn settled(&self) -> Option<Overlap> {
        self.found
    }

    /// Returns how the written bytes compare with the file's.
    pub(super) fn finish(mut self) -> io::Result<Overlap> {
        let rest = io::copy(&mut self.plain.by_ref().take(1), &mut io::sink())?;
        Ok(self.found.unwrap_or(if rest == 0 { Overlap::Same } else { Overlap::Shorter }))
    }
}

impl<R: Read> Write for Comparison<R> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.piece.clear();
        self.plain.by_ref().take(bytes.len() as u64).read_to_end(&mut self.piece)?;
        if self.piece == bytes {
            return Ok(bytes.len());
        }
        let is_longer = bytes.starts_with(&self.piece);
        self.found = Some(if is_longer { Overlap::Longer } else { Overlap::Different });
        Err(io::ErrorKind::WriteZero.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
