//! One frame of an open file, not yet decoded.

use super::all_frames::AllFrames;
use super::frame_file::FrameFile;
use super::table::Holds;
use crate::base::options::Options;
use crate::base::warning;
use crate::file::document::ArrayPieces;
use crate::file::external::LinkedFrame;
use crate::file::frame_source::{
    BeginVisit, DataLocation, FrameSource, Request, Values, adding_to,
};
use crate::file::section::{Destination, StoredSection};
use crate::file::source::Source;
use crate::{
    Array, ArrayInfo, Error, ErrorKind, Experiment, Header, Image, Pixels, Region, Result,
    Statistics, Warning,
};
use std::collections::HashSet;
use std::ops::Range;

#[derive(Clone)]
pub(crate) struct Frame {
    pub(crate) file: FrameFile,
    /// The index of its array or page, or `None` if the file is taken whole; see [`Holds`].
    pub(crate) part: Option<usize>,
    pub(crate) options: Options,
    /// The file that has its pixels, if it belongs to a description and is about to be read.
    pub(crate) linked: Option<LinkedFrame>,
}

impl FrameFile {
    /// Returns the header of the array or page at this index, from 0. No pixels are decoded.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
    /// let file = cbf::Reader::new().open_any(path)?;
    /// assert_eq!(file.header(0)?.shape(), [619, 487]);
    /// assert_eq!(file.header(1).unwrap_err().kind(), cbf::ErrorKind::NoArray);
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// It fails with [`NoArray`](ErrorKind::NoArray) if the file has fewer. A CIF with no array has one header.
    pub fn header(&self, index: usize) -> Result<Header> {
        self.clone().into_frame(None, &self.options).with_array(Some(index))?.header()
    }

    pub(crate) fn into_frame(self, part: Option<usize>, options: &Options) -> Frame {
        Frame { file: self, part, options: options.clone(), linked: None }
    }

    /// Lists each array or page as a frame. A header without pixels has none.
    pub(crate) fn frames(&self) -> impl Iterator<Item = Frame> {
        (0..self.frame_count()).map(|index| self.clone().into_frame(Some(index), &self.options))
    }
}

impl Frame {
    /// Picks an array or page of a file that is taken whole, if an index is given.
    pub(crate) fn with_array(self, index: Option<usize>) -> Result<Self> {
        let Some(index) = index else { return Ok(self) };
        let count = if self.part.is_none() { self.file.frame_count() } else { 1 };
        // A file without arrays gets its own error later, which says why that may be.
        if count > 0 && index >= count {
            let cause = format_args!(
                "there is no array {index}: they count from 0, and the file holds {count}"
            );
            return Err(self.with_location(ErrorKind::NoArray.because(cause)));
        }
        Ok(Self { part: self.part.or(Some(index)), ..self })
    }

    /// The indices of the frame's arrays. A CBF that is taken whole may have several.
    fn indices(&self) -> Range<usize> {
        match self.part {
            Some(part) => part..part + 1,
            None if self.file.holds() == Holds::Arrays => 0..self.file.frame_count(),
            None => 0..1,
        }
    }

