//! Decodes one binary section, and checks its digest and its size.

use super::{Layout, PieceCursor, Pieces, StoredSection, Visitor, layout};
use crate::Remedy;
use crate::array::cast;
use crate::array::element::{Output, with_word};
use crate::base::options::Options;
use crate::base::parallel;
use crate::{
    Compression, Digest, DigestState, ElementType, Encoding, Error, ErrorKind, Pixels, Result,
};
use crate::{Warning, WarningKind};
use cbf_mime::{Md5, Payload};

/// Whether a payload is long enough that computing its digest on a second thread pays.
pub(crate) fn hashes_beside(length: usize, options: &Options) -> bool {
    length >= 256 << 10 && parallel::thread_count(options.threads) > 1
}

/// Compares a payload's digest with the stated one, and acts as the options ask.
pub(crate) fn check_digest(
    stored: &StoredSection,
    found: Option<Md5>,
    options: &Options,
    warnings: &mut Vec<Warning>,
) -> Result<DigestState> {
    let (stated, found) = match (stored.section.fields.digest, found) {
        (None, _) => return Ok(DigestState::Absent),
        (_, None) => return Ok(DigestState::Unchecked),
        (Some(stated), Some(found)) if stated == found => return Ok(DigestState::Verified),
        (Some(stated), Some(found)) => (stated, found),
    };
    let message =
        format!("the data are damaged: their MD5 digest is {found}, and Content-MD5 is {stated}");
    if options.digest == Digest::Verify {
        let cause = format_args!("{message}; to salvage them, set the digest to `warn`");
        let error =
            stored.source.error(ErrorKind::DigestMismatch, stored.section.data.start, cause);
        return Err(error.with_remedy(Remedy::WarnOfDigest));
    }
    warnings
        .push(WarningKind::Digest.error(stored.source.place(stored.section.data.start), message));
    Ok(DigestState::Mismatch)
}

/// A section that is ready to be decoded. Its size has been checked against its data and the
/// limits.
pub(crate) struct SectionDecoder<'a> {
    stored: &'a StoredSection,
    options: &'a Options,
    pub(crate) layout: &'a Layout,
    pub(crate) shape: Vec<usize>,
    pub(crate) payload: Payload<'a>,
}

/// What decoding found.
pub(crate) struct Outcome {
    pub(crate) digest: DigestState,
    pub(crate) warnings: Vec<Warning>,
    /// The number of the payload's bytes that hold elements.
    pub(crate) used: usize,
    /// Whether other programs would misread this stream.
    pub(crate) is_nonstandard: bool,
}

/// The part of an [`Outcome`] that the decompressor finds.
struct Decompressed {
    used: usize,
    is_nonstandard: bool,
}

impl<'a> SectionDecoder<'a> {
    /// Returns the shape that is stated, or else the one that the data turn out to have.
    pub(crate) fn shape_of(stored: &'a StoredSection, options: &'a Options) -> Result<Vec<usize>> {
        match &stored.layout()?.shape {
            Some(shape) => Ok(shape.clone()),
            None => Ok(Self::prepare(stored, options)?.shape),
        }
    }

    pub(crate) fn prepare(stored: &'a StoredSection, options: &'a Options) -> Result<Self> {
        Self::new(stored, None, options)
    }

    /// Prepares a section whose file was parsed only as far as these binary data.
    pub(crate) fn of_data(
        stored: &'a StoredSection,
        data: &'a [u8],
        options: &'a Options,
    ) -> Result<Self> {
        let mut payload = Payload::default();
        payload.bytes = data.into();
        Self::new(stored, Some(payload), options)
    }

    fn new(
        stored: &'a StoredSection,
        payload: Option<Payload<'a>>,
        options: &'a Options,
    ) -> Result<Self> {
        let layout = stored.layout()?;
        let admit = |shape: &[usize]| {
            options.limits.admit(shape.iter().product::<usize>() as u64, layout.element_type.size())
        };
        let at_start = |error| stored.source.locate(error, stored.section.start);
        // The limit is checked before the transfer encoding is undone, since that allocates too.
        if let Some(shape) = &layout.shape {
            admit(shape).map_err(at_start)?;
        }
        let payload = match payload {
            Some(payload) => payload,
            None => {
                stored.section.payload(&stored.source.bytes).map_err(|it| stored.explain(&it))?
            }
        };
        let mut decoder = Self { stored, options, layout, shape: Vec::new(), payload };
        decoder.shape = match &layout.shape {
            Some(shape) => shape.clone(),
            None => decoder.count_elements().map_err(at_start)?,
        };
        let count = admit(&decoder.shape).map_err(at_start)?;
        let (bits, words) = layout.element_type.words();
        if (count * words) as u64 > layout.codec.capacity(decoder.payload.bytes.len() as u64, bits)
        {
            let length = decoder.payload.bytes.len();
            return Err(decoder.fault(format_args!(
                "{length} bytes of data cannot hold the {count} elements that are declared"
            )));
        }
        Ok(decoder)
    }

