use super::{Content, Source, Wrapping, sniff};
use crate::{Error, ErrorKind, Limits, Place, Result};
use std::io::{self, Read};
use std::path::Path;

/// Reads whole files within the limits.
pub(crate) struct Loader<'a> {
    pub(crate) limits: &'a Limits,
    pub(crate) path: Option<&'a Path>,
}

impl Loader<'_> {
    /// Reads `input` into `buffer`. `length` is known for a regular file.
    pub(crate) fn load(
        &self,
        mut input: impl Read,
        length: Option<u64>,
        buffer: Vec<u8>,
    ) -> Result<Source> {
        let read = || {
            let length = length.unwrap_or(0);
            let mut bytes = Content::with_room(buffer, length.try_into().unwrap_or(usize::MAX))?;
            let most = length.max(self.limits.unwrapped_bytes);
            self.append(&mut input, &mut bytes, most, Error::from).map(|()| bytes)
        };
        self.adopt(read().map_err(|error| error.named(self.path))?)
    }

    /// Takes a file that is in memory already.
    pub(crate) fn adopt(&self, bytes: impl Into<Content>) -> Result<Source> {
        let mut source = Source::new(bytes, self.path.map(Path::to_owned));
        source.wrapping = Wrapping::of_content(&source.bytes);
        self.expose(&mut source).map_err(|error| error.named(self.path))?;
        Ok(source)
    }

    fn expose(&self, source: &mut Source) -> Result<()> {
        let mut depth = 0;
        while let wrapping @ (Wrapping::Gzip | Wrapping::Bzip2) =
            Wrapping::of_content(&source.bytes)
        {
            if depth == self.limits.nesting {
                return Err(ErrorKind::Limit.because(format_args!(
                    "the file is wrapped deeper than the nesting limit of {depth}"
                )));
            }
            (source.bytes, depth) = (self.unwrap(wrapping, &source.bytes)?, depth + 1);
        }
        sniff::refuse_foreign(&source.bytes)?;
        if let Some(order) = sniff::utf16_order(&source.bytes) {
            (source.bytes, source.was_utf16) =
                (sniff::utf16_to_utf8(&source.bytes, order).into(), true);
        }
        Ok(())
    }

    /// Parallel compressors write many members. Whatever else follows one, such as a tape's
    /// padding, is ignored, as `gzip` ignores it.
    fn unwrap(&self, wrapping: Wrapping, wrapped: &[u8]) -> Result<Content> {
        let (mut rest, mut bytes) = (wrapped, Content::default());
        while Wrapping::of_content(rest) == wrapping {
            let outcome = self.append(
                &mut wrapping.member(&mut rest),
                &mut bytes,
                self.limits.unwrapped_bytes,
                |error| wrapping.explain(error),
            );
            outcome.map_err(|error| error.at(Place { offset: bytes.len() as u64, line: None }))?;
        }
        Ok(bytes)
    }

    /// Stops early at a file that has shown no image by the time that it passes the header limit.
    fn append(
        &self,
        input: &mut dyn Read,
        bytes: &mut Content,
        most: u64,
        explain: impl Fn(io::Error) -> Error,
    ) -> Result<()> {
        let mut passes = |bytes: &mut Content, limit: u64| {
            let room = limit.saturating_add(1).saturating_sub(bytes.len() as u64);
            bytes.append(input.take(room)).map(|_| bytes.len() as u64 > limit).map_err(&explain)
        };
        let header_limit = self.limits.header_bytes;
        if bytes.len() as u64 <= header_limit && header_limit < most {
            if !passes(bytes, header_limit)? {
                return Ok(());
            }
            sniff::refuse_foreign(bytes)?;
            let has = |sign: &[u8]| memchr::memmem::find(bytes, sign).is_some();
            if sniff::is_bare(bytes)
                && !has(cbf_mime::BOUNDARY.as_bytes())
                && !has(&cbf_mime::START_MARKER)
            {
                return Err(self.limits.header_exceeded());
            }
        }
        if passes(bytes, most)? { Err(self.limits.unwrapped_exceeded()) } else { Ok(()) }
    }
}
