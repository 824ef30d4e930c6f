//! Arithmetic on vectors in the laboratory frame.

use crate::tidy::tidy;

/// A point or a direction in the imgCIF laboratory frame: X along the principal goniometer
/// axis, Z from the sample toward the source, and Y to make it right-handed.
pub type Vector = [f64; 3];

pub const X: Vector = [1.0, 0.0, 0.0];
pub const Y: Vector = [0.0, 1.0, 0.0];
pub const Z: Vector = [0.0, 0.0, 1.0];

#[inline]
pub fn add(left: Vector, right: Vector) -> Vector {
    [0, 1, 2].map(|axis| left[axis] + right[axis])
}

pub(crate) fn subtract(left: Vector, right: Vector) -> Vector {
    add(left, scale(right, -1.0))
}

#[inline]
pub fn scale(vector: Vector, factor: f64) -> Vector {
    vector.map(|part| part * factor)
}

#[inline]
pub fn dot(left: Vector, right: Vector) -> f64 {
    (0..3).map(|axis| left[axis] * right[axis]).sum()
}

pub fn cross([a, b, c]: Vector, [x, y, z]: Vector) -> Vector {
    [b * z - c * y, c * x - a * z, a * y - b * x]
}

pub fn unit(vector: Vector) -> Option<Vector> {
    let length = dot(vector, vector).sqrt();
    (length > 1e-12 && length.is_finite()).then(|| scale(vector, length.recip()))
}

pub fn is_close(left: Vector, right: Vector) -> bool {
    (0..3).all(|axis| (left[axis] - right[axis]).abs() < 1e-6)
}

/// Rotates a vector about the unit vector `axis`, right-handedly, by Rodrigues's formula.
pub fn rotate(vector: Vector, axis: Vector, degrees: f64) -> Vector {
    let (sine, cosine) = degrees.to_radians().sin_cos();
    let along = scale(axis, dot(axis, vector) * (1.0 - cosine));
    add(add(scale(vector, cosine), scale(cross(axis, vector), sine)), along)
}

/// Removes the rounding noise of rotations, which leave 1e-17 where 0 is meant.
pub fn tidied(vector: Vector) -> Vector {
    vector.map(|part| if part.abs() < 1e-13 { 0.0 } else { tidy(part) })
}
