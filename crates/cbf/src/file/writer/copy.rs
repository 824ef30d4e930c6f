//! Copies the arrays of a document, and changes them no more than necessary.

use super::Writer;
use super::outgoing::EncodedArray;
use crate::base::options::Options;
use crate::base::{parallel, warning};
use crate::cif::{self, LineEnds};
use crate::file::document::stored_in;
use crate::file::section::{SectionDecoder, StoredSection};
use crate::{Compression, DigestState, Document, ErrorKind, Pixels, Result, View, Warning};
use cbf_compress::Codec;
use std::borrow::Cow;
use std::io::Write;

/// An array, and the warnings that decoding it gave.
type Checked<'a> = (EncodedArray<'a>, Vec<Warning>);

fn check_fields(document: &Document) -> Result<()> {
    let fields = document.cif().blocks().iter().flat_map(cif::Block::binaries).count();
    if fields == document.sections().count() {
        Ok(())
    } else {
        Err(ErrorKind::Usage
            .because("a binary value must come from a file or from `Writer::encode`"))
    }
}

/// Writes the text as it is, and each binary section byte for byte.
pub(super) fn verbatim(document: &Document, output: &mut dyn Write) -> Result<()> {
    check_fields(document)?;
    for (array, _) in document.sections() {
        // The file's writer may still be at work, and would go on writing to a file that has been
        // replaced.
        if let Err(error) = array.check_framing()
            && error.kind() == ErrorKind::Incomplete
        {
            return Err(error);
        }
    }
    Ok(document.cif().write(output, LineEnds::Kept, |attachment, output| {
        let Some(stored) = stored_in(attachment) else { return Ok(()) };
        output.write_all(&stored.source.bytes[stored.section.start..stored.section.end])
    })?)
}

impl Writer {
    /// Checks each array that a document holds itself, and recompresses it if this writer asks for
    /// that.
    pub(crate) fn copy_arrays<'a>(&self, document: &'a Document) -> Result<Vec<Checked<'a>>> {
        check_fields(document)?;
        let sections: Vec<_> = document.sections().map(|(_, stored)| stored).collect();
        let threads =
            if sections.len() > 1 { parallel::thread_count(document.options.threads) } else { 1 };
        parallel::map(threads, sections.into_iter(), |stored| {
            copy_array(stored, self, &document.options)
        })
        .into_iter()
        .collect()
    }
}

/// Whether a stream made with the old codec means the same under the new one.
pub(crate) fn is_same_stream(old: Codec, new: Codec) -> bool {
    let grid = |codec: Codec| {
        (!codec.flat && codec.dimensions != [0; 3])
            .then(|| (codec.dimensions.map(|length| length.max(1)), codec.uncorrelated_sections))
    };
    old.compression == new.compression
        && !(old.big_endian && old.compression == Compression::None)
        && (!old.compression.is_packed() || grid(old) == grid(new))
}

/// Copies one array. It is always decoded, since only that shows that it is sound and where its
/// stream ends.
fn copy_array<'a>(
    stored: &'a StoredSection,
    writer: &Writer,
    options: &'a Options,
) -> Result<Checked<'a>> {
    let (fields, decoder) = (&stored.section.fields, SectionDecoder::prepare(stored, options)?);
    let (element_type, old) = (decoder.layout.element_type, decoder.layout.codec);
    let codec = writer.codec_for(element_type, &decoder.shape, Some(old));
    let refuse = |warnings: &[Warning]| {
        warning::refuse_if(options.strict, warnings, stored.source.path.as_deref())
    };
    let checked = if is_same_stream(old, codec) { Some(decoder.check()?) } else { None };
    let Some(outcome) = checked.filter(|outcome| !outcome.is_nonstandard) else {
        let mut pixels = Pixels::zeroed(element_type, decoder.shape.iter().product())?;
        let warnings = decoder.run(pixels.output())?.warnings;
        refuse(&warnings)?;
        let image = View::of(pixels.elements(), &decoder.shape)?;
        return Ok((
            EncodedArray::encode(image, writer, Some((fields, old)), Vec::new())?,
            warnings,
        ));
    };
    refuse(&outcome.warnings)?;

    // Unused bytes of byte_offset are dropped, because CBFlib would decode them past the end of its
    // caller's array.
    let keeps_rest = stored.section.size().is_some()
        && outcome.warnings.is_empty()
        && !matches!(old.compression, Compression::ByteOffset | Compression::None);
    let length = if keeps_rest { decoder.payload.bytes.len() } else { outcome.used };
    let is_whole = length == decoder.payload.bytes.len();
    let payload = match decoder.payload.bytes {
        Cow::Borrowed(bytes) => Cow::Borrowed(&bytes[..length]),
        Cow::Owned(mut bytes) => Cow::Owned({
            bytes.truncate(length);
            bytes
        }),
    };
    let mut outgoing =
        EncodedArray::new(payload, element_type, &decoder.shape, codec, writer, Some(fields));
    if is_whole
        && outcome.digest == DigestState::Verified
        && outgoing.wants_digest
        && stored.section.size().is_some()
    {
        outgoing.fields.digest = fields.digest;
    }
    outgoing.original =
        (is_whole && outcome.warnings.is_empty() && stored.section.faults.is_empty())
            .then_some(stored);
    Ok((outgoing, outcome.warnings))
}
