//! Writes images into one NXmx file.

use super::trust::{TrustNeeds, TrustScan};
use super::types;
use crate::array::element::Elements;
use crate::base::memory;
use crate::experiment::internal::Mask;
use crate::formats::writer_spec::{EncodedFrame, FrameEncoder, OutputSettings, StackWriter};
use crate::io::output::{TempName, spooled};
use crate::{
    Backend, DetectorHeader, ElementType, Error, ErrorKind, Experiment, Header, Image, Result,
    Warning, WarningKind,
};
use cbf_nexus::filters::Packer;
use cbf_nexus::{Layout, TrustedRange, Writer};
use std::io::Write;

/// A frame that is compressed and ready for the file. Threads can make these side by side.
pub(super) struct NxmxFrame {
    pub(super) layout: Layout,
    pub(super) shape: Vec<usize>,
    pub(super) chunk: Vec<u8>,
    pub(super) marked: Mask,
    pub(super) trust: TrustNeeds,
    pub(super) experiment: Experiment,
    pub(super) detector_header: DetectorHeader,
}

/// Compresses a frame.
///
/// Unless the user has chosen the type, small integers become `i32`. That is the only type whose
/// markers mean the same with a mask and without one.
pub(super) fn encode(mut image: Image, settings: &OutputSettings) -> Result<EncodedFrame> {
    use ElementType::{Bit, I8, I16, I32, U8, U16, U32};
    if !settings.keeps_type && matches!(image.element_type(), Bit | I8 | U8 | I16 | U16 | U32) {
        image = image
            .convert(I32)
            .map_err(|error| error.while_doing("making the pixels i32 for NXmx"))?;
    }
    let mut encoder = begin_frame(image.header(), image.element_type(), image.shape())?;
    image
        .pixels()
        .elements()
        .pieces(0)
        .try_for_each(|(start, piece)| encoder.push(start, piece))?;
    encoder.finish(image.warnings().to_vec())
}

/// Compresses a frame piece by piece, and looks at each piece while it is in the cache.
struct NxmxEncoder {
    /// The frame, whose chunk and needs are filled in at the end.
    frame: NxmxFrame,
    packer: Packer,
    scan: TrustScan,
}

pub(super) fn begin_frame(
    header: &Header,
    of: ElementType,
    shape: &[usize],
) -> Result<Box<dyn FrameEncoder>> {
    let (layout, experiment) = (types::layout(of, shape)?, header.experiment());
    let scan = TrustScan::new(of, header, &experiment);
    let frame = NxmxFrame {
        layout,
        shape: shape.to_vec(),
        chunk: Vec::new(),
        marked: Mask::new(layout.shape),
        trust: scan.needs,
        experiment,
        detector_header: header.detector_header(),
    };
    // A byte for each pixel holds most frames. This memory comes in huge pages, and is not moved.
    let buffer = memory::zeroed(layout.shape.iter().product())?;
    let packer = Packer::in_buffer(buffer, of.size(), Backend::best());
    Ok(Box::new(NxmxEncoder { frame, packer, scan }))
}

impl FrameEncoder for NxmxEncoder {
    fn push(&mut self, start: usize, piece: Elements<'_>) -> Result<()> {
        self.scan.add(start, piece, &mut self.frame.marked);
        self.packer.push(piece.bytes).map_err(types::error)
    }

    fn finish(self: Box<Self>, warnings: Vec<Warning>) -> Result<EncodedFrame> {
        let chunk = self.packer.finish().map_err(types::error)?;
        Ok(EncodedFrame::new(NxmxFrame { chunk, trust: self.scan.needs, ..self.frame }, warnings))
    }
}

/// Writes a file of one frame.
pub(super) fn write_image(
    image: &Image,
    settings: &OutputSettings,
    output: &mut dyn Write,
) -> Result<Vec<Warning>> {
    spooled(output, |file| {
        let mut stack = Box::new(NxmxStack::new(file, 1));
        stack.push(encode(image.clone(), settings)?, &|error| error)?;
        stack.finish()
    })
}

