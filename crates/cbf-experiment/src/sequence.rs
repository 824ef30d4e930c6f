//! Compares and combines the experiments of consecutive frames.

use crate::field::Field;
use crate::tidy::tidy;
use crate::{Experiment, Flag};

impl Experiment {
    /// Combines this frame with a later one. Their exposures and rotations add up, and the wider
    /// overload and underload are kept. Everything else is this frame's.
    #[must_use]
    pub fn followed_by(&self, later: &Self) -> Self {
        let total = |own: Option<f64>, other: Option<f64>| Some(tidy(own? + other?));
        let either = |own: Option<f64>, other, wider: fn(f64, f64) -> f64| {
            own.into_iter().chain(other).reduce(wider)
        };
        Self {
            exposure_time_s: total(self.exposure_time_s, later.exposure_time_s),
            exposure_period_s: total(self.exposure_period_s, later.exposure_period_s),
            angle_increment_deg: total(self.angle_increment_deg, later.angle_increment_deg),
            overload: either(self.overload, later.overload, f64::max),
            underload: either(self.underload, later.underload, f64::min),
            ..self.clone()
        }
    }

    /// Lists the ways in which `next` does not continue this frame: in its angle, its beam or its
    /// detector.
    ///
    /// ```
    /// let mut first = cbf_experiment::Experiment::default();
    /// (first.start_angle_deg, first.angle_increment_deg) = (Some(359.5), Some(0.5));
    /// assert!(first.breaks_before(&first.advanced(1)).is_empty());
    /// assert_eq!(first.breaks_before(&first.advanced(2))[0].name, "start_angle_deg");
    /// ```
    pub fn breaks_before(&self, next: &Self) -> Vec<Flag> {
        let mut flags = Vec::new();
        if let Some((end, start)) = self.advanced(1).start_angle_deg.zip(next.start_angle_deg) {
            // Headers round their angles, and some wrap them at 360 degrees.
            let slack = (self.angle_increment_deg.unwrap_or(0.0).abs() / 10.0).max(2e-4);
            if ((start - end + 180.0).rem_euclid(360.0) - 180.0).abs() > slack {
                let reason = format!(
                    "the angle {start} does not follow on from the frame before, which ends at {end}"
                );
                flags.push(Flag::new(Field::StartAngle.name(), reason));
            }
        }
        flags.extend(self.changes_in(next));
        flags
    }

    /// Lists the fields that should stay the same throughout a run, but differ in a later frame.
    /// Those are the wavelength, the distance, the beam centre and the angle increment. Each flag
    /// has its field's name.
    pub fn changes_in(&self, later: &Self) -> Vec<Flag> {
        let mut flags = Vec::new();
        for field in Field::all() {
            let Some(share) = field.drift_limit() else { continue };
            let Some((old, new)) = field.reading(self).zip(field.reading(later)) else { continue };
            let differs = |(old, new): (&f64, &f64)| (old - new).abs() > share * old.abs();
            if old.numbers().iter().zip(new.numbers()).any(differs) {
                flags.push(Flag::new(field.name(), format!("it changes from {old} to {new}")));
            }
        }
        flags
    }
}
