use crate::Vector;

pub(crate) fn add(left: Vector, right: Vector) -> Vector {
    [0, 1, 2].map(|axis| left[axis] + right[axis])
}

pub(crate) fn scale(vector: Vector, factor: f64) -> Vector {
    vector.map(|part| part * factor)
}

pub(crate) fn dot(left: Vector, right: Vector) -> f64 {
    (0..3).map(|axis| left[axis] * right[axis]).sum()
}

pub(crate) fn cross([a, b, c]: Vector, [x, y, z]: Vector) -> Vector {
    [b * z - c * y, c * x - a * z, a * y - b * x]
}

pub(crate) fn unit(vector: Vector) -> Option<Vector> {
    let length = dot(vector, vector).sqrt();
    (length > 1e-12 && length.is_finite()).then(|| scale(vector, length.recip()))
}

pub(crate) fn is_close(left: Vector, right: Vector) -> bool {
    (0..3).all(|axis| (left[axis] - right[axis]).abs() < 1e-6)
}

/// A right-handed rotation about the unit vector `axis`, by Rodrigues's formula.
pub(crate) fn rotate(vector: Vector, axis: Vector, degrees: f64) -> Vector {
    let (sine, cosine) = degrees.to_radians().sin_cos();
    let along = scale(axis, dot(axis, vector) * (1.0 - cosine));
    add(add(scale(vector, cosine), scale(cross(axis, vector), sine)), along)
}
