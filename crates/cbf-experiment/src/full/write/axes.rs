//! Writes the axes of the goniometer, the beam and the detector.

use super::rows::{ARM, row};
use super::tiling::OutputPanel;
use crate::goniometer::{at_zero, principal};
use crate::vector::{X, Z, is_close, scale, subtract, tidied, unit};
use crate::{Error, Experiment, GoniometerAxis, Vector};
use cbf_cif::{Block, EditError};
use std::collections::HashSet;

/// The translation that sets the detector's distance.
pub(super) struct DistanceAxis {
    pub(super) direction: Vector,
    pub(super) length: f64,
}

struct AxisRow<'a> {
    id: &'a str,
    motion: &'a str,
    equipment: &'a str,
    depends_on: Option<&'a str>,
    vector: Vector,
    offset: Vector,
    /// The axis's level in a detector of several panels, by which dxtbx groups them.
    component: Option<&'a str>,
}

impl<'a> AxisRow<'a> {
    fn new(id: &'a str, motion: &'a str, equipment: &'a str, vector: Vector) -> Self {
        Self { id, motion, equipment, depends_on: None, vector, offset: [0.0; 3], component: None }
    }

    fn add_to(&self, block: &mut Block<'_>) -> Result<(), EditError> {
        let ([x, y, z], [dx, dy, dz]) = (tidied(self.vector), tidied(self.offset));
        row!(block, "axis", "id": self.id, "type": self.motion, "equipment": self.equipment, "depends_on": self.depends_on,
            "vector[1]": x, "vector[2]": y, "vector[3]": z, "offset[1]": dx, "offset[2]": dy, "offset[3]": dz);
        Ok(())
    }
}

/// Returns the goniometer as it is written to a file. The experiment's start angle and rotation
/// axis override those of the scanned axis.
///
/// # Errors
///
/// If an axis has no direction.
pub fn written_goniometer(experiment: &Experiment) -> Result<Vec<GoniometerAxis>, Error> {
    let mut axes = experiment.goniometer.clone();
    if axes.is_empty() {
        axes.push(GoniometerAxis::new("GONIOMETER_OMEGA", X, 0.0));
    }
    let no_direction = Error::Inexpressible("an axis of the goniometer has no direction");
    for axis in &mut axes {
        axis.vector = unit(axis.vector).ok_or(no_direction.clone())?;
    }
    let index = principal(&axes);
    let direction =
        experiment.rotation_axis.map(|given| unit(given).ok_or(no_direction)).transpose()?;
    let stated = direction.and_then(|direction| at_zero(&axes[..index], direction));
    let axis = &mut axes[index];
    axis.vector = stated.filter(|&stated| !is_close(stated, axis.vector)).unwrap_or(axis.vector);
    axis.angle_deg = experiment.start_angle_deg.or(axis.angle_deg).or(Some(0.0));
    Ok(axes)
}

pub(super) fn describe(
    block: &mut Block<'_>,
    goniometer: &[GoniometerAxis],
    arm: &DistanceAxis,
    parts: &[&OutputPanel],
) -> Result<(), Error> {
    let mut rows = Vec::new();
    let carriers = [None].into_iter().chain(goniometer.iter().map(|axis| Some(&*axis.name)));
    for (axis, depends_on) in goniometer.iter().zip(carriers) {
        rows.push(AxisRow {
            depends_on,
            ..AxisRow::new(&axis.name, "rotation", "goniometer", axis.vector)
        });
    }
    let source = parts[0]
        .panel
        .source_direction
        .ok_or(Error::Unknown("the direction of the source".into()))?;
    rows.push(AxisRow::new("SOURCE", "general", "source", unit(source).unwrap_or(Z)));
    let translation = |id, vector| AxisRow::new(id, "translation", "detector", vector);
    rows.push(AxisRow { component: Some("detector_arm"), ..translation(ARM, arm.direction) });
    for OutputPanel { panel, edges: [fast, slow], .. } in parts {
        let offset = subtract(panel.origin_mm, scale(arm.direction, arm.length));
        let component = Some("detector_module");
        let (fast, slow) = (translation(fast, panel.fast_axis), translation(slow, panel.slow_axis));
        // With several panels, dxtbx wants each fast axis to depend on its slow one.
        let (outer, inner) = if parts.len() == 1 { (fast, slow) } else { (slow, fast) };
        let depends_on = Some(outer.id);
        rows.push(AxisRow { depends_on: Some(ARM), offset, component, ..outer });
        rows.push(AxisRow { depends_on, component, ..inner });
    }

    let mut seen = HashSet::new();
    let is_name = |id: &str| {
        !["", "?", "."].contains(&id) && id.chars().all(|letter| letter.is_ascii_graphic())
    };
    if !rows.iter().all(|row| is_name(row.id) && seen.insert(row.id.to_ascii_lowercase())) {
        return Err(Error::Inexpressible(
            "each axis of the goniometer needs a name of its own, in one ASCII word",
        ));
    }
    rows.iter().try_for_each(|row| row.add_to(block))?;
    if parts.len() > 1 {
        block.set_rows(
            "_axis.equipment_component",
            rows.iter().map(|row| row.component).enumerate(),
        )?;
    }
    Ok(())
}
