//! Reads a TIFF's directories, so that they can be checked before the decoder sees them.

use super::header::{CIF_TAG, Fields};
use crate::io::storage::OpenStorage;
use crate::{Error, ErrorKind, Limits, Result};
use std::io::Read;
use std::sync::Arc;

const BIG_TIFF: u64 = 43;
const NEW_SUBFILE_TYPE: u64 = 254;
const SUBFILE_TYPE: u64 = 255;
const PHOTOMETRIC_INTERPRETATION: u64 = 262;
const IMAGE_DESCRIPTION: u64 = 270;
const SHORT: u64 = 3;
const LONG: u64 = 4;

pub(super) fn incomplete() -> Error {
    ErrorKind::Incomplete.because("the TIFF file is incomplete")
}

fn damaged(cause: &str) -> Error {
    ErrorKind::Malformed.because(format_args!("TIFF: {cause}"))
}

/// Bytes that the decoder is shown in place of the file's own.
pub(super) struct Patch {
    pub(super) offset: u64,
    pub(super) bytes: Vec<u8>,
}

struct Field {
    tag: u64,
    kind: u64,
    count: u64,
    /// The offset of the field's value, or of the pointer to a value that is longer than a word.
    slot: u64,
}

pub(super) struct Directories {
    pub(super) storage: Arc<dyn OpenStorage>,
    is_little: bool,
    /// The size of an offset, in bytes.
    word: u64,
    /// The offset of each page's directory.
    offsets: Vec<u64>,
}

impl Directories {
    pub(super) fn find(storage: Arc<dyn OpenStorage>) -> Result<Self> {
        let mut found = Self { storage, is_little: false, word: 4, offsets: Vec::new() };
        found.is_little = match &found.bytes(0, 2)?[..] {
            order @ (b"II" | b"MM") => order == b"II",
            _ => return Err(damaged("it does not begin with the format's signature")),
        };
        found.word = if found.number(2, 2)? == BIG_TIFF { 8 } else { 4 };
        let (mut link, mut unvisited) = (found.word, found.storage.len());
        while let offset @ 1.. = found.number(link, found.word)? {
            link = found.span(offset)?.end;
            unvisited = unvisited
                .checked_sub(link - offset)
                .ok_or_else(|| damaged("its pages never end"))?;
            found.offsets.push(offset);
        }
        if found.offsets.is_empty() {
            return Err(damaged("it has no pages"));
        }
        let pages = (0..found.len()).filter(|&page| !found.is_thumbnail(page));
        let offsets: Vec<_> = pages.map(|page| found.offsets[page]).collect();
        // Some programs mark every page as a thumbnail, and such a file is still meant to be read.
        if !offsets.is_empty() {
            found.offsets = offsets;
        }
        Ok(found)
    }

    /// Whether a directory says that it is a smaller copy of another image (TIFF 6.0, section 8).
    /// One that cannot be read stays a page, so that its error is reported.
    fn is_thumbnail(&self, page: usize) -> bool {
        let says_so = |field: &Field| {
            let value = || match (field.kind, field.count) {
                (SHORT, 1) => self.number(field.slot, 2).ok(),
                (LONG, 1) => self.number(field.slot, 4).ok(),
                _ => None,
            };
            match field.tag {
                NEW_SUBFILE_TYPE => value().is_some_and(|flags| flags & 1 == 1),
                SUBFILE_TYPE => value() == Some(2),
                _ => false,
            }
        };
        self.fields(page).is_ok_and(|fields| fields.iter().any(says_so))
    }

    pub(super) fn len(&self) -> usize {
        self.offsets.len()
    }

    /// Reads exactly `count` bytes.
    fn bytes(&self, offset: u64, count: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.storage.at(offset).take(count).read_to_end(&mut bytes)?;
        if bytes.len() as u64 == count { Ok(bytes) } else { Err(incomplete()) }
    }

    fn decode(&self, bytes: &[u8]) -> u64 {
        let shift_in = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        if self.is_little {
            bytes.iter().rfold(0, shift_in)
        } else {
            bytes.iter().fold(0, shift_in)
        }
    }

    fn encode(&self, number: u64, size: u64) -> Vec<u8> {
        let mut bytes = number.to_le_bytes()[..size as usize].to_vec();
        if !self.is_little {
            bytes.reverse();
        }
        bytes
    }

    fn number(&self, offset: u64, size: u64) -> Result<u64> {
        Ok(self.decode(&self.bytes(offset, size)?))
    }

