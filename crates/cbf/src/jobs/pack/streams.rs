//! A file's plain bytes, in pieces: copied, summed up, or compared with another's.

use crate::io::layer::{Layer, peek};
use crate::{Error, ErrorKind, Limits, Result};
use std::io::{self, BufReader, Read, Write};

const PIECE: usize = 128 << 10;

/// It shows whether bytes have come back from the disk as they were written.
#[derive(PartialEq)]
pub(super) struct Checksum {
    length: u64,
    crc: u32,
}

/// Copies `input` to `output`. `blame` is for the input's errors.
fn pump(
    mut input: impl Read,
    output: &mut dyn Write,
    blame: impl Fn(io::Error) -> Error,
) -> Result<Checksum> {
    let (mut hasher, mut length) = (crc32fast::Hasher::new(), 0);
    let mut piece = Vec::with_capacity(PIECE);
    loop {
        // What was read before an error is passed on too, since a comparison may need it.
        let outcome = input.by_ref().take(PIECE as u64).read_to_end(&mut piece);
        hasher.update(&piece);
        length += piece.len() as u64;
        output.write_all(&piece)?;
        if outcome.map_err(&blame)? == 0 {
            return Ok(Checksum { length, crc: hasher.finalize() });
        }
        piece.clear();
    }
}

/// Copies a file's bytes to `output`. With `limits` they are those inside its outer wrapper. `blame`
/// names the file in its errors.
pub(super) fn pass_on(
    file: impl Read,
    unwrap_within: Option<&Limits>,
    output: &mut dyn Write,
    blame: impl Fn(Error) -> Error,
) -> Result<Checksum> {
    let unreadable = |error: io::Error| blame(error.into());
    let Some(limits) = unwrap_within else { return pump(file, output, unreadable) };
    let (wrapping, file) = peek(file).map_err(unreadable)?;
    let Some(wrapper) = wrapping.wrapper() else {
        return Err(blame(ErrorKind::Malformed.because("it is not wrapped, as its name says")));
    };
    let mut plain = Layer::inside(wrapper, file, limits, 1);
    let checksum = pump(&mut plain, output, unreadable)?;
    // A tape's padding means nothing, and anything else would be lost.
    match BufReader::new(plain.into_rest()).bytes().find(|byte| !matches!(byte, Ok(0))) {
        None => Ok(checksum),
        Some(Err(error)) => Err(unreadable(error)),
        Some(Ok(_)) => {
            Err(blame(ErrorKind::Malformed.because("other bytes follow its wrapped ones")))
        }
    }
}

/// How the bytes of one file stand to those of another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Overlap {
    Same,
    /// They are the other's first bytes.
    Shorter,
    /// They begin with all of the other's.
    Longer,
    Different,
}

impl Overlap {
    /// How the other file's bytes stand to this one's.
    pub(super) fn reversed(self) -> Self {
        match self {
            Self::Shorter => Self::Longer,
            Self::Longer => Self::Shorter,
            same_or_different => same_or_different,
        }
    }
}

/// Compares what is written to it with the bytes of a plain file.
pub(super) struct Comparison<R> {
    plain: R,
    piece: Vec<u8>,
    /// It is known as soon as the bytes differ or the plain file ends.
    found: Option<Overlap>,
}

impl<R: Read> Comparison<R> {
    pub(super) fn with(plain: R) -> Self {
        Self { plain, piece: Vec::new(), found: None }
    }

    /// The answer, if no further bytes could change it. Writing fails from then on.
    pub(super) fn settled(&self) -> Option<Overlap> {
        self.found
    }

    /// How the bytes that were written stand to the plain file's.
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
