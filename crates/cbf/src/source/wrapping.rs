use crate::{Error, ErrorKind, Result};
use std::io::{self, BufRead, Read, Write};
use std::path::Path;

/// A general-purpose compression around a whole file.
///
/// ```
/// assert_eq!(cbf::Wrapping::of_path("frame.cbf.gz"), cbf::Wrapping::Gzip);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Wrapping {
    /// The file as it is.
    #[default]
    None,
    /// `.gz`
    Gzip,
    /// `.bz2`
    Bzip2,
}

impl Wrapping {
    /// What the last extension of a name asks for.
    pub fn of_path(path: impl AsRef<Path>) -> Self {
        match path.as_ref().extension() {
            Some(extension) if extension.eq_ignore_ascii_case("gz") => Self::Gzip,
            Some(extension) if extension.eq_ignore_ascii_case("bz2") => Self::Bzip2,
            _ => Self::None,
        }
    }

    /// What it adds to a name.
    pub(crate) fn suffix(self) -> &'static str {
        match self {
            Self::None => "",
            Self::Gzip => ".gz",
            Self::Bzip2 => ".bz2",
        }
    }

    /// A file cut within its magic number counts, so that it is found to be incomplete.
    pub(crate) fn of_content(start: &[u8]) -> Self {
        match start {
            [0x1f] | [0x1f, 0x8b, ..] => Self::Gzip,
            [b'B'] | [b'B', b'Z'] | [b'B', b'Z', b'h', ..] => Self::Bzip2,
            _ => Self::None,
        }
    }

    /// Reads one member, and leaves `input` just after it.
    pub(crate) fn member<'a>(self, input: impl BufRead + 'a) -> Box<dyn Read + 'a> {
        match self {
            Self::None => Box::new(input),
            Self::Gzip => Box::new(flate2::bufread::GzDecoder::new(input)),
            Self::Bzip2 => Box::new(bzip2::bufread::BzDecoder::new(input)),
        }
    }

    /// An error of [`member`](Self::member) on bytes in memory.
    pub(crate) fn explain(self, error: io::Error) -> Error {
        let name = if self == Self::Gzip { "gzip" } else { "bzip2" };
        match error.kind() {
            io::ErrorKind::UnexpectedEof => ErrorKind::Incomplete
                .because(format_args!("the file is incomplete: its {name} stream is truncated")),
            io::ErrorKind::OutOfMemory => {
                ErrorKind::Limit.because("the system's memory limit leaves no room to unwrap it")
            }
            _ => {
                ErrorKind::Malformed.because(format_args!("its {name} stream is damaged: {error}"))
            }
        }
    }

    /// Wraps what `fill` writes.
    pub(crate) fn wrap(
        self,
        output: &mut dyn Write,
        fill: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        match self {
            Self::None => fill(output)?,
            Self::Gzip => {
                let mut encoder =
                    flate2::write::GzEncoder::new(&mut *output, flate2::Compression::default());
                fill(&mut encoder)?;
                encoder.finish()?;
            }
            Self::Bzip2 => {
                let mut encoder =
                    bzip2::write::BzEncoder::new(&mut *output, bzip2::Compression::best());
                fill(&mut encoder)?;
                encoder.finish()?;
            }
        }
        Ok(output.flush()?)
    }
}