    fn field_size(&self) -> u64 {
        4 + 2 * self.word
    }

    /// The range that a directory's fields take. The link to the next directory follows it.
    fn span(&self, directory: u64) -> Result<std::ops::Range<u64>> {
        let counter = if self.word == 8 { 8 } else { 2 };
        let length = self.number(directory, counter)?.saturating_mul(self.field_size());
        let start = directory + counter;
        if length <= self.storage.len() - start {
            Ok(start..start + length)
        } else {
            Err(incomplete())
        }
    }

    /// Reads a page's fields. The decoder allocates by each field's count, so a count that the file
    /// cannot hold is refused.
    fn fields(&self, page: usize) -> Result<Vec<Field>> {
        let (span, word) = (self.span(self.offsets[page])?, self.word as usize);
        let bytes = self.bytes(span.start, span.end - span.start)?;
        let size = self.field_size() as usize;
        let field = |(bytes, offset): (&[u8], u64)| {
            let [tag, kind, count] = [0..2, 2..4, 4..4 + word].map(|at| self.decode(&bytes[at]));
            if count > self.storage.len() {
                Err(damaged("a field has more values than the file has bytes"))
            } else {
                Ok(Field { tag, kind, count, slot: offset + 4 + self.word })
            }
        };
        bytes.chunks(size).zip(span.step_by(size)).map(field).collect()
    }

    /// Returns the patches that make a page the file's first. The decoder would invert a page whose
    /// zero is white, so they also make its zero black.
    pub(super) fn patches(&self, page: usize) -> Result<Vec<Patch>> {
        let first = Patch { offset: self.word, bytes: self.encode(self.offsets[page], self.word) };
        let mut patches = vec![first];
        for field in self.fields(page)? {
            if (field.tag, field.kind, field.count) == (PHOTOMETRIC_INTERPRETATION, SHORT, 1)
                && self.number(field.slot, 2)? == 0
            {
                patches.push(Patch { offset: field.slot, bytes: self.encode(1, 2) });
            }
        }
        Ok(patches)
    }

    /// Reads the raw bytes of a page's header, since the decoder accepts only ASCII.
    pub(super) fn header(&self, page: usize, limits: &Limits) -> Result<Fields> {
        let fields = self.fields(page)?;
        let [description, cif] = [IMAGE_DESCRIPTION, CIF_TAG.into()]
            .map(|tag| fields.iter().find(|field| field.tag == tag && field.count > 0));
        if description.iter().chain(&cif).map(|field| field.count).sum::<u64>()
            > limits.header_bytes
        {
            return Err(limits.header_exceeded());
        }
        let text = |field: Option<&Field>| match field {
            None => Ok(Vec::new()),
            Some(field) if field.count <= self.word => self.bytes(field.slot, field.count),
            Some(field) => self.bytes(self.number(field.slot, self.word)?, field.count),
        };
        Ok(Fields { description: text(description)?, cif: text(cif)? })
    }
}

#[cfg(test)]
mod tests {
    use crate::formats::tiff::read;
    use crate::{ErrorKind, Limits};

    /// Two bytes whose zero is white, with one more field and a link to the next page.
    fn file(extra: (u16, u32), next: u32) -> Vec<u8> {
        let fields = [(256, 2), (257, 1), (258, 8), (262, 0), (273, 8), (279, 2)];
        let mut file = b"MM\0*\0\0\0\x0a\x03\x09\0\x07".to_vec();
        let counted = fields.map(|(tag, value)| (tag, 1, value));
        for (tag, count, value) in counted.into_iter().chain([(extra.0, extra.1, 1u16)]) {
            file.extend(
                [tag, 3, (count >> 16) as u16, count as u16, value, 0]
                    .map(u16::to_be_bytes)
                    .concat(),
            );
        }
        [file, next.to_be_bytes().into()].concat()
    }

    #[test]
    fn values_are_not_inverted() {
        let image = read(&file((317, 1), 0)[..], &Limits::default()).unwrap();
        assert_eq!(image.as_slice::<u8>().unwrap(), [3, 9]);
    }

    #[test]
    fn unearned_counts_and_cycles_are_refused() {
        for (file, cause) in
            [(file((317, 7_000_000), 0), "more values"), (file((317, 1), 10), "never end")]
        {
            let error = read(&file[..], &Limits::default()).unwrap_err();
            assert!(
                error.kind() == ErrorKind::Malformed && error.message().contains(cause),
                "{error}"
            );
        }
    }
}
