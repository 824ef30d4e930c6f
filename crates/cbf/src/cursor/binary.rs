//! The values that are arrays. Their elements pass to and from C as bytes, since C names their type
//! at run time.

use super::as_given::MimeValues;
use super::codes::{self, is_real, is_signed};
use super::failure::{Code, Failure, Result};
use crate::array::cast;
use crate::array::element::{Elements, Output};
use crate::cif::Value;
use crate::file::document::stored_in;
use crate::file::section::{Destination, SectionDecoder, StoredSection};
use crate::{ArrayInfo, Backend, Compression, Document, ElementType, Pixels, View, Writer};
use std::sync::Arc;

pub struct Binary<'c> {
    document: &'c Document,
    stored: Arc<StoredSection>,
}

/// The values in an array's MIME header. A complex element counts as two reals.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Parameters {
    pub compression: u32,
    pub id: i32,
    pub of: ElementType,
    pub is_signed: bool,
    pub is_real: bool,
    pub count: usize,
    /// The dimensions, fastest first, with 0 for one that is not stated.
    pub dimensions: [usize; 3],
    pub padding: usize,
}

/// An array that a caller wants to store.
#[derive(Clone, Copy)]
pub struct NewArray<'a> {
    pub compression: u32,
    pub id: i32,
    pub of: ElementType,
    pub bytes: &'a [u8],
    /// The dimensions, fastest first, with 0 for one that is not to be stated.
    pub dimensions: [usize; 3],
    pub padding: usize,
}

fn is_aligned(bytes: &[u8], of: ElementType) -> bool {
    bytes.as_ptr().addr().is_multiple_of(of.size())
}

/// The element type that C sees for a stored type.
fn shown(of: ElementType) -> ElementType {
    if of == ElementType::Complex { ElementType::F32 } else { of.in_memory() }
}

pub(super) fn elements_of(pixels: &Pixels) -> Elements<'_> {
    Elements { of: shown(pixels.element_type()), ..pixels.elements() }
}

/// Fills `room` with the nearest values of its type. Returns an overflow if any value changed.
pub(super) fn deliver(
    from: Elements<'_>,
    of: ElementType,
    room: &mut [u8],
) -> Result<Option<Failure>> {
    if !is_aligned(room, of) {
        let mut aligned = Pixels::zeroed(of, from.len())?;
        let overflow = deliver(from, of, aligned.output().bytes)?;
        room.copy_from_slice(aligned.elements().bytes);
        return Ok(overflow);
    }
    let changed = cast::clamped(from, Output { of, bytes: room }, Backend::best())?;
    // Rounding to a real is expected, and is no overflow.
    if is_real(of) {
        return Ok(None);
    }
    Ok(changed.map(|index| {
        let message = format!("element {index} does not fit {of}; the nearest values were given");
        Code::Overflow.because(message)
    }))
}

impl<'c> Binary<'c> {
    pub(super) fn of(document: &'c Document, value: &Value<'_>) -> Option<Self> {
        Some(Self { document, stored: stored_in(value.attachment()?)? })
    }

    /// The array's shape, slowest axis first.
    pub(super) fn shape(&self) -> Result<Vec<usize>> {
        Ok(SectionDecoder::shape_of(&self.stored, &self.document.options)?)
    }

    /// Decodes the pixels without building a header, which would copy the block.
    fn decode_to(&self, destination: &mut dyn Destination) -> crate::Result<()> {
        let decoder = SectionDecoder::prepare(&self.stored, &self.document.options)?;
        let info = ArrayInfo::plain(decoder.layout.element_type, decoder.shape.clone());
        decoder
            .run(destination.output(&info)?)
            .map(drop)
            .map_err(|it| it.named(self.document.path()))
    }

