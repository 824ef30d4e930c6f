//! Makes a miniCBF header for any geometry, for programs that read nothing else.

use crate::{Experiment, Header, Result, WarningKind};

/// Does what [`Header::mini`] does, but a tilt or another spindle gives a warning in place of the
/// error.
pub(crate) fn flat_header(experiment: &Experiment) -> Result<Header> {
    if let Ok(header) = Header::mini(experiment) {
        return Ok(header);
    }
    let mut flat = experiment.clone();
    (flat.panels, flat.goniometer, flat.rotation_axis, flat.source_direction) = Default::default();
    let mut header = Header::mini(&flat)?;
    let note = "the tilt of the panel or of the rotation axis is left out: only a full imgCIF header can hold it";
    header.warnings.push(WarningKind::Output.remark(note));
    Ok(header)
}
