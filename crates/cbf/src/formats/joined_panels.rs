//! Presents the arrays of a CBF that are panels of one frame, as a CSPAD's are, as that one frame.
//!
//! The frame has three axes. Each array becomes one or more of its sections, and an array that is
//! smaller than the others is padded with gaps.

use crate::base::options::Options;
use crate::experiment::internal::Mask;
use crate::file::frame_source::{FrameSource, Request, Values};
use crate::file::section::Destination;
use crate::{
    Array, ArrayInfo, Document, ErrorKind, Header, Image, PixelState, Pixels, Result, WarningKind,
};
use std::any::Any;
use std::path::PathBuf;
use std::sync::Arc;

/// The joined frame may have this many times the pixels of its arrays, the rest being padding.
const MAX_GROWTH: usize = 8;

pub(super) struct JoinedPanels {
    document: Arc<Document>,
    /// For each frame, the indices of its arrays.
    frames: Vec<Vec<usize>>,
}

/// Where one array lies in the joined frame.
struct Part<'d> {
    array: Array<'d>,
    first_section: usize,
    /// The array's sections, rows and columns.
    shape: [usize; 3],
}

struct Arrangement<'d> {
    parts: Vec<Part<'d>>,
    info: ArrayInfo,
    /// The frame's sections, rows and columns.
    shape: [usize; 3],
}

impl JoinedPanels {
    /// Wraps a source, if it is a document whose first frame has several arrays of panels.
    pub(super) fn of(source: &Arc<dyn FrameSource>) -> Option<Arc<dyn FrameSource>> {
        let source: Arc<dyn Any + Send + Sync> = source.clone();
        let document = source.downcast::<Document>().ok()?;
        if document.arrays().len() <= Document::frame_count(&document) {
            return None;
        }
        let frames = document.arrays_of_frames()?;
        let first = frames.first().filter(|arrays| arrays.len() > 1)?;
        let panels = document.array(first[0]).ok()?.header().ok()?.experiment().panels;
        let has_panel = |&index: &usize| {
            let id = document.array(index).ok().and_then(|array| array.array_id());
            panels.iter().any(|panel| is_same_id(panel.array_id.as_deref(), id))
        };
        if !first.iter().all(has_panel) {
            return None;
        }
        Some(Arc::new(Self { document, frames }))
    }

    fn arrange(&self, frame: usize, options: &Options) -> Result<Arrangement<'_>> {
        let unfit = |cause: &str| {
            ErrorKind::Unsupported.because(format_args!("the panels are not one frame: {cause}"))
        };
        let mut parts = Vec::new();
        let mut whole = [0usize; 3];
        let mut element_type = None;
        for &index in &self.frames[frame] {
            let array = self.document.array(index)?;
            let info = array.info_with(options)?;
            let shape = match *info.shape() {
                [rows, columns] => [1, rows, columns],
                [sections, rows, columns] => [sections, rows, columns],
                _ => return Err(unfit("an array has no rows")),
            };
            if *element_type.get_or_insert(info.element_type()) != info.element_type() {
                return Err(unfit("their arrays differ in type"));
            }
            parts.push(Part { array, first_section: whole[0], shape });
            whole =
                [whole[0].saturating_add(shape[0]), whole[1].max(shape[1]), whole[2].max(shape[2])];
        }
        let count = |shape: [usize; 3]| shape.into_iter().fold(1, usize::saturating_mul);
        let held = parts.iter().map(|part| count(part.shape)).fold(0, usize::saturating_add);
        let Some(element_type) = element_type.filter(|_| held > 0) else {
            return Err(unfit("it has no pixels"));
        };
        if count(whole) / MAX_GROWTH > held {
            return Err(unfit("their arrays differ too much in shape"));
        }
        options.limits.admit(count(whole) as u64, element_type.size())?;
        Ok(Arrangement { parts, info: ArrayInfo::plain(element_type, whole.into()), shape: whole })
    }
}

fn is_same_id(left: Option<&str>, right: Option<&str>) -> bool {
    left.zip(right).is_some_and(|(left, right)| left.eq_ignore_ascii_case(right))
}

