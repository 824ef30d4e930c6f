//! The rotation axes that carry the sample.

use crate::Vector;
use crate::vector::{rotate, unit};

/// A rotation axis that carries the sample.
///
/// ```
/// use cbf_experiment::{Experiment, GoniometerAxis};
///
/// let mut experiment = Experiment::default();
/// experiment.goniometer = vec![
///     GoniometerAxis::new("OMEGA", [1.0, 0.0, 0.0], 10.0).scanned(),
///     GoniometerAxis::new("KAPPA", [0.6, 0.0, 0.8], 35.0),
/// ];
/// experiment.angle_increment_deg = Some(0.5);
/// assert_eq!(experiment.advanced(2).goniometer[0].angle_deg, Some(11.0));
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(default))]
#[non_exhaustive]
pub struct GoniometerAxis {
    /// The axis's id.
    pub name: String,
    /// Its unit vector when the axes that carry it are at zero.
    pub vector: Vector,
    /// Its setting when the frame began.
    pub angle_deg: Option<f64>,
    /// Whether it turns during the scan. In a still, none does.
    pub is_scanned: bool,
}

impl GoniometerAxis {
    /// Creates an axis that stays at this angle.
    pub fn new(name: impl Into<String>, vector: Vector, angle_deg: f64) -> Self {
        Self { name: name.into(), vector, angle_deg: Some(angle_deg), is_scanned: false }
    }

    /// Marks the axis as the one that turns during the scan.
    #[must_use]
    pub fn scanned(self) -> Self {
        Self { is_scanned: true, ..self }
    }
}

/// Returns the index of the axis that an experiment's angles refer to. That is the scanned axis, or
/// else the one at the base.
pub fn principal(goniometer: &[GoniometerAxis]) -> usize {
    goniometer.iter().position(|axis| axis.is_scanned).unwrap_or(0)
}

/// Undoes the rotations of these axes, which are listed from the base, on `direction`. Returns
/// `None` if an angle is unknown.
pub(crate) fn at_zero(carriers: &[GoniometerAxis], direction: Vector) -> Option<Vector> {
    let undo =
        |vector, axis: &GoniometerAxis| Some(rotate(vector, unit(axis.vector)?, -axis.angle_deg?));
    carriers.iter().try_fold(direction, undo)
}