    pub fn parameters(&self) -> Result<Parameters> {
        let (layout, fields) = (self.stored.layout()?, &self.stored.section.fields);
        let count: usize = match &layout.shape {
            Some(shape) => shape.iter().product(),
            None => self.shape()?.iter().product(),
        };
        let of = shown(layout.element_type);
        Ok(Parameters {
            compression: codes::compression_code(layout.codec),
            id: fields.id.unwrap_or(0) as i32,
            of,
            is_signed: is_signed(of),
            is_real: is_real(of),
            count: count.saturating_mul(layout.element_type.words().1),
            dimensions: layout.codec.dimensions,
            padding: fields.padding as usize,
        })
    }

    /// Returns the parameters to a caller who will allocate memory by them. It first checks that
    /// the data can hold that many elements, within the limits.
    pub fn checked_parameters(&self) -> Result<Parameters> {
        SectionDecoder::prepare(&self.stored, &self.document.options)?;
        self.parameters()
    }

    /// Returns the least and the greatest element. CBFlib reports these only for the canonical
    /// compression, whose stream holds them, and otherwise gives zeros.
    pub fn range(&self) -> Result<[i32; 2]> {
        let (stored, layout) = (&self.stored, self.stored.layout()?);
        if layout.codec.compression != Compression::Canonical || is_real(layout.element_type) {
            return Ok([0; 2]);
        }
        let payload = stored.section.payload(&stored.source.bytes).ok();
        let stated = payload.and_then(|payload| cbf_compress::stated_range(&payload.bytes));
        let ends = match stated {
            Some(ends) if layout.element_type.size() < 8 => ends,
            _ => {
                let pixels = self.decode()?;
                let values =
                    View::of(pixels.elements(), &self.shape()?)?.to_vec_clamped::<i64>()?;
                [values.iter().min(), values.iter().max()].map(|end| end.copied().unwrap_or(0))
            }
        };
        Ok(ends.map(|end| end.clamp(i32::MIN.into(), i32::MAX.into()) as i32))
    }

    pub(super) fn decode(&self) -> Result<Pixels> {
        let mut pixels = Pixels::default();
        self.decode_to(&mut pixels)?;
        Ok(pixels)
    }

    /// Fills `room` with the first elements, of which there must be enough. `Ok(Some(_))` is a
    /// failure that C must report, although the elements were delivered.
    pub fn read(&self, of: ElementType, room: &mut [u8]) -> Result<Option<Failure>> {
        let (stored, count) = (self.parameters()?, room.len() / of.size());
        if self.stored.layout()?.element_type == of && count == stored.count && is_aligned(room, of)
        {
            let outcome = self.decode_to(&mut Output { of, bytes: room });
            return Ok(outcome.map(|()| None).inspect_err(|_| room.fill(0))?);
        }
        deliver(elements_of(&self.decode()?).part(0..count), of, room)
    }
}

impl Parameters {
    /// Returns the failure for a caller who asks for more elements than there are. CrystFEL asks
    /// for as many as there are bytes, which CBFlib allows for byte_offset.
    pub fn shortfall(&self, asked: usize) -> Option<Failure> {
        (asked > self.count && self.compression != codes::CBF_BYTE_OFFSET)
            .then(|| Code::EndOfData.because(format!("the array has only {} elements", self.count)))
    }
}

impl<'a> NewArray<'a> {
    pub(super) fn elements(self) -> Elements<'a> {
        Elements { of: self.of, bytes: self.bytes }
    }

    pub(super) fn encode(self) -> Result<Value<'static>> {
        if !self.bytes.len().is_multiple_of(self.of.size()) {
            return Err(Code::Argument.because("the bytes are not whole elements"));
        }
        if !is_aligned(self.bytes, self.of) && !self.bytes.is_empty() {
            let aligned = Pixels::copied(self.elements())?;
            return NewArray { bytes: aligned.elements().bytes, ..self }.encode();
        }
        let codec = codes::codec(self.compression)?;
        let writer = Writer::new().compression(codec.compression).flat(codec.flat);
        let writer = writer.uncorrelated_sections(codec.uncorrelated_sections);
        let (id, padding) = (self.id.max(0) as u64, self.padding as u64);
        let given = MimeValues { id, dimensions: self.dimensions, padding };
        Ok(writer.encode_as_given(self.elements(), &given)?)
    }
}