impl Arrangement<'_> {
    /// Makes the frame's header from that of its first array.
    fn header(&self, first: &Header) -> Result<Header> {
        let mut experiment = first.experiment();
        for panel in &mut experiment.panels {
            let id = panel.array_id.take();
            let Some(part) =
                self.parts.iter().find(|it| is_same_id(it.array.array_id(), id.as_deref()))
            else {
                let cause = format!("the frame lacks the array {}", id.unwrap_or_default());
                return Err(ErrorKind::NoArray.because(cause));
            };
            let ([column, row, section], _) = panel.window();
            *panel = panel.starting_at([column, row, section.saturating_add(part.first_section)]);
        }
        let mut header =
            Header::describing_with(&experiment, first.detector_header(), &self.shape)?;
        header.warnings.splice(..0, first.warnings().iter().cloned());
        header.joined_from = Some(Arc::new(first.clone()));
        header.mask = self.padding().map(Arc::new);
        Ok(header.with_shape(&self.shape).standing_for(experiment))
    }

    /// Returns a mask of the pixels that no array has, if there are any.
    fn padding(&self) -> Option<Mask> {
        let [sections, rows, columns] = self.shape;
        let mut mask = Mask::new([sections * rows, columns]);
        for part in &self.parts {
            for line in 0..part.shape[0] * rows {
                let start = (part.first_section * rows + line) * columns;
                let held = if line % rows < part.shape[1] { part.shape[2] } else { 0 };
                mask.mark(start + held..start + columns, PixelState::Gap);
            }
        }
        (!mask.runs().is_empty()).then_some(mask)
    }

    fn decode(&self, options: &Options) -> Result<Image> {
        // The arrays are decoded first, since only their data justify the memory for the frame.
        let images: Vec<_> =
            self.parts.iter().map(|part| part.array.decode_with(options)).collect::<Result<_>>()?;
        let element_type = self.info.element_type();
        let size = element_type.size();
        let [_, rows, columns] = self.shape;
        let mut pixels = Pixels::zeroed(element_type, self.info.element_count())?;
        let mut header = self.header(images[0].header())?;
        let rule = |image: &Image| image.header().pixel_rule(element_type);
        for (part, image) in self.parts.iter().zip(&images) {
            let lines = image.pixels().elements().bytes.chunks((part.shape[2] * size).max(1));
            for (line, bytes) in lines.enumerate() {
                let row = (part.first_section + line / part.shape[1]) * rows + line % part.shape[1];
                pixels.output().bytes[row * columns * size..][..bytes.len()].copy_from_slice(bytes);
            }
            let known = header.warnings.clone();
            header
                .warnings
                .extend(image.warnings().iter().filter(|it| !known.contains(it)).cloned());
        }
        if images.iter().any(|image| !rule(image).is_same_as(&rule(&images[0]))) {
            let note = "the panels differ in their markers or limits, and the first one's are taken for all";
            header.warnings.push(WarningKind::Output.remark(note));
        }
        Ok(Image::decoded(pixels, header))
    }
}

impl FrameSource for JoinedPanels {
    fn frame_count(&self) -> usize {
        self.frames.len()
    }

    fn info(&self, frame: usize, options: &Options) -> Result<ArrayInfo> {
        Ok(self.arrange(frame, options)?.info)
    }

    fn header(&self, frame: usize, options: &Options) -> Result<Header> {
        let arrangement = self.arrange(frame, options)?;
        arrangement.header(&arrangement.parts[0].array.header()?)
    }

    fn decode(
        &self,
        frame: usize,
        request: Request<'_>,
        to: &mut dyn Destination,
    ) -> Result<Header> {
        let mut image = self.arrange(frame, request.options)?.decode(request.options)?;
        if request.values == Values::Marked {
            image = Image::marked(image.view())?.unwrap_or(image);
        }
        let info = ArrayInfo::plain(image.element_type(), image.shape().to_vec());
        let (pixels, header) = image.into_parts();
        to.take(pixels, &info, request.options.backend)?;
        Ok(header)
    }

    fn files(&self, options: &Options) -> Vec<PathBuf> {
        FrameSource::files(&*self.document, options)
    }
}
