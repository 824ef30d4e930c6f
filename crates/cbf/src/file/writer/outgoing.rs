//! Compresses one array, and fills in its MIME header.

use super::Writer;
use super::original::as_it_stands;
use crate::array::element::with_word;
use crate::base::memory;
use crate::file::section::{StoredSection, conversions_name};
use crate::{Compression, ElementType, Encoding, ErrorKind, Result, View};
use cbf_compress::Codec;
use cbf_mime::{Fields, Md5};
use std::borrow::Cow;
use std::io::{self, Write};

/// The padding that Dectris's detectors write. Some readers that work in whole pages count on it.
const USUAL_PADDING: u64 = 4095;

/// An array that is compressed and ready to be written.
pub(crate) struct EncodedArray<'a> {
    pub(crate) fields: Fields,
    pub(crate) payload: Cow<'a, [u8]>,
    pub(crate) wants_digest: bool,
    pub(super) element_type: ElementType,
    pub(crate) codec: Codec,
    pub(super) shape: Vec<usize>,
    /// The section that the array comes from, if that is sound and might be copied as it is.
    pub(crate) original: Option<&'a StoredSection>,
}

impl Writer {
    /// Chooses how to compress an array. `old` is how it was compressed, if it comes from a file.
    pub(super) fn codec_for(
        &self,
        element_type: ElementType,
        shape: &[usize],
        old: Option<Codec>,
    ) -> Codec {
        let is_exotic = matches!(element_type, ElementType::Complex | ElementType::Bit);
        let usual = if is_exotic { Compression::None } else { Compression::ByteOffset };
        let mut codec =
            Codec::new(self.compression.or(old.map(|old| old.compression)).unwrap_or(usual));
        codec.backend = self.backend;
        if shape.len() <= 3 && !shape.contains(&0) {
            codec
                .dimensions
                .iter_mut()
                .zip(shape.iter().rev())
                .for_each(|(stated, &length)| *stated = length);
            codec.dimensions[0] *= element_type.words().1;
        }
        if codec.compression.is_packed() {
            let old = old.filter(|old| old.compression == codec.compression);
            // A stream without dimensions was flat without saying so. An array of one column has no
            // other lossless form.
            let was_flat = old.is_some_and(|old| old.flat || old.dimensions == [0; 3]);
            codec.flat = self.flat.unwrap_or(was_flat)
                || (codec.dimensions[0] == 1 && codec.dimensions[1] > 1);
            codec.uncorrelated_sections = self
                .uncorrelated_sections
                .unwrap_or(old.is_some_and(|old| old.uncorrelated_sections));
        }
        codec
    }

    fn encoding_for(&self, old: Encoding) -> Encoding {
        self.encoding.unwrap_or(match (self.is_text, old) {
            (Some(true), Encoding::Binary) => Encoding::Base64,
            (Some(false), _) => Encoding::Binary,
            _ => old,
        })
    }
}

impl<'a> EncodedArray<'a> {
    /// Prepares a compressed array. `old` is the section that it comes from, whose id and other
    /// fields it keeps.
    pub(super) fn new(
        payload: Cow<'a, [u8]>,
        element_type: ElementType,
        shape: &[usize],
        codec: Codec,
        writer: &Writer,
        old: Option<&Fields>,
    ) -> Self {
        let mut fields = old.cloned().unwrap_or_default();
        fields.conversions = conversions_name(codec.compression);
        (fields.flat, fields.uncorrelated_sections) = (codec.flat, codec.uncorrelated_sections);
        fields.encoding = writer.encoding_for(fields.encoding);
        fields.size = Some(payload.len() as u64);
        fields.element_type = Some(element_type.cif_name().to_owned());
        fields.big_endian = Some(false);
        fields.digest = None;
        fields.count = Some(shape.iter().product::<usize>() as u64);
        fields.dimensions = codec.dimensions.map(|length| length as u64);
        fields.dimensions[0] /= element_type.words().1 as u64;
        fields.padding = if fields.encoding == Encoding::Binary {
            writer.padding.unwrap_or(USUAL_PADDING)
        } else {
            0
        };
        let wants_digest = writer.digest || fields.encoding.has_words();
        Self {
            fields,
            payload,
            wants_digest,
            element_type,
            codec,
            shape: shape.to_vec(),
            original: None,
        }
    }

    /// Compresses an image into `buffer`.
    pub(crate) fn encode(
        image: View<'_>,
        writer: &Writer,
        old: Option<(&Fields, Codec)>,
        mut buffer: Vec<u8>,
    ) -> Result<Self> {
        let View { elements, shape, .. } = image.check_bits()?;
        if (shape.len() > 3 && old.is_none()) || (shape.len() > 1 && shape.contains(&0)) {
            let cause = format_args!(
                "a CBF cannot hold the shape {shape:?}: it takes 1 to 3 axes, and a length of 0 means unknown"
            );
            return Err(ErrorKind::Unsupported.because(cause));
        }
        let codec = writer.codec_for(elements.of, shape, old.map(|(_, codec)| codec));
        let is_plain = codec.compression == Compression::None;
        let element_type = if is_plain { elements.of } else { elements.of.in_memory() };
        buffer.clear();
        if element_type == ElementType::Bit {
            buffer.extend(
                elements
                    .bytes
                    .chunks(8)
                    .map(|bits| bits.iter().rfold(0, |byte, bit| byte << 1 | bit)),
            );
        } else {
            memory::reserve(
                &mut buffer,
                if is_plain { elements.bytes.len() } else { elements.len() + elements.len() / 32 },
            )?;
            let outcome =
                with_word!(element_type, W => codec.encode::<W>(elements.typed(), &mut buffer));
            outcome.map_err(|error| match error {
                cbf_compress::Error::OutOfMemory => ErrorKind::Limit.because(error),
                _ => ErrorKind::Unsupported
                    .because(format_args!("{error}; choose another compression")),
            })?;
        }
        Ok(Self::new(
            buffer.into(),
            element_type,
            shape,
            codec,
            writer,
            old.map(|(fields, _)| fields),
        ))
    }

    pub(super) fn add_digest(&mut self) {
        if self.wants_digest && self.fields.digest.is_none() {
            self.fields.digest = Some(Md5::of(&self.payload));
        }
    }

    pub(super) fn write(
        &self,
        writer: &Writer,
        newline: &str,
        output: &mut dyn Write,
    ) -> io::Result<()> {
        match self
            .original
            .and_then(|original| as_it_stands(original, &self.fields, writer, newline))
        {
            Some(field) => output.write_all(field),
            None => self.fields.write_section(
                &self.payload,
                writer.word_order.unwrap_or_default(),
                newline,
                output,
            ),
        }
    }
}
