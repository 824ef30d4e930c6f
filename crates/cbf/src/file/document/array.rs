use super::Site;
use crate::base::options::Options;
use crate::base::warning;
use crate::file::external::Data;
use crate::file::section::{Destination, Job, Layout, Outcome, Slice, Stored, Visitor};
use crate::formats::Pages;
use crate::{ArrayInfo, DigestState, Document, Element, Header, Image, Pixels, Result};
use crate::{ElementType, Statistics, Warning};

/// What is to be decoded.
enum Task<'a> {
    Section(&'a Job<'a>, &'a ArrayInfo),
    Page(&'a dyn Pages, usize),
}

/// One array of a [`Document`], not yet decoded.
#[derive(Clone, Copy)]
pub struct Array<'d> {
    pub(crate) document: &'d Document,
    pub(crate) site: &'d Site,
    pub(crate) index: usize,
}

impl<'d> Array<'d> {
    /// Its place among the document's arrays, from 0.
    pub fn index(&self) -> usize {
        self.index
    }

    /// The place of its block among the document's, from 0.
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

    /// Its shape and type, and how it is stored. No pixels are decoded, but an
    /// [external](Self::is_external) array's file is opened.
    pub fn info(&self) -> Result<ArrayInfo> {
        self.info_with(&self.document.options)
    }

    pub(crate) fn info_with(&self, options: &Options) -> Result<ArrayInfo> {
        self.info_of(&self.data(options)?, options)
    }

    pub(super) fn info_of(&self, data: &Data, options: &Options) -> Result<ArrayInfo> {
        let info = match data {
            Data::Section(stored) => {
                self.describe(stored, stored.layout()?, Job::shape_of(stored, options)?)
            }
            Data::Page(page) => {
                let kind = page.ask(|pages, index| pages.kind(index))?;
                let (array_id, binary_id) = (self.site.array_id.clone(), self.binary_id());
                ArrayInfo { array_id, binary_id, ..ArrayInfo::plain(kind.of, kind.shape) }
            }
        };
        self.as_described(info, data)
    }

    pub(crate) fn describe(
        &self,
        stored: &Stored,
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

    /// A header with nothing of how the array is stored.
    pub(super) fn bare_header(&self, shape: Vec<usize>) -> Header {
        let mut header = self.document.header_of_block(self.site.block);
        (header.row, header.shape) = (self.site.row, shape);
        header
    }

    pub(crate) fn header_with(&self, info: ArrayInfo, data: &Data) -> Header {
        let mut header = self.bare_header(info.shape.clone());
        header.warnings.extend(self.type_warning(info.element_type));
        self.add_warnings(&mut header, data.stored().into_iter().flat_map(Stored::warnings), data);
        header.array = Some(info);
        header
    }

    /// The warnings of another file name that, since their places are its own.
    fn add_warnings(
        &self,
        header: &mut Header,
        warnings: impl Iterator<Item = Warning>,
        data: &Data,
    ) {
        match data.file().filter(|_| self.is_external()) {
            Some(file) => header.warnings.extend(warnings.map(|warning| warning.about(file))),
            None => header.warnings.extend(warnings),
        }
    }

    /// Fails if its section is cut short or its MIME header is faulty. No pixels are decoded.
    pub fn check_framing(&self) -> Result<()> {
        let Data::Section(stored) = self.data(&self.document.options)? else { return Ok(()) };
        stored.section.error.as_ref().map_or(Ok(()), |error| Err(stored.explain(error)))
    }

    /// The unwrapped file as far as its binary field, and then that field as far as its data.
    #[doc(hidden)]
    pub fn preceding_bytes(&self) -> [&'d [u8]; 2] {
        let Some(Stored { source, section, .. }) = self.site.stored().map(AsRef::as_ref) else {
            return [&[]; 2];
        };
        [0..section.start, section.start..section.data.start]
            .map(|range| source.bytes.get(range).unwrap_or_default())
    }

    /// Its header. No pixels are decoded. An [external](Self::is_external) array's file need not be
    /// there, and its header does not say how it is stored.
    pub fn header(&self) -> Result<Header> {
        let options = &self.document.options;
        self.document.reviewed(match self.is_external() {
            true => self.bare_header(self.described_shape().unwrap_or_default()),
            false => self.header_with(self.info()?, &self.data(options)?),
        })
    }

    pub(crate) fn decode_to(
        &self,
        destination: &mut dyn Destination,
        options: &Options,
    ) -> Result<Header> {
        self.work(options, |task, _| match task {
            Task::Section(job, info) => job.run(destination.output(info)?).map(Some),
            Task::Page(pages, index) => {
                pages.decode_to(Some(index), destination, options.backend).map(|_| None)
            }
        })
    }

    /// Finds every error and warning that decoding would, and keeps no pixels.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
    /// assert!(cbf::open(path)?.array(0)?.verify()?.warnings().is_empty());
    /// # Ok::<(), cbf::Error>(())
    /// ```
    pub fn verify(&self) -> Result<Header> {
        self.verify_with(&self.document.options)
    }

    pub(crate) fn verify_with(&self, options: &Options) -> Result<Header> {
        self.work(options, |task, _| match task {
            Task::Section(job, _) => job.check().map(Some),
            Task::Page(pages, index) => pages.verify(Some(index)).map(|_| None),
        })
    }

    /// The [statistics](crate::View::statistics) of its pixels, and its header as decoding gives it.
    /// It is faster than decoding, since no pixels are kept.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
    /// let (statistics, _header) = cbf::open(path)?.array(0)?.statistics()?;
    /// assert_eq!(statistics, cbf::read(path)?.statistics());
    /// # Ok::<(), cbf::Error>(())
    /// ```
    pub fn statistics(&self) -> Result<(Statistics, Header)> {
        self.statistics_with(&self.document.options)
    }

    pub(crate) fn statistics_with(&self, options: &Options) -> Result<(Statistics, Header)> {
        let mut statistics = Statistics::default();
        let header = self.skim(options, |header, of| {
            let (rule, statistics) = (header.pixel_rule(of), &mut statistics);
            Ok(Box::new(move |_, piece| {
                statistics.add(piece, &rule, options.backend);
                Ok(())
            }))
        })?;
        Ok((statistics, header))
    }

    /// Shows the elements to what `begin` makes of the header and the type, once the size has been checked.
    pub(crate) fn skim<'v>(
        &self,
        options: &Options,
        begin: impl FnOnce(&Header, ElementType) -> Result<Box<Visitor<'v>>>,
    ) -> Result<Header> {
        self.work(options, |task, header| match task {
            Task::Section(job, info) => job.skim(&mut *begin(header, info.element_type)?).map(Some),
            Task::Page(pages, index) => {
                let pixels = pages.pixels(index)?;
                let mut visit = begin(header, pixels.element_type())?;
                let mut pieces = pixels.elements().pieces(0);
                pieces.try_for_each(|(start, piece)| visit(start, piece)).map(|()| None)
            }
        })
    }

