//! Images and documents → files.

mod comply;
mod copy;
mod outgoing;

use crate::array::Stored;
use crate::cif::{self, LineEnds, Value};
use crate::header::DATA;
use crate::source::Source;
use crate::{
    Backend, Compression, Document, Encoding, Result, View, Warning, WordOrder, Wrapping,
    replace_file,
};
use outgoing::Outgoing;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::sync::Arc;

/// Writes images and documents that comply with the specification.
///
/// By default an image is written as a detector would write it, and a document's arrays keep
/// their compressions. A name that ends in `.cbf` means binary, `.icf` or `.cif` means text, and
/// `.gz` or `.bz2` after it wraps the file. An existing file is replaced only whole.
///
/// ```
/// use cbf::{Compression, Encoding, Image, Writer};
///
/// let image = Image::from_vec(vec![7u16; 12], &[3, 4])?;
/// let mut text = Vec::new();
/// Writer::new().compression(Compression::PackedV2).encoding(Encoding::Base64).write_to(&mut text, &image)?;
/// assert!(text.is_ascii());
/// # Ok::<(), cbf::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Writer {
    compression: Option<Compression>,
    flat: Option<bool>,
    uncorrelated_sections: Option<bool>,
    encoding: Option<Encoding>,
    is_text: Option<bool>,
    word_order: Option<WordOrder>,
    digest: bool,
    padding: Option<u64>,
    wrapping: Option<Wrapping>,
    verbatim: bool,
    backend: Backend,
}

impl Default for Writer {
    fn default() -> Self {
        Self::new()
    }
}

/// A file that only waits for its digests.
pub(crate) struct Draft<'a> {
    cif: cif::Document<'static>,
    pub(crate) arrays: Vec<Outgoing<'a>>,
}

impl Writer {
    /// A writer with the defaults.
    pub fn new() -> Self {
        Self {
            compression: None,
            flat: None,
            uncorrelated_sections: None,
            encoding: None,
            is_text: None,
            word_order: None,
            digest: true,
            padding: None,
            wrapping: None,
            verbatim: false,
            backend: Backend::best(),
        }
    }

    /// Sets the compression. The default is byte_offset, and none for complex and 1-bit elements.
    /// 1-bit elements have no compressed form, so a compression stores them as `u8`.
    #[must_use]
    pub fn compression(self, compression: Compression) -> Self {
        Self { compression: Some(compression), ..self }
    }

    /// For the packed compressions: predicts each element from the one before it alone.
    #[must_use]
    pub fn flat(self, flat: bool) -> Self {
        Self { flat: Some(flat), ..self }
    }

    /// For the packed compressions: does not predict from the previous section of a 3-D array.
    #[must_use]
    pub fn uncorrelated_sections(self, uncorrelated: bool) -> Self {
        Self { uncorrelated_sections: Some(uncorrelated), ..self }
    }

    /// Sets the transfer encoding, whatever the file's name.
    #[must_use]
    pub fn encoding(self, encoding: Encoding) -> Self {
        Self { encoding: Some(encoding), ..self }
    }

    /// Asks for an imgCIF or for a CBF, as a file's name would. In an imgCIF, binary arrays become
    /// Base64 and the others keep their encodings.
    #[must_use]
    pub fn text(self, is_text: bool) -> Self {
        Self { is_text: Some(is_text), ..self }
    }

    /// Sets the meaning of the arrows in X-BASE8, X-BASE10 and X-BASE16. The default is CBFlib's.
    #[must_use]
    pub fn word_order(self, order: WordOrder) -> Self {
        Self { word_order: Some(order), ..self }
    }

    /// Sets whether arrays get a `Content-MD5`. By default they do, and words always do, since
    /// it tells their order.
    #[must_use]
    pub fn digest(self, digest: bool) -> Self {
        Self { digest, ..self }
    }

    /// Sets the NULs after binary data. The default is the detectors' 4095.
    #[must_use]
    pub fn padding(self, bytes: u16) -> Self {
        Self { padding: Some(bytes.into()), ..self }
    }

    /// Sets the wrapping, whatever the file's name.
    #[must_use]
    pub fn wrapping(self, wrapping: Wrapping) -> Self {
        Self { wrapping: Some(wrapping), ..self }
    }

    /// Writes a document just as it was read and edited: nothing is repaired, and no array is
    /// decoded or checked. Of the other choices only the wrapping counts.
    #[must_use]
    pub fn verbatim(self, verbatim: bool) -> Self {
        Self { verbatim, ..self }
    }

