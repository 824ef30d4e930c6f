//! Makes a miniCBF header for any geometry, for programs that read nothing else.

use crate::{DetectorHeader, Experiment, Header, Result, WarningKind};

/// Does what [`Header::mini`] does, but a tilt or another spindle gives a warning in place of the
/// error. Those of `lines` that the experiment does not replace are kept.
pub(crate) fn flat_header(experiment: &Experiment, mut lines: DetectorHeader) -> Result<Header> {
    let mut header = match Header::mini(experiment) {
        Ok(header) => header,
        Err(_) => without_tilts(experiment)?,
    };
    if lines.is_recognised() {
        experiment.state_in(&mut lines)?;
        header.set_detector_header(&lines)?;
    }
    Ok(header)
}

fn without_tilts(experiment: &Experiment) -> Result<Header> {
    let mut flat = experiment.clone();
    (flat.panels, flat.goniometer, flat.rotation_axis, flat.source_direction) = Default::default();
    let mut header = Header::mini(&flat)?;
    let note = "the tilt of the panel or of the rotation axis is left out: only a full imgCIF header can hold it";
    header.warnings.push(WarningKind::Output.remark(note));
    Ok(header)
}