    /// Lists the frame's arrays, if it is in a CBF.
    pub(crate) fn arrays(&self) -> impl Iterator<Item = Array<'_>> {
        let document = self.file.document();
        self.indices().filter_map(move |index| document?.array(index).ok())
    }

    /// Lists the frame's binary sections, in its own file or in the linked one.
    pub(crate) fn sections(&self) -> impl Iterator<Item = &StoredSection> {
        let own = self.indices().filter_map(|index| self.file.source.section(index));
        own.chain(self.linked.as_ref().and_then(LinkedFrame::section))
    }

    /// Adds the file to an error, and the frame if the file has many.
    pub(crate) fn with_location(&self, error: Error) -> Error {
        self.file.with_location(error, self.part)
    }

    /// See [`FrameSource::needs_marking`].
    pub(crate) fn needs_marking(&self) -> bool {
        self.file.source.needs_marking()
    }

    /// Makes a call on the source that has this frame, and passes it the frame's index there.
    fn read<T>(&self, call: impl FnOnce(&dyn FrameSource, usize) -> Result<T>) -> Result<T> {
        let source = &self.file.source;
        let outcome = match (self.part, self.file.holds()) {
            (Some(index), _) => call(&**source, index),
            (None, Holds::Pages) => call(&*AllFrames::of(source.clone()), 0),
            (None, _) if source.frame_count() > 1 && self.file.document().is_none() => {
                Err(ErrorKind::Unsupported.because(format_args!(
                    "it is a data set of {} frames, so it cannot be one frame of another; open it alone, or open its master file",
                    source.frame_count()
                )))
            }
            (None, _) => call(&**source, 0),
        };
        outcome.map_err(|error| self.with_location(error))
    }

    /// See [`FrameSource::location`].
    pub(crate) fn location(&self) -> Result<Option<DataLocation>> {
        self.read(|source, index| source.location(index))
    }

    pub(crate) fn info(&self) -> Result<ArrayInfo> {
        self.read(|source, index| source.info(index, &self.options))
    }

    /// Reads the header. An HDF5 data set that is taken whole has that of its first frame.
    pub(crate) fn header(&self) -> Result<Header> {
        if self.part.is_none() && self.file.holds() == Holds::DataSet {
            return Self { part: Some(0), ..self.clone() }.header();
        }
        self.reviewed(self.read(|source, index| source.header(index, &self.options))?)
    }

    /// See [`FrameSource::experiment`].
    pub(crate) fn experiment(&self) -> Result<Experiment> {
        self.read(|source, index| source.experiment(index, &self.options))
    }

    pub(crate) fn decode_to(&self, values: Values, to: &mut dyn Destination) -> Result<Header> {
        self.decode(Request { values, ..Request::stored(&self.options) }, to)
    }

    /// Decodes the stored values. Outside a region, `to` may keep what it held.
    pub(crate) fn decode_region(
        &self,
        region: Option<&Region>,
        to: &mut dyn Destination,
    ) -> Result<Header> {
        self.decode(Request { region, ..Request::stored(&self.options) }, to)
    }

    fn decode(&self, request: Request<'_>, to: &mut dyn Destination) -> Result<Header> {
        self.reviewed(self.read(|source, index| source.decode(index, request, to))?)
    }

    /// See [`FrameSource::fetch`]. Returns the number of bytes that the frame then holds.
    pub(crate) fn fetch(&mut self) -> usize {
        let Some(fetched) = self.part.and_then(|part| self.file.source.clone().fetch(part)) else {
            return 0;
        };
        self.file.source = fetched.source;
        fetched.bytes_in_memory
    }

    /// The source of the frame's file with the frame's index there, if it is one of several.
    pub(crate) fn source_of_part(&self) -> Option<(&dyn FrameSource, usize)> {
        Some((&*self.file.source, self.part?))
    }

    /// Decodes the frame, reusing the memory of `spare`.
    pub(crate) fn image(&self, values: Values, mut spare: Pixels) -> Result<Image> {
        let header = self.decode_to(values, &mut spare)?;
        Ok(Image::decoded(spare, header))
    }

    /// Passes the marked values to a visitor piece by piece, and keeps none.
    pub(crate) fn visit_pixels(&self, begin: BeginVisit<'_, '_>) -> Result<Header> {
        self.visit_values(Values::Marked, begin)
    }

    /// Does the same as [`visit_pixels`](Self::visit_pixels), with a choice of values.
    pub(crate) fn visit_values(&self, values: Values, begin: BeginVisit<'_, '_>) -> Result<Header> {
        let request = Request { values, ..Request::stored(&self.options) };
        self.reviewed(self.read(|source, index| source.visit_pixels(index, request, begin))?)
    }

    /// Begins to visit the pixels, if the frame is one sound array in a CBF.
    pub(crate) fn pieces(&self) -> Option<ArrayPieces<'_>> {
        let mut arrays = self.arrays();
        let (Some(array), None) = (arrays.next(), arrays.next()) else { return None };
        array.pieces(&self.options).ok()?
    }

    pub(crate) fn statistics(&self) -> Result<Statistics> {
        let mut statistics = Statistics::default();
        self.visit_pixels(adding_to(&mut statistics, self.options.backend))?;
        Ok(statistics)
    }

    /// Decodes every array of the frame without keeping the pixels, and returns the warnings.
    pub(crate) fn verify(&self) -> Result<Vec<Warning>> {
        let mut warnings = self.read(|source, index| source.verify(index, &self.options))?.warnings;
        // The warnings about the file's text come with each of its arrays.
        let mut known: HashSet<_> = warnings.iter().cloned().collect();
        for index in self.indices().skip(1) {
            self.options.watched.check()?;
            let own = self.file.source.verify(index, &self.options)?.warnings;
            warnings.extend(own.into_iter().filter(|warning| known.insert(warning.clone())));
        }
        warning::refuse_if(self.options.strict, &warnings, self.file.storage.name())?;
        Ok(warnings)
    }

    /// Adds the experiment's flags to a header if they were asked for. In strict mode it refuses
    /// any warning.
    fn reviewed(&self, mut header: Header) -> Result<Header> {
        // A document has done this itself, since only it knows the line of each value.
        if self.file.document().is_some() {
            return Ok(header);
        }
        if self.options.flags {
            header.add_flags(&Source::default());
        }
        warning::refuse_if(self.options.strict, header.warnings(), self.file.storage.name())?;
        Ok(header)
    }
}