    /// `run` is given the header as it is known before decoding.
    fn work(
        &self,
        options: &Options,
        run: impl FnOnce(Task<'_>, &Header) -> Result<Option<Outcome>>,
    ) -> Result<Header> {
        let data = self.data(options)?;
        let (mut header, outcome);
        match &data {
            Data::Section(stored) => {
                let job = Job::prepare(stored, options)?;
                let info = self.describe(stored, job.layout, job.shape.clone());
                let info = self.as_described(info, &data)?;
                header = self.header_with(info.clone(), &data);
                outcome =
                    run(Task::Section(&job, &info), &header).map_err(|it| it.named(data.file()))?;
            }
            Data::Page(page) => {
                header = self.header_with(self.info_of(&data, options)?, &data);
                outcome = page.ask(|pages, index| run(Task::Page(pages, index), &header))?;
            }
        }
        if let Some((outcome, info)) = outcome.zip(header.array.as_mut()) {
            info.digest = outcome.digest;
            self.add_warnings(&mut header, outcome.warnings.into_iter(), &data);
        }
        warning::refuse_if(options.strict, &header.warnings, self.document.path())?;
        self.document.reviewed(header)
    }

    pub(crate) fn decode_with(&self, options: &Options) -> Result<Image> {
        let mut pixels = Pixels::default();
        self.decode_to(&mut pixels, options).map(|header| Image::decoded(pixels, header))
    }

    /// Decodes it as the type that is stored.
    pub fn decode(&self) -> Result<Image> {
        self.decode_with(&self.document.options)
    }

    /// Decodes it into a buffer, which is resized. It is an error if a value would change, and
    /// after any error the buffer is empty.
    pub fn decode_into<T: Element>(&self, pixels: &mut Vec<T>) -> Result<Header> {
        self.decode_to(pixels, &self.document.options).inspect_err(|_| pixels.clear())
    }

    /// As [`decode_into`](Self::decode_into), for a buffer of exactly the right length.
    /// After an error it holds zeros.
    pub fn decode_into_slice<T: Element>(&self, pixels: &mut [T]) -> Result<Header> {
        self.decode_to(&mut Slice(pixels), &self.document.options)
            .inspect_err(|_| pixels.fill(T::default()))
    }
}

impl std::fmt::Debug for Array<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let fields = self.site.stored().map(|stored| &stored.section.fields);
        formatter.debug_tuple("Array").field(&self.index).field(&fields).finish()
    }
}
