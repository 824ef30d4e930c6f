//! Measures how many bytes of a file lie outside its arrays' data, for the header limit.

use super::utf16;
use crate::cif::{Attachment, BinaryFields, TokenKind, Tokenizer};
use crate::{Limits, Place, Result};
use cbf_mime::{ErrorKind, Section};
use std::sync::Arc;

/// A section's line ends and closing boundary take fewer bytes than this.
const TRAILER: u64 = 64;
/// An ordinary section has fewer bytes than this outside its data.
const FRAMING: usize = 1024;

pub(crate) enum HeaderSize {
    /// The text passes the limit by this offset.
    Over(usize),
    /// The text cannot pass the limit until the file has this length.
    Within { length: u64 },
}

struct Sections {
    /// Whether more of the file may follow, so that its last section may still lack data.
    goes_on: bool,
    /// The total bytes of data and padding.
    data: u64,
}

impl BinaryFields for Sections {
    fn begins(&self, rest: &[u8], inside_text: bool) -> bool {
        Section::begins(rest, inside_text)
    }

    fn claim(&mut self, input: &[u8], start: usize) -> (usize, Attachment) {
        let section = Section::scan(input, start);
        let (end, data) = match section.error.as_ref().map(|error| &error.kind) {
            Some(ErrorKind::DataCutShort { size: Some(size), .. }) if self.goes_on => {
                (input.len(), *size)
            }
            Some(_) => (section.end, section.end.saturating_sub(section.data.start) as u64),
            None => (section.end, section.data.len() as u64),
        };
        let declared = data.saturating_add(section.fields.padding).saturating_add(TRAILER);
        // A section without a trailer includes the filler after it, which is not part of its data.
        let present = end.saturating_sub(section.data.start) as u64;
        let own = if self.goes_on && end == input.len() { declared } else { declared.min(present) };
        self.data = self.data.saturating_add(own);
        (end, Arc::new(()))
    }
}

/// The [allowance](crate::io::load::Allowance) of a CIF. It may grow until its text outside the
/// arrays' data must have passed the header limit.
pub(crate) fn allowance_of_cif(beginning: &[u8], limits: &Limits) -> Result<u64> {
    let converted = utf16::as_utf8(beginning)?;
    let text = converted.as_deref().unwrap_or(beginning);
    match HeaderSize::measure(text, limits.header_bytes, true) {
        HeaderSize::Within { length } => Ok(length),
        HeaderSize::Over(offset) => {
            Err(limits.header_exceeded().at(Place { offset: offset as u64, line: None }))
        }
    }
}

impl HeaderSize {
    pub(crate) fn of(file: &[u8], limit: u64) -> Self {
        Self::measure(file, limit, false)
    }

    fn measure(bytes: &[u8], limit: u64, goes_on: bool) -> Self {
        if bytes.len() as u64 <= limit {
            return Self::Within { length: limit };
        }
        let (mut sections, mut in_fields) = (Sections { goes_on, data: 0 }, 0);
        for token in Tokenizer::new(bytes).with_binary(&mut sections) {
            if token.offset().saturating_sub(in_fields) as u64 > limit {
                return Self::Over(token.offset());
            }
            if token.kind() == TokenKind::Binary {
                in_fields += token.text().len().saturating_sub(FRAMING);
            }
        }
        match sections.data.saturating_add(limit) {
            length if bytes.len() as u64 > length => Self::Over(length as usize),
            length => Self::Within { length },
        }
    }
}
