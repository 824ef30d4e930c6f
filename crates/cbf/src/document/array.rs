use super::Site;
use crate::options::Options;
use crate::section::{Destination, Job, Layout, Outcome, Slice, Stored, Visitor};
use crate::{ArrayInfo, DigestState, Document, Element, ErrorKind, Header, Image, Pixels, Result};
use crate::{ElementType, Statistics, parallel, warning};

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
        self.site.binary_id.or(self.site.stored.section.fields.id)
    }

    /// Its shape and type, and how it is stored. No pixels are decoded.
    pub fn info(&self) -> Result<ArrayInfo> {
        let stored = &self.site.stored;
        let layout = stored.layout()?;
        let shape = layout.shape.clone().map_or_else(
            || Job::prepare(stored, &self.document.options).map(|job| job.shape),
            Ok,
        )?;
        Ok(self.describe(layout, shape))
    }

    pub(crate) fn describe(&self, layout: &Layout, shape: Vec<usize>) -> ArrayInfo {
        let section = &self.site.stored.section;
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

    pub(crate) fn header_with(&self, info: ArrayInfo) -> Header {
        let mut header = self.document.header_of_block(self.site.block);
        header.warnings.extend(self.site.stored.warnings());
        (header.row, header.shape) = (self.site.row, info.shape.clone());
        header.array = Some(info);
        header
    }

    /// Fails if its section is cut short or its MIME header is faulty. No pixels are decoded.
    pub fn check_framing(&self) -> Result<()> {
        let stored = &self.site.stored;
        stored.section.error.as_ref().map_or(Ok(()), |error| Err(stored.explain(error)))
    }

    /// The unwrapped file as far as its binary field, and then that field as far as its data.
    #[doc(hidden)]
    pub fn preceding_bytes(&self) -> [&'d [u8]; 2] {
        let Stored { source, section, .. } = &*self.site.stored;
        [0..section.start, section.start..section.data.start]
            .map(|range| source.bytes.get(range).unwrap_or_default())
    }

    /// Its header. No pixels are decoded.
    pub fn header(&self) -> Result<Header> {
        self.document.reviewed(self.header_with(self.info()?))
    }

    pub(crate) fn decode_to(
        &self,
        destination: &mut dyn Destination,
        options: &Options,
    ) -> Result<Header> {
        self.work(options, |job, info| job.run(destination.output(info)?))
    }

    /// Decodes it and builds no header, which would copy its block.
    #[cfg(feature = "cursor")]
    pub(crate) fn decode_bare(&self, destination: &mut dyn Destination) -> Result<()> {
        let job = Job::prepare(&self.site.stored, &self.document.options)?;
        let outcome = job.run(destination.output(&self.describe(job.layout, job.shape.clone()))?);
        outcome.map(drop).map_err(|error| error.named(self.document.path()))
    }

    /// Finds every error and warning that decoding would, and keeps no pixels.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
    /// assert!(cbf::open(path)?.array(0)?.verify()?.warnings().is_empty());
    /// # Ok::<(), cbf::Error>(())
    /// ```
    pub fn verify(&self) -> Result<Header> {
        self.work(&self.document.options, |job, _| job.check())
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
        self.work(options, |job, info| {
            job.skim(&mut *begin(&self.header_with(info.clone()), info.element_type)?)
        })
    }

    fn work(
        &self,
        options: &Options,
        run: impl FnOnce(&Job<'_>, &ArrayInfo) -> Result<Outcome>,
    ) -> Result<Header> {
        let stored = &self.site.stored;
        let job = Job::prepare(stored, options)?;
        let mut info = self.describe(job.layout, job.shape.clone());
        let outcome = run(&job, &info);
        let outcome = outcome.map_err(|error| error.named(stored.source.path.as_deref()))?;
        info.digest = outcome.digest;
        let mut header = self.header_with(info);
        header.warnings.extend(outcome.warnings);
        warning::refuse_if(options.strict, &header.warnings, stored.source.path.as_deref())?;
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
        formatter.debug_tuple("Array").field(&self.site.stored.section.fields).finish()
    }
}

impl Document {
    /// The arrays, in file order.
    pub fn arrays(&self) -> impl ExactSizeIterator<Item = Array<'_>> + Send {
        self.index().sites.iter().enumerate().map(|(index, site)| Array {
            document: self,
            site,
            index,
        })
    }

    /// The array at this place in file order, from 0.
    pub fn array(&self, index: usize) -> Result<Array<'_>> {
        let sites = &self.index().sites;
        sites.get(index).map(|site| Array { document: self, site, index }).ok_or_else(|| {
            let cause = match sites.len() {
                0 => "the file holds no array: it is a header alone, or incomplete".to_owned(),
                count => format!(
                    "there is no array {index}: they count from 0, and the file holds {count}"
                ),
            };
            ErrorKind::NoArray.because(cause).named(self.path())
        })
    }

    /// The first array that has this block name, `array_id` and `binary_id`. `None` matches any.
    pub fn find(
        &self,
        block: Option<&str>,
        array_id: Option<&str>,
        binary_id: Option<u64>,
    ) -> Option<Array<'_>> {
        self.arrays().find(|array| {
            block.is_none_or(|name| array.block_name().eq_ignore_ascii_case(name))
                && array_id.is_none_or(|id| {
                    array.array_id().is_some_and(|own| own.eq_ignore_ascii_case(id))
                })
                && binary_id.is_none_or(|id| array.binary_id() == Some(id))
        })
    }

    /// Decodes every array, on the reader's threads. A bad one does not stop the others.
    pub fn decode_all(&self) -> Vec<Result<Image>> {
        let threads = parallel::thread_count(self.options.threads);
        let options = Options {
            threads: (threads / self.arrays().len().max(1)).max(1),
            ..self.options.clone()
        };
        parallel::map(threads, self.arrays(), |array| array.decode_with(&options))
    }

    /// The header of the first array, or of the first block if there is no array.
    pub fn header(&self) -> Result<Header> {
        self.arrays()
            .next()
            .map_or_else(|| self.reviewed(self.header_of_block(0)), |array| array.header())
    }
}
