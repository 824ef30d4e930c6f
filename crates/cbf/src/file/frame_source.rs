//! The interface through which a file of any format gives its frames.
//!
//! It is here, and not with the formats, because a description's arrays may lie in a file of any
//! format.

use super::section::{Destination, StoredSection, Visitor};
use crate::array::frame_type::FrameType;
use crate::base::options::Options;
use crate::experiment::Reading;
use crate::{
    ArrayInfo, Backend, DigestState, ElementType, Experiment, Header, Pixels, Region, Result,
    Statistics, Warning,
};
use std::any::Any;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

/// The frames of one open file, counted from 0. Threads may share it.
///
/// A format needs only the first four methods. The others have defaults that are right for any
/// format, and that a format overrides where it can do better.
pub(crate) trait FrameSource: Any + Send + Sync {
    fn frame_count(&self) -> usize;

    /// A frame's shape and stored type. No pixels are decoded.
    fn info(&self, frame: usize, options: &Options) -> Result<ArrayInfo>;

    /// A frame's header, with its shape. No pixels are decoded.
    fn header(&self, frame: usize, options: &Options) -> Result<Header>;

    /// Decodes a frame, and returns its header with all the warnings.
    fn decode(
        &self,
        frame: usize,
        request: Request<'_>,
        to: &mut dyn Destination,
    ) -> Result<Header>;

    /// Passes a frame's pixels to a visitor piece by piece, and keeps none.
    fn visit_pixels(
        &self,
        frame: usize,
        request: Request<'_>,
        begin: BeginVisit<'_, '_>,
    ) -> Result<Header> {
        let mut pixels = Pixels::default();
        let header = self.decode(frame, request, &mut pixels)?;
        let mut visit = begin(&header, pixels.element_type())?;
        pixels.elements().pieces(0).try_for_each(|(start, piece)| visit(start, piece))?;
        Ok(header)
    }

    /// Whether [`read_regions`](Self::read_regions) can do anything.
    fn reads_regions(&self) -> bool {
        false
    }

    /// Fills the first of some parts with a region of their frames' stored values, faster than
    /// decoding would. It stops before a frame that is bad, or has another type.
    fn read_regions(
        &self,
        _request: RegionRequest<'_>,
        _parts: &mut [RegionPart<'_>],
    ) -> RegionsRead {
        RegionsRead::default()
    }

    /// Returns whether the storage is slow to give a frame's first byte. The file itself is open
    /// already.
    fn is_slow(&self, _frame: usize) -> bool {
        false
    }

    /// Reads a frame's stored bytes, so that decoding it need not wait for the storage. Returns
    /// `None` if that gains nothing, or fails.
    fn fetch(self: Arc<Self>, _frame: usize) -> Option<Fetched> {
        None
    }

    /// The experiment of a frame's header. A format that builds its header from the experiment can
    /// give that alone in less time.
    fn experiment(&self, frame: usize, options: &Options) -> Result<Experiment> {
        Ok(self.header(frame, options)?.experiment())
    }

    /// Finds every error and warning that decoding a frame would.
    fn verify(&self, frame: usize, options: &Options) -> Result<Verified> {
        self.decode(frame, Request::stored(options), &mut Pixels::default()).map(Verified::from)
    }

    /// Whether the frames lie along an axis of their own, as they may even if there is only one.
    fn is_stack(&self) -> bool {
        self.frame_count() > 1
    }

    /// Whether the file certainly holds several frames of a scan, and not the parts of one frame.
    fn holds_many_frames(&self) -> bool {
        self.frame_count() > 1
    }

    /// Whether [`Values::Marked`] differ from the stored values, as they do when the file has a
    /// separate mask.
    fn needs_marking(&self) -> bool {
        false
    }

    /// The most bytes that all the frames together can decode to, given the file's size.
    fn most_bytes(&self) -> u64 {
        u64::MAX
    }

    /// Lists the other files that the frames need, leaving out those that are missing.
    fn files(&self, _options: &Options) -> Vec<PathBuf> {
        Vec::new()
    }

    /// Where a frame's bytes are, for a format that keeps its frames in named datasets.
    fn location(&self, _frame: usize) -> Result<Option<DataLocation>> {
        Ok(None)
    }

    /// Whether a writer may still be adding frames.
    fn may_grow(&self) -> bool {
        false
    }

    /// Lists the other stacks of frames that the file holds, for a format that has datasets.
    fn other_stacks(&self) -> Vec<StackInFile> {
        Vec::new()
    }

    /// Reads the dataset at a path, if the file has one, and matches its values with the frames.
    fn values_of(&self, _dataset: &str) -> Result<Option<ValueOfFrame>> {
        Ok(None)
    }

    /// A frame's binary section, if it has one in this file. The sections of a batch are hashed
    /// side by side.
    fn section(&self, _frame: usize) -> Option<&StoredSection> {
        None
    }
}

/// What [`FrameSource::read_regions`] is to read.
#[derive(Clone, Copy)]
pub(crate) struct RegionRequest<'a> {
    /// The shape and the type that every frame must have.
    pub(crate) frame_type: &'a FrameType,
    pub(crate) region: &'a Region,
    /// The source's index of the first part's first frame. The others count on from there.
    pub(crate) first_frame: usize,
    pub(crate) options: &'a Options,
}

