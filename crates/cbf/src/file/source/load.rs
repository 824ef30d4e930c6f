use super::{Content, HeaderSize, Layer, Source, Wrapping, peek, sniff};
use crate::{Error, Limits, Place, Result};
use std::io::{self, Read};
use std::path::Path;

/// About the most that a wrapper shrinks a noisy frame by.
const LIKELY_GROWTH: u64 = 4;

/// Reads whole files within the limits.
pub(crate) struct Loader<'a> {
    pub(crate) limits: &'a Limits,
    pub(crate) threads: usize,
    pub(crate) path: Option<&'a Path>,
}

impl Loader<'_> {
    /// Reads `input` into `buffer`. `length` is known for a regular file.
    pub(crate) fn load(
        &self,
        input: impl Read,
        length: Option<u64>,
        buffer: Vec<u8>,
    ) -> Result<Source> {
        let read = || match length {
            Some(length) => self.read_file(input, length, buffer),
            None => self.read_stream(input, buffer),
        };
        read()
            .and_then(|(wrapping, bytes)| self.expose(wrapping, bytes))
            .map_err(|error| error.named(self.path))
    }

    /// Takes a file that is in memory already.
    pub(crate) fn adopt(&self, bytes: Vec<u8>) -> Result<Source> {
        match Wrapping::of_content(&bytes) {
            Wrapping::None => {
                self.expose(Wrapping::None, bytes.into()).map_err(|error| error.named(self.path))
            }
            _ => self.load(&bytes[..], Some(bytes.len() as u64), Vec::new()),
        }
    }

    fn read_file(
        &self,
        input: impl Read,
        length: u64,
        buffer: Vec<u8>,
    ) -> Result<(Wrapping, Content)> {
        let (wrapping, mut input) = peek(input)?;
        if wrapping != Wrapping::None {
            let likely = length.saturating_mul(LIKELY_GROWTH).min(self.limits.header_bytes);
            return self.unwrap(&mut input, 0, likely, buffer);
        }
        let mut bytes = Content::with_room(buffer, length)?;
        // It may be growing, or be one of the system's files that state no length.
        let most = length.max(self.limits.unwrapped_bytes);
        self.fill(&mut bytes, &mut input.take(most.saturating_add(1)), length)?;
        if bytes.len() as u64 > most {
            Err(self.limits.unwrapped_exceeded())
        } else {
            Ok((wrapping, bytes))
        }
    }

    fn read_stream(&self, input: impl Read, buffer: Vec<u8>) -> Result<(Wrapping, Content)> {
        let mut stream = Layer::of_stream(input, self.limits);
        let found = self.unwrap(&mut stream, 0, 0, buffer)?;
        io::copy(&mut stream, &mut io::sink())?;
        Ok(found)
    }

    /// The bytes inside all the wrappers of an input that lies inside `depth` others, and the first of
    /// those. What follows a wrapper, such as a tape's padding, is ignored, as `gzip` ignores it.
    fn unwrap(
        &self,
        input: &mut dyn Read,
        depth: u32,
        likely: u64,
        buffer: Vec<u8>,
    ) -> Result<(Wrapping, Content)> {
        let (wrapping, mut input) = peek(input)?;
        let Some(wrapper) = wrapping.wrapper() else {
            let mut bytes = Content::with_room(buffer, 0)?;
            let before = bytes.capacity();
            self.fill(&mut bytes, &mut input, likely)?;
            if bytes.capacity() > before {
                bytes.shrink();
            }
            return Ok((wrapping, bytes));
        };
        self.limits.admit_wrapper(depth)?;
        let mut layer = Layer::inside(wrapper, input, self.limits, self.threads);
        let (_, bytes) = self.unwrap(&mut layer, depth + 1, likely, buffer)?;
        // The checksum of an outer wrapper comes after whatever follows an inner one.
        let most = self.limits.header_bytes;
        if io::copy(&mut layer.take(most.saturating_add(1)), &mut io::sink())? > most {
            return Err(self.header_exceeded(bytes.len()));
        }
        Ok((wrapping, bytes))
    }

    /// Reads all of `input`, but stops as soon as the header limit must have been passed.
    fn fill(&self, bytes: &mut Content, input: &mut dyn Read, likely: u64) -> Result<()> {
        let mut allowed = self.limits.header_bytes;
        while bytes.fill_to(allowed.saturating_add(1), likely, input)? {
            sniff::refuse_foreign(bytes)?;
            let converted = sniff::as_utf8(bytes)?;
            let text = converted.as_deref().unwrap_or(bytes);
            allowed = match HeaderSize::of_beginning(text, self.limits.header_bytes) {
                HeaderSize::Over(offset) => return Err(self.header_exceeded(offset)),
                // Each look begins at the start, so they must grow apart.
                HeaderSize::Within { length } => length.max(bytes.len() as u64 / 2 * 3 + 1),
            };
        }
        Ok(())
    }

    fn header_exceeded(&self, offset: usize) -> Error {
        self.limits.header_exceeded().at(Place { offset: offset as u64, line: None })
    }

    fn expose(&self, wrapping: Wrapping, bytes: Content) -> Result<Source> {
        sniff::refuse_foreign(&bytes)?;
        let converted = sniff::as_utf8(&bytes)?;
        let was_utf16 = converted.is_some();
        let mut source =
            Source::new(converted.map_or(bytes, Content::from), self.path.map(Path::to_owned));
        (source.wrapping, source.was_utf16) = (wrapping, was_utf16);
        Ok(source)
    }
}
