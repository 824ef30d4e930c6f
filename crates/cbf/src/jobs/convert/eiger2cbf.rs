//! Writes the same headers as the program eiger2cbf.

use super::Conversion;
use crate::file::header::{CONVENTION, SharedText, with_usual_detector_line};
use crate::formats::flat_header::flat_header;
use crate::{ElementType, Header, PixelState, Result, cif};

impl Conversion {
    /// Writes headers as eiger2cbf does: always a miniCBF header, of the convention `SLS_1.0`, in
    /// the block `image_1`. A tilt is then left out, with a warning.
    #[must_use]
    pub fn as_eiger2cbf(mut self) -> Self {
        self.rewrite_header = Some(header_of_eiger2cbf);
        self
    }
}

fn header_of_eiger2cbf(original: &Header) -> Result<Header> {
    let experiment = original.experiment();
    let flat = flat_header(&experiment, with_usual_detector_line(&original.detector_header()))?;
    let mut cif = cif::Document::new();
    let convention = cif::Value::quoted("SLS_1.0", cif::Quoting::Double)?;
    cif.add_block("image_1")?.set(CONVENTION, convention)?;
    let mut header = Header::sharing(SharedText::of(cif)).with_shape(original.shape());
    header.set_detector_header(&flat.detector_header())?;
    // eiger2cbf writes nothing but the header's lines, so items are added only if the marks need
    // them.
    let gap = |header: &Header| header.pixel_rule(ElementType::I32).marker(PixelState::Gap);
    if gap(&header) != gap(original) {
        header.state_pixel_limits(&experiment)?;
    }
    header.warnings = [original.warnings(), flat.warnings()].concat();
    Ok(header)
}
