//! Follows the rays from the sample to one panel's pixels.

use crate::vector::{X, Y, cross, dot, scale, subtract, unit};
use crate::{Panel, Vector};

/// Where a ray meets a panel.
pub(crate) struct Hit {
    /// The pixel's indices, of which whole numbers are its centre.
    pub(crate) index: [f64; 2],
    /// The distance from the sample, in lengths of the ray's vector.
    pub(crate) reach: f64,
}

impl Panel {
    /// Returns the position of a point whose indices may be fractions. Whole ones are a pixel's
    /// centre.
    pub(crate) fn point_mm(&self, index: [f64; 2]) -> Vector {
        self.position_mm(index.map(|index| index + self.half_pixel()))
    }

    /// Finds where a ray from the sample meets the panel, if it does.
    pub(crate) fn hit_by(&self, direction: Vector) -> Option<Hit> {
        let fast = scale(self.fast_axis, self.pixel_size_mm[0]);
        let slow = scale(self.slow_axis, self.pixel_size_mm[1]);
        let first = self.point_mm([0.0; 2]);
        // This is Cramer's rule for: reach × direction = first + column × fast + row × slow.
        let determinant = dot(direction, cross(fast, slow));
        let reach = dot(first, cross(fast, slow)) / determinant;
        let column = dot(direction, cross(slow, first)) / determinant;
        let row = dot(direction, cross(first, fast)) / determinant;
        let is_within =
            |index: f64, size: usize| size == 0 || (-0.5..size as f64 - 0.5).contains(&index);
        let is_hit = reach > 0.0
            && reach.is_finite()
            && is_within(column, self.size_px[0])
            && is_within(row, self.size_px[1]);
        is_hit.then_some(Hit { index: [column, row], reach })
    }
}

/// Returns the angle between the beam and the ray to a pixel's centre, in degrees.
#[inline]
pub fn two_theta_deg(panel: &Panel, index: [usize; 2]) -> f64 {
    let Some(source) = panel.source_direction else { return f64::NAN };
    let ray = panel.pixel_center_mm(index);
    let across = cross(ray, source);
    dot(across, across).sqrt().atan2(-dot(ray, source)).to_degrees()
}

/// Returns the angle of a pixel's centre around the beam, in degrees. It is right-handed about the
/// beam, and counts from +X, or from +Y if the beam is nearly along X.
#[inline]
pub fn azimuth_deg(panel: &Panel, index: [usize; 2]) -> f64 {
    let Some(source) = panel.source_direction.and_then(unit) else { return f64::NAN };
    let level = if source[0].abs() < 0.9 { X } else { Y };
    let zero = subtract(level, scale(source, dot(source, level)));
    let quarter = cross(zero, source);
    let ray = panel.pixel_center_mm(index);
    // Adding 0 turns -0 into 0, so that the half turn is always +180.
    (dot(ray, quarter) + 0.0).atan2(dot(ray, zero)).to_degrees()
}

/// Returns the solid angle that a pixel covers as seen from the sample, in steradians.
#[inline]
pub fn solid_angle_sr(panel: &Panel, index: [usize; 2]) -> f64 {
    let ray = panel.pixel_center_mm(index);
    let [width, height] = panel.pixel_size_mm;
    let area = scale(cross(panel.fast_axis, panel.slow_axis), width * height);
    let square = dot(ray, ray);
    dot(area, ray).abs() / (square * square.sqrt())
}