    /// Sets the vector instructions, which are otherwise the best that the processor has.
    #[must_use]
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Writes an image with its header.
    pub fn write<'a>(&self, path: impl AsRef<Path>, image: impl Into<View<'a>>) -> Result<()> {
        let writer = self.for_path(path.as_ref());
        replace_file(path, |output| {
            writer.finish(&mut writer.draft(image.into(), Vec::new())?, output)
        })
    }

    /// As [`write`](Self::write), to a stream.
    pub fn write_to<'a>(&self, output: impl Write, image: impl Into<View<'a>>) -> Result<()> {
        self.finish(&mut self.draft(image.into(), Vec::new())?, &mut BufWriter::new(output))
    }

    /// Writes a document. An array whose compression stays is checked, and copied without recoding.
    /// It gives the warnings that the checks found.
    pub fn write_document(
        &self,
        path: impl AsRef<Path>,
        document: &Document,
    ) -> Result<Vec<Warning>> {
        let writer = self.for_path(path.as_ref());
        replace_file(path, |output| writer.write_document_to(output, document))
    }

    /// As [`write_document`](Self::write_document), to a stream.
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
                .wrap(output, |output| copy::verbatim(document, output))
                .map(|()| Vec::new());
        }
        let (arrays, warnings): (_, Vec<_>) = copy::all(document, self)?.into_iter().unzip();
        self.finish(&mut Draft { cif: document.cif().clone(), arrays }, output)?;
        Ok(warnings.concat())
    }

    /// An array as a CIF value, which can be put under any tag of a [`Document`]. It is written
    /// with this binary id, unless its row states another or the id is taken.
    pub fn encode<'a>(&self, image: impl Into<View<'a>>, binary_id: u64) -> Result<Value<'static>> {
        let mut array = Outgoing::encode(image.into(), self, None, Vec::new())?;
        array.fields.id = Some(binary_id);
        array.add_digest();
        let mut field = Vec::with_capacity(array.payload.len() + (8 << 10));
        array.write(self, comply::newline([&array]), &mut field)?;
        Ok(Value::binary(Arc::new(Stored::scan(&Arc::new(Source::new(field, None)), 0))))
    }

    /// The same choices, with those that a file's name makes.
    pub(crate) fn for_path(&self, path: &Path) -> Self {
        let wrapping = Wrapping::of_path(path);
        let inner = if wrapping == Wrapping::None { path.into() } else { path.with_extension("") };
        let is_text = match inner.extension().map(|extension| extension.to_ascii_lowercase()) {
            Some(extension) if extension == "icf" || extension == "cif" => Some(true),
            Some(extension) if extension == "cbf" => Some(false),
            _ => None,
        };
        Self {
            is_text: self.is_text.or(is_text),
            wrapping: self.wrapping.or(Some(wrapping)),
            ..self.clone()
        }
    }

    /// Compresses an image into `buffer`, and puts it in its row of its header.
    pub(crate) fn draft(&self, image: View<'_>, buffer: Vec<u8>) -> Result<Draft<'static>> {
        let header = image.header.cloned().unwrap_or_default();
        let mut cif = Arc::unwrap_or_clone(header.cif);
        let block = &mut cif.blocks_mut()[0];
        let rows = block.table("array_data").rows().len();
        if rows > 1 {
            block.retain_rows("array_data", |row| row == header.row.min(rows - 1));
        }
        block.binaries_mut().for_each(|other| other.replace(Value::unknown()));
        if block.column(DATA).is_some_and(|column| column.get(0).is_none()) {
            block.remove_category("array_data");
        }
        block.set_in_row(DATA, 0, Value::binary(Arc::new(())))?;
        Ok(Draft { cif, arrays: vec![Outgoing::encode(image, self, None, buffer)?] })
    }

    pub(crate) fn finish(
        &self,
        Draft { cif, arrays }: &mut Draft<'_>,
        output: &mut dyn Write,
    ) -> Result<()> {
        arrays.iter_mut().for_each(Outgoing::add_digest);
        comply::comply(cif, arrays)?;
        let is_text = arrays.is_empty()
            && self.encoding.map(|encoding| encoding != Encoding::Binary).or(self.is_text)
                == Some(true);
        let newline = if is_text { comply::NATIVE } else { comply::newline(&*arrays) };
        let ends = if newline == "\n" { LineEnds::Lf } else { LineEnds::CrLf };
        let mut arrays = arrays.iter();
        self.wrapping.unwrap_or_default().wrap(output, |output| {
            Ok(cif.write(output, ends, |_, output| {
                arrays.next().map_or(Ok(()), |array| array.write(self, newline, output))
            })?)
        })
    }
}
