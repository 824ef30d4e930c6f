//! One array of a document, and the ways of decoding it.

use super::ArrayEntry;
use crate::Statistics;
use crate::base::options::Options;
use crate::base::warning;
use crate::file::frame_source::{BeginVisit, FrameSource, Request, Verified, adding_to};
use crate::file::section::{
    Destination, Layout, Outcome, PieceCursor, SectionDecoder, Slice, StoredSection,
};
use crate::{ArrayInfo, DigestState, Document, Element, Header, Image, Pixels, Result};

/// One array of a [`Document`]. Its pixels are decoded only when they are asked for.
#[derive(Clone, Copy)]
pub struct Array<'d> {
    pub(crate) document: &'d Document,
    pub(crate) site: &'d ArrayEntry,
    pub(crate) index: usize,
}

impl<'d> Array<'d> {
    /// The array's index among the document's arrays.
    pub fn index(&self) -> usize {
        self.index
    }

    /// The index of the array's block in the document.
    pub fn block_index(&self) -> usize {
        self.site.block
    }

    /// The name of its block.
    pub fn block_name(&self) -> String {
        self.document.cif().blocks()[self.site.block].name().into_owned()
    }

    /// Its `_array_data.array_id`.
    pub fn array_id(&self) -> Option<&'d str> {
        self.site.array_id.as_deref()
    }

    /// Its `_array_data.binary_id`, or else its `X-Binary-ID`.
    pub fn binary_id(&self) -> Option<u64> {
        self.site.binary_id.or_else(|| self.site.stored()?.section.fields.id)
    }

    /// Returns the array's shape and type, and how it is stored. No pixels are decoded, but an
    /// [external](Self::is_external) array's file is opened.
    ///
    /// # Errors
    ///
    /// If the MIME header is faulty or unsupported, or an external array's file cannot be opened.
    pub fn info(&self) -> Result<ArrayInfo> {
        self.info_with(&self.document.options)
    }

    pub(crate) fn info_with(&self, options: &Options) -> Result<ArrayInfo> {
        match self.site.stored() {
            Some(stored) => Ok(self.describe(
                stored,
                stored.layout()?,
                SectionDecoder::shape_of(stored, options)?,
            )),
            None => self.linked_info(&self.linked_frame(options)?, options),
        }
    }

    pub(crate) fn describe(
        &self,
        stored: &StoredSection,
        layout: &Layout,
        shape: Vec<usize>,
    ) -> ArrayInfo {
        let section = &stored.section;
        ArrayInfo {
            array_id: self.site.array_id.clone(),
            binary_id: self.binary_id(),
            mime_id: section.fields.id,
            other_fields: section.fields.others.clone(),
            element_type: layout.element_type,
            codec: layout.codec,
            encoding: section.fields.encoding,
            stored_bytes: section.size(),
            padding: section.fields.padding,
            digest: if section.fields.digest.is_some() {
                DigestState::Unchecked
            } else {
                DigestState::Absent
            },
            directions: layout.directions(shape.len()),
            shape,
        }
    }

    /// Builds a header that does not say how the array is stored.
    pub(super) fn bare_header(&self, shape: Vec<usize>) -> Header {
        let mut header = self.document.header_of_block(self.site.block);
        (header.row, header.shape) = (self.site.row, shape);
        header
    }

    /// Builds the header as far as it is known before decoding.
    pub(crate) fn header_with(&self, info: ArrayInfo) -> Header {
        let mut header = self.bare_header(info.shape.clone());
        header.warnings.extend(self.type_warning(info.element_type));
        if let Some(stored) = self.site.stored() {
            header.warnings.extend(stored.warnings());
        }
        header.array = Some(info);
        header.overriding_markers(self.document.options.markers)
    }

    /// Checks the array's binary section without decoding its pixels.
    ///
    /// # Errors
    ///
    /// If the section is cut short, or its MIME header is faulty.
    pub fn check_framing(&self) -> Result<()> {
        match self.site.stored() {
            Some(stored) => stored.check_framing(),
            None => {
                let frame = self.linked_frame(&self.document.options)?;
                frame.section().map_or(Ok(()), StoredSection::check_framing)
            }
        }
    }

    /// Returns the file's bytes up to the array's binary field, and the bytes of that field up to
    /// its data.
    #[doc(hidden)]
    pub fn preceding_bytes(&self) -> [&'d [u8]; 2] {
        let Some(StoredSection { source, section, .. }) = self.site.stored().map(AsRef::as_ref)
        else {
            return [&[]; 2];
        };
        [0..section.start, section.start..section.data.start]
            .map(|range| source.bytes.get(range).unwrap_or_default())
    }

    /// Returns the array's header, without decoding any pixels.
    ///
    /// The file of an [external](Self::is_external) array need not be there, and its header does
    /// not say how it is stored.
    ///
    /// # Errors
    ///
    /// If the MIME header is faulty or unsupported, or in strict mode if there is a warning.
    pub fn header(&self) -> Result<Header> {
        let header = if self.is_external() {
            self.bare_header(self.described_shape().unwrap_or_default())
        } else {
            self.header_with(self.info()?)
        };
        self.document.reviewed(header)
    }

    pub(crate) fn decode_to(
        &self,
        destination: &mut dyn Destination,
        options: &Options,
    ) -> Result<Header> {
        match self.site.stored() {
            Some(stored) => self.read_section(stored, options, |decoder, info, _| {
                decoder.run(destination.output(info)?)
            }),
            None => self.read_linked(options, |source, index, request, _| {
                source.decode(index, request, destination).map(Verified::from)
            }),
        }
    }

    /// Checks the array without keeping its pixels. The header has every warning that decoding
    /// would give.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
    /// assert!(cbf::open(path)?.array(0)?.verify()?.warnings().is_empty());
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The same errors as [`decode`](Self::decode).
    pub fn verify(&self) -> Result<Header> {
        self.verify_with(&self.document.options)
    }

    pub(crate) fn verify_with(&self, options: &Options) -> Result<Header> {
        match self.site.stored() {
            Some(stored) => self.read_section(stored, options, |decoder, _, _| decoder.check()),
            None => self.read_linked(options, |source, index, request, _| {
                source.verify(index, request.options)
            }),
        }
    }

    /// Computes the [statistics](crate::View::statistics) of the pixels, and returns them with the
    /// header. It is faster than decoding, since no pixels are kept.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
    /// let (statistics, _header) = cbf::open(path)?.array(0)?.statistics()?;
    /// assert_eq!(statistics, cbf::read(path)?.statistics());
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The same errors as [`decode`](Self::decode).
    pub fn statistics(&self) -> Result<(Statistics, Header)> {
        let (mut statistics, options) = (Statistics::default(), &self.document.options);
        let header = self.visit_pixels(options, adding_to(&mut statistics, options.backend))?;
        Ok((statistics, header))
    }

    /// Decodes the pixels piece by piece. `begin` is called once the array's size has been checked,
    /// and returns the visitor that receives them.
    pub(crate) fn visit_pixels(
        &self,
        options: &Options,
        begin: BeginVisit<'_, '_>,
    ) -> Result<Header> {
        match self.site.stored() {
            Some(stored) => self.read_section(stored, options, |decoder, info, header| {
                let mut cursor = PieceCursor::new(options.backend);
                decoder.visit_rest(&mut cursor, &mut *begin(header, info.element_type)?)
            }),
            None => self.read_linked(options, |source, index, request, header| {
                // The description's header says what the pixels mean, not the other file's.
                let begin = Box::new(|_: &Header, element_type| begin(header, element_type));
                source.visit_pixels(index, request, begin).map(Verified::from)
            }),
        }
    }

    /// Calls `run` to decode the array's own section. `run` is given the header as far as it is
    /// known before decoding.
    fn read_section(
        &self,
        stored: &StoredSection,
        options: &Options,
        run: impl FnOnce(&SectionDecoder<'_>, &ArrayInfo, &Header) -> Result<Outcome>,
    ) -> Result<Header> {
        let decoder = SectionDecoder::prepare(stored, options)?;
        let info = self.describe(stored, decoder.layout, decoder.shape.clone());
        let header = self.header_with(info.clone());
        let outcome = run(&decoder, &info, &header)
            .map_err(|error| error.named(stored.source.path.as_deref()))?;
        self.conclude(
            header,
            Verified { digest: outcome.digest, warnings: outcome.warnings },
            options,
        )
    }

    /// Calls `run` to decode the frame that an external array points to.
    fn read_linked(
        &self,
        options: &Options,
        run: impl FnOnce(&dyn FrameSource, usize, Request<'_>, &Header) -> Result<Verified>,
    ) -> Result<Header> {
        let frame = self.linked_frame(options)?;
        let header = self.header_with(self.linked_info(&frame, options)?);
        let Verified { digest, warnings } = frame.read(options, |source, index, options| {
            run(source, index, Request::stored(options), &header)
        })?;
        // Warnings about the other file's header do not count. The rest name that file, since their
        // positions are in it.
        let about_pixels = warnings.iter().filter(|warning| warning.kind().is_about_pixels());
        let warnings = about_pixels.map(|warning| warning.about(frame.path())).collect();
        self.conclude(header, Verified { digest, warnings }, options)
    }

    /// Completes a header with what decoding has found.
    pub(super) fn conclude(
        &self,
        mut header: Header,
        found: Verified,
        options: &Options,
    ) -> Result<Header> {
        if let Some(info) = &mut header.array {
            info.digest = found.digest;
        }
        header.warnings.extend(found.warnings);
        warning::refuse_if(options.strict, &header.warnings, self.document.path())?;
        self.document.reviewed(header)
    }

    pub(crate) fn decode_with(&self, options: &Options) -> Result<Image> {
        let mut pixels = Pixels::default();
        self.decode_to(&mut pixels, options).map(|header| Image::decoded(pixels, header))
    }

    /// Decodes the array, in the element type that it is stored in.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
    /// let document = cbf::open(path)?;
    /// assert_eq!(document.array(0)?.decode()?.shape(), [619, 487]);
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the data are damaged, cut short or unsupported, do not match their digest, or are over a
    /// limit.
    pub fn decode(&self) -> Result<Image> {
        self.decode_with(&self.document.options)
    }

    /// Decodes the array into a vector, which is resized to fit.
    ///
    /// # Errors
    ///
    /// If `T` cannot hold a value exactly, or as for [`decode`](Self::decode). The vector is then
    /// empty.
    pub fn decode_into<T: Element>(&self, pixels: &mut Vec<T>) -> Result<Header> {
        let outcome = self.decode_to(pixels, &self.document.options);
        Ok(outcome.inspect_err(|_| pixels.clear())?.for_exact_copy(T::TYPE))
    }

    /// Decodes the array into a slice of exactly the right length.
    ///
    /// # Errors
    ///
    /// If the length is wrong, or as for [`decode_into`](Self::decode_into). The slice then holds
    /// zeros.
    pub fn decode_into_slice<T: Element>(&self, pixels: &mut [T]) -> Result<Header> {
        let outcome = self.decode_to(&mut Slice(pixels), &self.document.options);
        Ok(outcome.inspect_err(|_| pixels.fill(T::default()))?.for_exact_copy(T::TYPE))
    }
}

impl std::fmt::Debug for Array<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let fields = self.site.stored().map(|stored| &stored.section.fields);
        formatter.debug_tuple("Array").field(&self.index).field(&fields).finish()
    }
}