/// Neighbouring frames, by their indices in a sweep, and the place for their regions.
pub(crate) struct RegionPart<'a> {
    pub(crate) frames: Range<usize>,
    pub(crate) bytes: &'a mut [u8],
}

impl RegionPart<'_> {
    /// Divides the part into one for each frame.
    pub(crate) fn each_frame(&mut self) -> impl Iterator<Item = RegionPart<'_>> {
        let places = self.bytes.chunks_mut(self.bytes.len() / self.frames.len());
        self.frames
            .clone()
            .zip(places)
            .map(|(index, bytes)| RegionPart { frames: index..index + 1, bytes })
    }
}

#[derive(Default)]
pub(crate) struct RegionsRead {
    /// The number of parts that have been filled.
    pub(crate) count: usize,
    /// The warnings about the first frame's experiment.
    pub(crate) warnings: Vec<Warning>,
}

/// The same frames as some source's, one of which is in memory.
pub(crate) struct Fetched {
    pub(crate) source: Arc<dyn FrameSource>,
    pub(crate) bytes_in_memory: usize,
}

/// A stack of frames, by its path inside its file.
pub(crate) struct StackInFile {
    pub(crate) path: String,
    pub(crate) shape: Vec<usize>,
}

/// Gives the value that a dataset has for the frame at an index.
pub(crate) type ValueOfFrame = Box<dyn Fn(usize) -> Option<Reading> + Send + Sync>;

/// Which values of a frame are wanted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Values {
    /// The values as the file stores them. The header then has the detector mask, if there is one.
    Stored,
    /// The values with gaps and bad pixels marked in them, as a CBF has them.
    Marked,
}

/// How a frame is to be decoded.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub(crate) values: Values,
    /// If this is given, the stored values outside it may be left as they are.
    pub(crate) region: Option<&'a Region>,
    pub(crate) options: &'a Options,
}

impl<'a> Request<'a> {
    pub(crate) fn stored(options: &'a Options) -> Self {
        Self { values: Values::Stored, region: None, options }
    }
}

/// Called once a frame's header and type are known. Returns the visitor that receives its pixels.
pub(crate) type BeginVisit<'b, 'v> =
    Box<dyn FnOnce(&Header, ElementType) -> Result<Box<Visitor<'v>>> + 'b>;

/// Returns a visitor that adds a frame's pixels to `statistics`.
pub(crate) fn adding_to(statistics: &mut Statistics, backend: Backend) -> BeginVisit<'_, '_> {
    Box::new(move |header, element_type| {
        let rule = header.pixel_rule(element_type);
        Ok(Box::new(move |_, piece| {
            statistics.add(piece, &rule, backend);
            Ok(())
        }))
    })
}

/// What was found while decoding a frame that could be read.
pub(crate) struct Verified {
    pub(crate) digest: DigestState,
    pub(crate) warnings: Vec<Warning>,
}

impl From<Header> for Verified {
    fn from(header: Header) -> Self {
        let digest = header.array().map_or(DigestState::Absent, ArrayInfo::digest);
        Self { digest, warnings: header.warnings }
    }
}

/// The dataset that holds a frame's bytes.
pub(crate) struct DataLocation {
    pub(crate) file: PathBuf,
    pub(crate) dataset: String,
    /// The frame's index in that dataset.
    pub(crate) index: usize,
}
