//! Writes the same headers as the program eiger2cbf.

use super::Conversion;
use crate::file::header::{CONVENTION, SharedText};
use crate::formats::flat_header::flat_header;
use crate::{Header, Result, cif};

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
    let flat = flat_header(&original.experiment())?;
    let mut cif = cif::Document::new();
    let convention = cif::Value::quoted("SLS_1.0", cif::Quoting::Double)?;
    cif.add_block("image_1")?.set(CONVENTION, convention)?;
    let mut header = Header::sharing(SharedText::of(cif)).with_shape(original.shape());
    header.set_detector_header(&flat.detector_header())?;
    header.warnings = [original.warnings(), flat.warnings()].concat();
    Ok(header)
}