/// Warns if a header says in free text that its spindle is not the usual one. Some beamlines do,
/// and no program reads it.
fn other_spindle(frame: &NxmxFrame) -> Option<String> {
    if frame.experiment.rotation_axis.is_some() {
        return None;
    }
    let text = frame.detector_header.text("Oscillation_axis")?;
    let is_other =
        ["SLOW", "-FAST", "CCW"].iter().any(|word| text.to_ascii_uppercase().contains(word));
    is_other.then(|| {
        format!("Oscillation_axis {text} is not applied; check the rotation axis of the NXmx file, and set rotation_axis if it is wrong")
    })
}

/// Writes a file of `count` frames. The file is created when the first frame comes.
pub(super) struct NxmxStack<'a> {
    file: &'a TempName,
    count: usize,
    begun: Option<BegunFile>,
}

/// An open file that has its first frame.
struct BegunFile {
    writer: Writer,
    summary: PixelSummary,
}

/// What the pixels of a file's frames have in common, and what readers must be told about them.
pub(super) struct PixelSummary {
    layout: Layout,
    trust: TrustNeeds,
    first_marks: Mask,
    /// Whether some frame's gaps and bad pixels are not the first frame's.
    marks_move: bool,
    spindle_note: Option<String>,
}

impl PixelSummary {
    pub(super) fn of_first(frame: &NxmxFrame) -> Self {
        Self {
            layout: frame.layout,
            trust: frame.trust,
            first_marks: frame.marked.clone(),
            marks_move: false,
            spindle_note: other_spindle(frame),
        }
    }

    pub(super) fn add(&mut self, frame: &NxmxFrame) -> Result<()> {
        if frame.layout != self.layout {
            let cause =
                "some frames have counts too large for i32, and others do not; choose the type i64";
            return Err(ErrorKind::Unsupported.because(cause));
        }
        self.trust = self.trust.and(frame.trust);
        self.marks_move |= frame.marked != self.first_marks;
        Ok(())
    }

    pub(super) fn trusted_range(&self) -> TrustedRange {
        self.trust.range()
    }

    /// Returns the writer's own notes on the file, followed by those on its pixels.
    pub(super) fn warnings(self, mut notes: Vec<String>) -> Vec<Warning> {
        notes.extend(self.spindle_note);
        notes.extend(self.trust.note(self.marks_move).map(String::from));
        notes.into_iter().map(|note| WarningKind::Output.remark(note)).collect()
    }
}

impl<'a> NxmxStack<'a> {
    pub(super) fn new(file: &'a TempName, count: usize) -> Self {
        Self { file, count, begun: None }
    }
}

impl StackWriter for NxmxStack<'_> {
    fn push(&mut self, frame: EncodedFrame, name_frame: &dyn Fn(Error) -> Error) -> Result<()> {
        let frame: NxmxFrame = frame.into_data();
        let explain = |error: cbf_nexus::Error| match error.kind {
            cbf_nexus::ErrorKind::Unsupported => name_frame(types::error(error)),
            _ => types::error(error),
        };
        let begun = match &mut self.begun {
            Some(begun) => begun,
            none => {
                let create = |path: &_| {
                    let number = frame.layout.number;
                    Writer::create_for_shape(
                        path,
                        number,
                        &frame.shape,
                        self.count,
                        &frame.experiment,
                    )
                    .map_err(explain)
                };
                let writer = self.file.open(create)?;
                none.insert(BegunFile { writer, summary: PixelSummary::of_first(&frame) })
            }
        };
        begun.summary.add(&frame).map_err(name_frame)?;
        begun.writer.push(&frame.chunk, &frame.experiment, frame.marked).map_err(explain)?;
        begun.writer.push_detector_header(&frame.detector_header);
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<Vec<Warning>> {
        let BegunFile { mut writer, summary } =
            self.begun.ok_or_else(|| ErrorKind::NoArray.because("there are no frames"))?;
        writer.set_trusted_range(summary.trusted_range());
        Ok(summary.warnings(writer.finish("").map_err(types::error)?))
    }
}
