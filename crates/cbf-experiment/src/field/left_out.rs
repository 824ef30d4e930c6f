//! Names the fields that a miniCBF header would lose.

use super::table::Field;
use crate::Experiment;
use crate::sites::Site;
use crate::vector::{is_close, unit};

impl Experiment {
    /// Lists the names of the fields that are given, but that a detector header has no line for.
    pub fn beyond_detector_header(&self) -> Vec<&'static str> {
        let differs = |value: Option<f64>, usual: f64| value.is_some_and(|value| value != usual);
        // A header from such a beamline is read with the beamline's spindle, whatever it says.
        let has_other_spindle = match (Site::of(self), self.rotation_axis.and_then(unit)) {
            (Some(site), Some(axis)) => !is_close(axis, site.spindle(None)),
            _ => false,
        };
        let fields = [
            (Field::RotationAxis.name(), has_other_spindle),
            ("goniometer", self.goniometer.len() > 1),
            // dxtbx fails on a sensor line with no thickness.
            (
                Field::SensorMaterial.name(),
                self.sensor_material.is_some() && self.sensor_thickness_mm.is_none(),
            ),
            (Field::PolarizationNorm.name(), differs(self.polarization_norm_deg, 0.0)),
            (Field::Gain.name(), differs(self.gain, 1.0)),
            (Field::Linearity.name(), self.linearity.as_ref().is_some_and(|name| name != "linear")),
            (Field::Scaling.name(), differs(self.scaling, 1.0)),
            (Field::Offset.name(), differs(self.offset, 0.0)),
        ];
        fields.into_iter().filter_map(|(name, is_given)| is_given.then_some(name)).collect()
    }
}
