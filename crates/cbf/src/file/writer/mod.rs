//! Writes images and documents as CBF or imgCIF.

mod batch;
mod choices;
mod comply;
mod copy;
mod in_place;
mod insert;
mod notes;
mod original;
mod outgoing;
mod pieces;

pub(crate) use batch::DraftBatch;
pub use choices::Writer;
pub(crate) use comply::Numbering;
pub(crate) use copy::is_same_stream;
pub(crate) use outgoing::EncodedArray;
pub(crate) use pieces::PieceEncoder;

use crate::base::memory;
use crate::cif::{self, LineEnds, Value};
use crate::file::header::DATA;
use crate::file::section::StoredSection;
use crate::file::source::Source;
use crate::{Document, Encoding, Header, Image, Result, View, Warning};
use cbf_mime::Lanes;
use std::io::{BufWriter, Write};
use std::sync::Arc;

/// A file whose arrays are compressed, and that only waits for its digests.
pub(crate) struct Draft<'a> {
    cif: cif::Document<'static>,
    arrays: Vec<EncodedArray<'a>>,
    numbering: Numbering,
}

impl<'a> Draft<'a> {
    /// Creates a draft. `arrays` are those of the binary values in `cif`, in order.
    pub(crate) fn new(
        cif: cif::Document<'static>,
        arrays: Vec<EncodedArray<'a>>,
        numbering: Numbering,
    ) -> Self {
        Self { cif, arrays, numbering }
    }

    /// Makes a draft of one array and its header.
    fn of(mut array: EncodedArray<'a>, header: &Header) -> Result<Self> {
        let mut cif = header.beside_pixels()?;
        // A frame taken from a description is a new file, and programs recognise a CBF by its first
        // line.
        if header.pointing_row().is_some() && array.fields.encoding == Encoding::Binary {
            cif.prefer_cif1();
        }
        let block = &mut cif.blocks_mut()[0];
        block.binaries_mut().for_each(|other| other.replace(Value::unknown()));
        if block.column(DATA).is_some_and(|column| column.get(0).is_none()) {
            block.remove_category("array_data");
        }
        block.set_in_row(DATA, 0, Value::binary(Arc::new(())))?;
        array.fields.id = header.needed_binary_id();
        array.fields.others =
            header.array().map(|old| old.other_fields.clone()).unwrap_or_default();
        Ok(Self::new(cif, vec![array], Numbering::Repaired))
    }

    /// Hashes the arrays of all the drafts side by side.
    fn add_digests<'d>(drafts: impl Iterator<Item = &'d mut Self>)
    where
        'a: 'd,
    {
        let arrays = drafts.flat_map(|draft| &mut draft.arrays).filter(|array| array.wants_digest);
        let (slots, payloads): (Vec<_>, Vec<_>) =
            arrays.map(|array| (&mut array.fields.digest, &*array.payload)).unzip();
        slots
            .into_iter()
            .zip(Lanes::best().digests(&payloads))
            .for_each(|(slot, digest)| *slot = Some(digest));
    }

    fn payload_bytes(&self) -> usize {
        self.arrays.iter().map(|array| array.payload.len()).sum()
    }

    /// Gives up the draft's buffers, so that another draft can use them.
    fn into_payloads(self) -> impl Iterator<Item = Vec<u8>> {
        self.arrays.into_iter().map(|array| array.payload.into_owned())
    }
}

impl Writer {
    /// Writes an image to a stream, as [`write`](Self::write) does to a path. [`Writer`] has an
    /// example.
    ///
    /// # Errors
    ///
    /// If the pixels cannot be stored as the settings say, or writing fails.
    pub fn write_to<'a>(&self, output: impl Write, image: impl Into<View<'a>>) -> Result<()> {
        self.finish(&mut self.draft(image.into(), Vec::new())?, &mut BufWriter::new(output))
    }

    /// Writes a document to a stream, as [`write_document`](Self::write_document) does to a path.
    ///
    /// # Errors
    ///
    /// If an array is damaged or cannot be stored as the settings say, or writing fails.
    pub fn write_document_to(
        &self,
        output: impl Write,
        document: &Document,
    ) -> Result<Vec<Warning>> {
        let output = &mut BufWriter::new(output);
        if self.verbatim {
            return self
                .wrapping
                .unwrap_or_default()
                .wrap(&mut self.watched.output(output), |output| copy::verbatim(document, output))
                .map(|()| Vec::new());
        }
        document.check_room_for_copy()?;
        let (arrays, warnings): (_, Vec<_>) = self.copy_arrays(document)?.into_iter().unzip();
        self.finish(&mut Draft::new(document.cif().clone(), arrays, Numbering::Repaired), output)?;
        Ok(warnings.concat())
    }

    /// Compresses an array into a CIF value, which can be put under any tag of a [`Document`]. It
    /// is written with this binary id, unless its row states another or the id is taken.
    ///
    /// # Errors
    ///
    /// If the pixels cannot be stored as the settings say.
    pub fn encode<'a>(&self, image: impl Into<View<'a>>, binary_id: u64) -> Result<Value<'static>> {
        let mut array = EncodedArray::encode(image.into(), self, None, Vec::new())?;
        array.fields.id = Some(binary_id);
        self.field_of(array)
    }

    fn field_of(&self, array: EncodedArray<'_>) -> Result<Value<'static>> {
        Ok(Value::binary(Arc::new(self.section_of(array)?)))
    }

    pub(crate) fn section_of(&self, mut array: EncodedArray<'_>) -> Result<StoredSection> {
        array.add_digest();
        self.watched.check()?;
        let mut field = memory::room_for(array.payload.len() + (8 << 10))?;
        array.write(self, comply::newline([&array]), &mut field)?;
        // Otherwise the spare room for a header would be most of a small array's memory.
        field.shrink_to_fit();
        Ok(StoredSection::scan(&Arc::new(Source::new(field, None)), 0))
    }

    /// Compresses an image into a draft, reusing `buffer`.
    pub(crate) fn draft(&self, image: View<'_>, buffer: Vec<u8>) -> Result<Draft<'static>> {
        let marked = Image::marked(image)?;
        let image = marked.as_ref().map_or(image, Image::view);
        let array = EncodedArray::encode(image, self, None, buffer)?;
        let Some(header) = image.header else { return Draft::of(array, &Header::new()) };
        Draft::of(array, header.with_cutoff_for(image.element_type())?.as_ref().unwrap_or(header))
    }

    pub(crate) fn draft_of_pieces(
        &self,
        steps: PieceEncoder,
        header: &Header,
    ) -> Result<Draft<'static>> {
        Draft::of(steps.finish(self), header)
    }

    pub(crate) fn finish(
        &self,
        Draft { cif, arrays, numbering }: &mut Draft<'_>,
        output: &mut dyn Write,
    ) -> Result<()> {
        arrays.iter_mut().for_each(EncodedArray::add_digest);
        comply::comply(cif, arrays, *numbering)?;
        let is_text = arrays.is_empty()
            && self.encoding.map(|encoding| encoding != Encoding::Binary).or(self.is_text)
                == Some(true);
        let newline = if is_text { comply::NATIVE } else { comply::newline(&*arrays) };
        let ends = if newline == "\n" { LineEnds::Lf } else { LineEnds::CrLf };
        let mut arrays = arrays.iter();
        self.wrapping.unwrap_or_default().wrap(&mut self.watched.output(output), |output| {
            Ok(cif.write(output, ends, |_, output| {
                arrays.next().map_or(Ok(()), |array| array.write(self, newline, output))
            })?)
        })
    }
}
