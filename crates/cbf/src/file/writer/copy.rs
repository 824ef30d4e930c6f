//! The arrays of a document, changed no more than they must be.

use super::Writer;
use super::outgoing::Outgoing;
use crate::base::options::Options;
use crate::base::{parallel, warning};
use crate::cif::{self, LineEnds};
use crate::file::document::stored_in;
use crate::file::section::{Job, Stored};
use crate::{Compression, DigestState, Document, ErrorKind, Pixels, Result, View, Warning};
use cbf_compress::Codec;
use std::borrow::Cow;
use std::io::Write;

/// An array, and the warnings that decoding it gave.
type Checked<'a> = (Outgoing<'a>, Vec<Warning>);

fn check_fields(document: &Document) -> Result<()> {
    let fields = document.cif().blocks().iter().flat_map(cif::Block::binaries).count();
    match fields == document.sections().count() {
        true => Ok(()),
        false => Err(ErrorKind::Usage
            .because("a binary value must come from a file or from `Writer::encode`")),
    }
}

/// Writes the text as it is, and each section byte for byte.
pub(super) fn verbatim(document: &Document, output: &mut dyn Write) -> Result<()> {
    check_fields(document)?;
    for (array, _) in document.sections() {
        // Its writer may still be at work, and would go on writing to a file that has been replaced.
        let error = array.check_framing().err();
        error.filter(|error| error.kind() == ErrorKind::Incomplete).map_or(Ok(()), Err)?;
    }
    Ok(document.cif().write(output, LineEnds::Kept, |attachment, output| {
        stored_in(attachment).map_or(Ok(()), |stored| {
            output.write_all(&stored.source.bytes[stored.section.start..stored.section.end])
        })
    })?)
}

impl Writer {
    /// Each array that a document holds itself, checked, and recoded if this writer asks for that.
    pub(crate) fn copy_arrays<'a>(&self, document: &'a Document) -> Result<Vec<Checked<'a>>> {
        check_fields(document)?;
        let sections: Vec<_> = document.sections().map(|(_, stored)| stored).collect();
        let threads =
            if sections.len() > 1 { parallel::thread_count(document.options.threads) } else { 1 };
        parallel::map(threads, sections.into_iter(), |stored| one(stored, self, &document.options))
            .into_iter()
            .collect()
    }
}

/// Whether a stream in the old codec means the same in the new.
pub(crate) fn is_same_stream(old: Codec, new: Codec) -> bool {
    let grid = |codec: Codec| {
        (!codec.flat && codec.dimensions != [0; 3])
            .then(|| (codec.dimensions.map(|length| length.max(1)), codec.uncorrelated_sections))
    };
    old.compression == new.compression
        && !(old.big_endian && old.compression == Compression::None)
        && (!old.compression.is_packed() || grid(old) == grid(new))
}

/// Each array is decoded, since only that shows that it is sound and where its stream ends.
fn one<'a>(stored: &'a Stored, writer: &Writer, options: &'a Options) -> Result<Checked<'a>> {
    let (fields, job) = (&stored.section.fields, Job::prepare(stored, options)?);
    let (element_type, old) = (job.layout.element_type, job.layout.codec);
    let codec = writer.codec_for(element_type, &job.shape, Some(old));
    let refuse = |warnings: &[Warning]| {
        warning::refuse_if(options.strict, warnings, stored.source.path.as_deref())
    };
    let checked = is_same_stream(old, codec).then(|| job.check()).transpose()?;
    let Some(outcome) = checked.filter(|outcome| !outcome.is_nonstandard) else {
        let mut pixels = Pixels::zeroed(element_type, job.shape.iter().product())?;
        let warnings = job.run(pixels.output())?.warnings;
        refuse(&warnings)?;
        let image = View::of(pixels.elements(), &job.shape)?;
        return Ok((Outgoing::encode(image, writer, Some((fields, old)), Vec::new())?, warnings));
    };
    refuse(&outcome.warnings)?;

    // CBFlib decodes the unused bytes of byte_offset too, past the end of its caller's array.
    let keeps_rest = stored.section.size().is_some()
        && outcome.warnings.is_empty()
        && !matches!(old.compression, Compression::ByteOffset | Compression::None);
    let length = if keeps_rest { job.payload.bytes.len() } else { outcome.used };
    let is_whole = length == job.payload.bytes.len();
    let payload = match job.payload.bytes {
        Cow::Borrowed(bytes) => Cow::Borrowed(&bytes[..length]),
        Cow::Owned(mut bytes) => Cow::Owned({
            bytes.truncate(length);
            bytes
        }),
    };
    let mut outgoing =
        Outgoing::new(payload, (element_type, &job.shape), codec, writer, Some(fields));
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