    /// Whether the data are binary and of unknown size. The payload then includes their padding and
    /// line ends.
    fn is_unmeasured(&self) -> bool {
        self.stored.section.size().is_none()
            && self.stored.section.fields.encoding == Encoding::Binary
    }

    /// The payload without the padding and line end that probably follow data of unknown size.
    fn likely_data(&self) -> &[u8] {
        let bytes = &*self.payload.bytes;
        if !self.is_unmeasured() {
            return bytes;
        }
        let bytes = bytes
            .strip_suffix(b"\r\n")
            .or(bytes.strip_suffix(b"\n"))
            .or(bytes.strip_suffix(b"\r"))
            .unwrap_or(bytes);
        &bytes[..bytes
            .len()
            .checked_sub(self.stored.section.fields.padding as usize)
            .unwrap_or(bytes.len())]
    }

    fn count_elements(&self) -> Result<Vec<usize>> {
        let (bits, words) = self.layout.element_type.words();
        let is_open = self.stored.section.open_ended && self.stored.section.size().is_none();
        match self.layout.codec.count(self.likely_data(), bits) {
            Some(count) if !is_open && !self.stored.is_tentative() => {
                layout::shape_for_count(&self.stored.section.fields, count / words as u64)
            }
            _ => Err(self.fault("neither the header nor the data give the number of elements")),
        }
    }

    /// Makes the error for data that make no sense. If there is a likelier cause, such as a file
    /// that is cut short, it names that.
    fn fault(&self, cause: impl std::fmt::Display) -> Error {
        let StoredSection { source, section, .. } = self.stored;
        match &self.payload.doubt {
            Some(doubt) => self.stored.explain(doubt),
            None if self.stored.is_tentative()
                || (section.open_ended && section.size().is_none()) =>
            {
                source.error(
                    ErrorKind::Incomplete,
                    source.bytes.len(),
                    format_args!("the file is incomplete: {cause}"),
                )
            }
            None => source.error(ErrorKind::Malformed, section.data.start, cause),
        }
    }

    fn hash(&self) -> Md5 {
        *self
            .stored
            .digest
            .get_or_init(|| self.payload.digest.unwrap_or_else(|| Md5::of(&self.payload.bytes)))
    }

    pub(crate) fn run(&self, mut output: Output<'_>) -> Result<Outcome> {
        self.with_checks(&mut || self.decompress(output.part(0..output.len())))
    }

    /// Passes the pixels after the cursor to `visit` without keeping them, and checks the section.
    /// For byte_offset, storing them is most of the work. After an error, the pixels that `visit`
    /// has seen mean nothing.
    pub(crate) fn visit_rest(
        &self,
        cursor: &mut PieceCursor,
        visit: &mut Visitor<'_>,
    ) -> Result<Outcome> {
        let (of, count) = (self.layout.element_type, self.shape.iter().product::<usize>());
        self.with_checks(&mut || {
            self.visit_until(cursor, count, visit)?;
            if !cursor.is_stuck {
                return Ok(Decompressed { used: cursor.read, is_nonstandard: false });
            }
            let mut pixels = Pixels::zeroed(of, count)?;
            let decoded = self.decompress_as_stored(pixels.output())?;
            let mut rest = pixels.elements().pieces(cursor.visited);
            rest.try_for_each(|(start, piece)| visit(start, piece))?;
            Ok(decoded)
        })
    }

    /// Passes the next pixels up to the index `end` to `visit`, as far as they can be decoded piece
    /// by piece. Nothing is checked until [`visit_rest`](Self::visit_rest).
    pub(crate) fn visit_until(
        &self,
        cursor: &mut PieceCursor,
        end: usize,
        visit: &mut Visitor<'_>,
    ) -> Result<()> {
        let of = self.layout.element_type;
        if self.layout.codec.compression != Compression::ByteOffset || of == ElementType::Bit {
            cursor.is_stuck = true;
            return Ok(());
        }
        let end = end.min(self.shape.iter().product());
        with_word!(of, W => cursor.visit_until::<W>(&self.payload.bytes, of, end, visit))
    }

    /// Decodes the section only to find its errors and warnings.
    pub(crate) fn check(&self) -> Result<Outcome> {
        self.visit_rest(&mut PieceCursor::new(self.options.backend), &mut |_, _| Ok(()))
    }

