//! A detector header whatever the geometry, for programs that read nothing else.

use super::contents::CONVENTION;
use super::model::Header;
use super::shared::Shared;
use crate::{Experiment, Result, WarningKind, cif};

impl Header {
    /// As [`mini`](Self::mini), with a warning in place of the error for a tilt or another spindle.
    pub(crate) fn flattened(experiment: &Experiment) -> Result<Self> {
        Self::mini(experiment).or_else(|_| {
            let mut flat = experiment.clone();
            (flat.panels, flat.goniometer, flat.rotation_axis, flat.source_direction) = Default::default();
            let mut header = Self::mini(&flat)?;
            let note = "the tilt of the panel or of the rotation axis is left out: only a full description can say it";
            header.warnings.push(WarningKind::Output.remark(note));
            Ok(header)
        })
    }

    /// The same frame's header as eiger2cbf writes one.
    pub(crate) fn in_eiger2cbf_form(&self) -> Result<Self> {
        let flat = Self::flattened(&self.experiment())?;
        let mut cif = cif::Document::new();
        cif.add_block("image_1")?
            .set(CONVENTION, cif::Value::quoted("SLS_1.0", cif::Quoting::Double)?)?;
        let mut header = Self::sharing(Shared::of(cif)).with_shape(&self.shape);
        header.set_detector_header(&flat.detector_header())?;
        header.warnings = [&self.warnings[..], &flat.warnings].concat();
        Ok(header)
    }
}
