//! Images → one NXmx file.

use super::types;
use crate::array::element::with_element;
use crate::array::stretches::Stretches;
use crate::experiment::internal::Mask;
use crate::io::output::Alias;
use crate::{
    Backend, DetectorHeader, ElementType, ErrorKind, Experiment, Image, Result, Warning,
    WarningKind,
};
use cbf_nexus::{Layout, Writer};

/// A frame that is ready for the file. Threads can make these side by side.
pub(crate) struct Packed {
    layout: Layout,
    chunk: Vec<u8>,
    marked: Mask,
    experiment: Experiment,
    detector_header: DetectorHeader,
    pub(crate) warnings: Vec<Warning>,
}

impl Packed {
    /// Unless `keeps_type` is set, small integers become `i32`, the one type whose markers mean the
    /// same with a mask and without.
    pub(crate) fn of(mut image: Image, keeps_type: bool) -> Result<Self> {
        use ElementType::{Bit, I8, I16, I32, U8, U16, U32};
        if !keeps_type && matches!(image.element_type(), Bit | I8 | U8 | I16 | U16 | U32) {
            image = image
                .convert(I32)
                .map_err(|error| error.while_doing("making the pixels i32 for NXmx"))?;
        }
        let (of, header, backend) = (image.element_type(), image.header(), Backend::best());
        let (layout, elements) = (types::layout(of, image.shape())?, image.pixels().elements());
        let (mut marked, rule) = (Mask::new(layout.shape), header.pixel_rule(of));
        with_element!(of, T => backend.run(#[inline(always)] || {
            Stretches::<T>::new(elements.typed(), &rule).for_each(|(state, run)| marked.mark(run, state))
        }));
        Ok(Self {
            chunk: cbf_nexus::filters::pack(elements.bytes, of.size(), backend)
                .map_err(types::error)?,
            experiment: header.experiment(),
            detector_header: header.detector_header(),
            warnings: header.warnings().to_vec(),
            layout,
            marked,
        })
    }
}

/// Some sites say in free text that their spindle is not the usual one, which no program reads.
fn other_spindle(header: &DetectorHeader) -> Option<String> {
    let text = header.text("Oscillation_axis")?;
    let is_other =
        ["SLOW", "-FAST", "CCW"].iter().any(|word| text.to_ascii_uppercase().contains(word));
    is_other.then(|| {
        format!("Oscillation_axis {text} is not applied; check the rotation axis of the NXmx file")
    })
}

/// A file of so many frames. It is begun with the first.
pub(crate) struct Stack<'a> {
    file: &'a Alias,
    count: usize,
    /// With the first frame's layout and detector header.
    begun: Option<(Writer, Layout, DetectorHeader)>,
}

impl<'a> Stack<'a> {
    pub(crate) fn new(file: &'a Alias, count: usize) -> Self {
        Self { file, count, begun: None }
    }

    /// `blame` names the frame, if it is at fault and not the output.
    pub(crate) fn push(
        &mut self,
        frame: Packed,
        blame: impl Fn(crate::Error) -> crate::Error,
    ) -> Result<()> {
        let sorted = |error: cbf_nexus::Error| match error.kind {
            cbf_nexus::ErrorKind::Unsupported => blame(types::error(error)),
            _ => types::error(error),
        };
        let (writer, layout, _) = match &mut self.begun {
            Some(begun) => begun,
            none => {
                let create = |path: &_| {
                    Writer::create(path, frame.layout, self.count, &frame.experiment)
                        .map_err(sorted)
                };
                let writer = self.file.open(create)?;
                none.insert((writer, frame.layout, frame.detector_header))
            }
        };
        types::kind(frame.layout).check_against(Some(&types::kind(*layout))).map_err(&blame)?;
        writer.push(&frame.chunk, &frame.experiment, frame.marked).map_err(sorted)
    }

    /// It gives notes on what the file lacks.
    pub(crate) fn finish(self) -> Result<Vec<Warning>> {
        let (writer, _, detector_header) =
            self.begun.ok_or_else(|| ErrorKind::NoArray.because("there are no frames"))?;
        let mut notes = writer.finish(&detector_header.to_string()).map_err(types::error)?;
        notes.extend(other_spindle(&detector_header));
        Ok(notes.into_iter().map(|note| WarningKind::Output.remark(note)).collect())
    }
}