    /// Runs `decompress`, and checks the digest and the bytes that are left over.
    fn with_checks(
        &self,
        decompress: &mut (dyn FnMut() -> Result<Decompressed> + Send),
    ) -> Result<Outcome> {
        let stated = self.stored.section.fields.digest;
        // Only a matching digest can clear a doubt about the data, so it is then computed whatever
        // the options say.
        let wants_digest = stated.is_some()
            && (self.options.digest != Digest::Skip || self.payload.doubt.is_some());
        let (decoded, found) = if !wants_digest {
            (decompress(), None)
        } else if self.is_unmeasured() {
            let decoded = decompress();
            let used = decoded.as_ref().map(|decoded| Md5::of(&self.payload.bytes[..decoded.used]));
            let found = used.ok().map(|of_used| {
                if Some(of_used) == stated { of_used } else { Md5::of(self.likely_data()) }
            });
            (decoded, found)
        } else if self.stored.digest.get().is_none()
            && hashes_beside(self.payload.bytes.len(), self.options)
        {
            let (found, decoded) = parallel::join(|| self.hash(), decompress);
            (decoded, Some(found))
        } else {
            (decompress(), Some(self.hash()))
        };

        let mut warnings = Vec::new();
        if let Some(doubt) = &self.payload.doubt {
            if found.is_none() || found != stated {
                return Err(self.stored.explain(doubt));
            }
            let place = self.stored.source.place(doubt.offset);
            warnings.push(
                WarningKind::Size.error(place, "stray bytes follow the data, whose digest matches"),
            );
        }
        let digest = check_digest(self.stored, found, self.options, &mut warnings)?;
        let Decompressed { used, is_nonstandard } = decoded?;
        self.review(used, is_nonstandard, digest, &mut warnings)?;
        Ok(Outcome { digest, warnings, used, is_nonstandard })
    }

    /// Checks the bytes after the last element, and warns of anything that had to be assumed.
    fn review(
        &self,
        used: usize,
        is_nonstandard: bool,
        digest: DigestState,
        warnings: &mut Vec<Warning>,
    ) -> Result<()> {
        let place = || self.stored.source.place(self.stored.section.data.start);
        let unused = self.likely_data().get(used..).unwrap_or_default();
        let is_filler =
            |byte: &u8| *byte == 0 || (self.is_unmeasured() && byte.is_ascii_whitespace());
        let is_suspect = self.stored.is_tentative() || self.layout.may_be_compressed;
        if (is_suspect && !unused.is_empty()) || !unused.iter().all(is_filler) {
            let message = format!(
                "{} bytes of data are left after the last of the declared elements",
                unused.len()
            );
            if is_suspect || (self.is_unmeasured() && digest != DigestState::Verified) {
                return Err(self.fault(message));
            }
            warnings.push(WarningKind::Size.note(place(), message));
        }
        if self.payload.order_assumed {
            let message = "no digest or comment tells the order of octets in a word; the specification's was taken, and CBFlib's is the reverse";
            warnings.push(WarningKind::Ambiguous.note(place(), message));
        }
        if is_nonstandard {
            warnings.push(
                WarningKind::Ambiguous
                    .error(place(), "a step of -2^31 lacks its 8-byte form, as CBFlib writes it"),
            );
        }
        Ok(())
    }

    /// Fills `output`, and converts the elements if it has another type.
    fn decompress(&self, mut output: Output<'_>) -> Result<Decompressed> {
        let (stored, backend, count) =
            (self.layout.element_type, self.options.backend, output.len());
        if stored.in_memory() == output.of.in_memory() {
            return self.decompress_as_stored(output);
        }
        if self.layout.codec.compression == Compression::ByteOffset
            && let Some(mut pieces) = Pieces::new(stored, output.part(0..count), backend)
            && let Some(used) = pieces.take(&self.payload.bytes)
            && pieces.is_done()
        {
            return Ok(Decompressed { used, is_nonstandard: false });
        }
        let mut pixels = Pixels::zeroed(stored, count)?;
        let decoded = self.decompress_as_stored(pixels.output())?;
        cast::exact(pixels.elements(), output, backend).map(|()| decoded)
    }

    fn decompress_as_stored(&self, mut output: Output<'_>) -> Result<Decompressed> {
        let (stream, mut codec) = (&*self.payload.bytes, self.layout.codec);
        if self.layout.element_type == ElementType::Bit {
            for (bits, byte) in output.bytes.chunks_mut(8).zip(stream) {
                for (shift, bit) in bits.iter_mut().enumerate() {
                    *bit = byte >> shift & 1;
                }
            }
            return Ok(Decompressed { used: output.len().div_ceil(8), is_nonstandard: false });
        }
        codec.backend = self.options.backend;
        match with_word!(self.layout.element_type, W => codec.decode::<W>(stream, output.typed())) {
            Ok(decoded) => Ok(Decompressed {
                used: decoded.used.min(stream.len()),
                is_nonstandard: decoded.bare_minimum_step,
            }),
            Err(error @ cbf_compress::Error::Unsupported(_)) => Err(self.stored.source.error(
                ErrorKind::Unsupported,
                self.stored.section.data.start,
                error,
            )),
            Err(error @ cbf_compress::Error::OutOfMemory) => Err(ErrorKind::Limit.because(error)),
            Err(error) => Err(self.fault(error)),
        }
    }
}
