use super::open::{Content, FrameFile};
use crate::options::Options;
use crate::section::{Destination, Visitor};
use crate::source::Source;
use crate::{Array, ArrayInfo, ElementType, Error, ErrorKind, Header, Image, Result, Statistics};
use crate::{cast, warning};

/// One frame, not yet decoded.
#[derive(Clone)]
pub(crate) struct Frame {
    pub(crate) file: FrameFile,
    /// Its array or page. `None` where the file is the frame: its first array, or all its pages.
    pub(crate) part: Option<usize>,
    pub(crate) options: Options,
}

impl Frame {
    /// Another array of a file that is a frame, if one is named.
    pub(crate) fn with_array(self, index: Option<usize>) -> Result<Self> {
        let Some(index) = index else { return Ok(self) };
        match (&self.file.content, self.part) {
            (Content::Document(_), None) => Ok(Self { part: Some(index), ..self }),
            _ if index == 0 => Ok(self),
            _ => Err(self.blame(
                ErrorKind::NoArray
                    .because(format_args!("there is no array {index}: the file holds 1")),
            )),
        }
    }

    /// The arrays of a CBF that belong to it.
    pub(crate) fn arrays(&self) -> impl Iterator<Item = Array<'_>> {
        self.file.document().into_iter().flat_map(|document| {
            let places = self.part.map_or(0..document.arrays().len(), |part| part..part + 1);
            places.filter_map(|index| document.array(index).ok())
        })
    }

    pub(crate) fn blame(&self, error: Error) -> Error {
        self.file.blame(error, self.part)
    }

    pub(crate) fn info(&self) -> Result<ArrayInfo> {
        self.file.info_of(self.part)
    }

    pub(crate) fn header(&self) -> Result<Header> {
        match (&self.file.content, self.part) {
            (Content::Document(document), None) => document.header(),
            (Content::Document(document), Some(index)) => document.array(index)?.header(),
            (Content::Pages(pages, _), page) => {
                let header = pages.header(page.unwrap_or(0)).map_err(|error| self.blame(error))?;
                self.reviewed(header.with_shape(self.info()?.shape()))
            }
        }
    }

    pub(crate) fn image(&self) -> Result<Image> {
        match &self.file.content {
            Content::Document(document) => {
                document.array(self.part.unwrap_or(0))?.decode_with(&self.options)
            }
            Content::Pages(pages, _) => {
                let image = pages.image(self.part).map_err(|error| self.blame(error))?;
                let (pixels, header) = image.into_parts();
                Ok(Image::decoded(pixels, self.reviewed(header)?))
            }
        }
    }

    pub(crate) fn decode_to(&self, to: &mut dyn Destination) -> Result<Header> {
        if let Some(document) = self.file.document() {
            return document.array(self.part.unwrap_or(0))?.decode_to(to, &self.options);
        }
        let (pixels, header) = self.image()?.into_parts();
        let outcome =
            cast::exact(pixels.elements(), to.output(&self.info()?)?, self.options.backend);
        outcome.map(|()| header).map_err(|error| self.blame(error))
    }

    /// As [`Array::skim`].
    pub(crate) fn skim<'v>(
        &self,
        begin: impl FnOnce(&Header, ElementType) -> Result<Box<Visitor<'v>>>,
    ) -> Result<Header> {
        if let Some(document) = self.file.document() {
            return document.array(self.part.unwrap_or(0))?.skim(&self.options, begin);
        }
        let (pixels, header) = self.image()?.into_parts();
        let mut visit = begin(&header, pixels.element_type())?;
        pixels.elements().pieces(0).try_for_each(|(start, piece)| visit(start, piece))?;
        Ok(header)
    }

    pub(crate) fn statistics(&self) -> Result<Statistics> {
        match self.file.document() {
            Some(document) => {
                Ok(document.array(self.part.unwrap_or(0))?.statistics_with(&self.options)?.0)
            }
            None => Ok(self.image()?.statistics()),
        }
    }

    /// The header of a page with its flags, if they were asked for.
    fn reviewed(&self, mut header: Header) -> Result<Header> {
        if self.options.flags {
            header.add_flags(&Source::default());
        }
        warning::refuse_if(self.options.strict, header.warnings(), Some(self.file.path()))?;
        Ok(header)
    }
}
