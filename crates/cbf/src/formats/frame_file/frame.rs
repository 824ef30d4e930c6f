use super::open::{Content, FrameFile};
use crate::base::options::Options;
use crate::base::warning;
use crate::file::external::Hold;
use crate::file::section::{Destination, Stored, Visitor};
use crate::file::source::Source;
use crate::formats::Pages;
use crate::{Array, ArrayInfo, ElementType, Error, ErrorKind, Header, Image, Result, Statistics};
use crate::{Document, Format, Pixels, Warning};
use std::collections::HashSet;

/// One frame, not yet decoded.
#[derive(Clone)]
pub(crate) struct Frame {
    pub(crate) file: FrameFile,
    /// Its array or page. `None` where the file is the frame: its first array, or all its pages.
    pub(crate) part: Option<usize>,
    pub(crate) options: Options,
    /// The file that has its pixels, if it is of a description and about to be read.
    pub(crate) hold: Option<Hold>,
}

impl FrameFile {
    /// Each of its arrays or pages as a frame. A header alone has none.
    pub(crate) fn frames(&self) -> impl Iterator<Item = Frame> {
        let parts = match self.document() {
            Some(document) => Some(document.arrays().len()),
            None => self.stacked(),
        };
        (0..parts.unwrap_or(1)).map(move |index| Frame {
            file: self.clone(),
            part: parts.map(|_| index),
            options: self.options.clone(),
            hold: None,
        })
    }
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

    /// The binary sections that it has, in its file or in the one that it holds.
    pub(crate) fn sections(&self) -> impl Iterator<Item = &Stored> {
        let own = self.arrays().filter_map(|array| array.site.stored().map(AsRef::as_ref));
        own.chain(self.hold.iter().filter_map(|hold| hold.data.stored()))
    }

    pub(crate) fn blame(&self, error: Error) -> Error {
        self.file.blame(error, self.part)
    }

    /// Whether it is a detector's stored values, which a CBF has as `i32` with marks.
    pub(crate) fn is_of_hdf5(&self) -> bool {
        matches!(self.file.content, Content::Pages(_, Format::Nexus))
    }

    /// Its array or page. A data set of many frames is never taken for one image.
    fn page(&self) -> Result<Option<usize>> {
        match self.file.stacked().filter(|_| self.part.is_none() && self.is_of_hdf5()) {
            None => Ok(self.part),
            Some(1) => Ok(Some(0)),
            Some(count) => Err(self.blame(ErrorKind::Unsupported.because(format_args!(
                "it is a data set of {count} frames, and not one frame of another; give it alone, or its master"
            )))),
        }
    }

    /// As [`Pages::whereabouts`].
    pub(crate) fn whereabouts(&self) -> Result<Option<(std::path::PathBuf, String, usize)>> {
        match &self.file.content {
            Content::Document(_) => Ok(None),
            Content::Pages(pages, _) => pages.whereabouts(self.page()?.unwrap_or(0)),
        }
    }

    pub(crate) fn info(&self) -> Result<ArrayInfo> {
        self.file.info_of(self.page()?, &self.options)
    }

    pub(crate) fn header(&self) -> Result<Header> {
        match (&self.file.content, self.part) {
            (Content::Document(document), None) => document.header(),
            (Content::Document(document), Some(index)) => document.array(index)?.header(),
            (Content::Pages(pages, _), page) => self.reviewed(pages.header_of(page)),
        }
    }

    /// Its values as they are stored.
    pub(crate) fn image(&self) -> Result<Image> {
        self.image_by(|pages, page| pages.image(page))
    }

    /// With any mask beside the pixels put into their values. `spare` is memory that it may use.
    pub(crate) fn marked_image(&self, spare: Pixels) -> Result<Image> {
        self.image_by(|pages, page| pages.marked(page, spare))
    }

    fn image_by(
        &self,
        read: impl FnOnce(&dyn Pages, Option<usize>) -> Result<Image>,
    ) -> Result<Image> {
        match &self.file.content {
            Content::Document(document) => {
                document.array(self.part.unwrap_or(0))?.decode_with(&self.options)
            }
            Content::Pages(pages, _) => {
                let image = read(&**pages, self.page()?).map_err(|error| self.blame(error))?;
                let (pixels, header) = image.into_parts();
                Ok(Image::decoded(pixels, self.reviewed(Ok(header))?))
            }
        }
    }

    pub(crate) fn decode_to(&self, to: &mut dyn Destination) -> Result<Header> {
        match &self.file.content {
            Content::Document(document) => {
                document.array(self.part.unwrap_or(0))?.decode_to(to, &self.options)
            }
            Content::Pages(pages, _) => {
                self.reviewed(pages.decode_to(self.page()?, to, self.options.backend))
            }
        }
    }

    /// As [`Array::skim`], for the [marked](Self::marked_image) pixels.
    pub(crate) fn skim<'v>(
        &self,
        begin: impl FnOnce(&Header, ElementType) -> Result<Box<Visitor<'v>>>,
    ) -> Result<Header> {
        match &self.file.content {
            Content::Document(document) => {
                document.array(self.part.unwrap_or(0))?.skim(&self.options, begin)
            }
            Content::Pages(pages, _) => self.reviewed(pages.skim(self.page()?, Box::new(begin))),
        }
    }

    pub(crate) fn statistics(&self) -> Result<Statistics> {
        if let Some(document) = self.file.document() {
            return Ok(document.array(self.part.unwrap_or(0))?.statistics_with(&self.options)?.0);
        }
        let (mut statistics, backend) = (Statistics::default(), self.options.backend);
        let total = &mut statistics;
        self.skim(|header, of| {
            let rule = header.pixel_rule(of);
            Ok(Box::new(move |_, piece| {
                total.add(piece, &rule, backend);
                Ok(())
            }))
        })?;
        Ok(statistics)
    }

    /// Decodes every array of it, keeps no pixels, and gives its warnings.
    pub(crate) fn verify(&self) -> Result<Vec<Warning>> {
        let pages = match &self.file.content {
            Content::Document(document) => return self.verify_arrays(document),
            Content::Pages(pages, _) => pages,
        };
        let warnings = pages.verify(self.page()?).map_err(|error| self.blame(error))?;
        warning::refuse_if(self.options.strict, &warnings, Some(self.file.path()))
            .map(|()| warnings)
    }

    fn verify_arrays(&self, document: &Document) -> Result<Vec<Warning>> {
        let first = document.array(self.part.unwrap_or(0))?;
        let mut warnings = first.verify_with(&self.options)?.warnings;
        // The warnings about the file's text come with each of its arrays.
        let mut known: HashSet<_> = warnings.iter().cloned().collect();
        for array in self.arrays().skip(1) {
            self.options.watched.check()?;
            let own = array.verify_with(&self.options)?.warnings;
            warnings.extend(own.into_iter().filter(|warning| known.insert(warning.clone())));
        }
        Ok(warnings)
    }

    /// The header of a page with its flags, if they were asked for.
    fn reviewed(&self, header: Result<Header>) -> Result<Header> {
        let mut header = header.map_err(|error| self.blame(error))?;
        if self.options.flags {
            header.add_flags(&Source::default());
        }
        warning::refuse_if(self.options.strict, header.warnings(), Some(self.file.path()))?;
        Ok(header)
    }
}
