//! The goniometer, for the calls that take a `cbf_goniometer`.

use crate::cursor::failure::{Code, Failure, Result};
use crate::experiment::Vector;
use crate::experiment::internal::rotate;

/// The rotation of the sample. It does not borrow from its cursor.
#[derive(Clone)]
pub struct Goniometer {
    pub(super) range: Result<[f64; 2]>,
    pub(super) axis: Option<Vector>,
    /// The rotations, from the sample to the base.
    pub(super) rotations: Result<Vec<Rotation>>,
}

/// One rotation of the goniometer during a frame.
#[derive(Clone)]
pub(super) struct Rotation {
    pub(super) vector: Vector,
    pub(super) start_deg: f64,
    pub(super) increment_deg: f64,
}

impl Goniometer {
    /// The start and the increment of the first rotation axis that moves, or else of the first
    /// rotation axis.
    #[inline]
    pub fn rotation_range(&self) -> Result<[f64; 2]> {
        self.range.as_ref().copied().map_err(Failure::clone)
    }

    /// The unit vector of the first rotation axis that moves. The axes that carry it are not
    /// applied.
    #[inline]
    pub fn rotation_axis(&self) -> Result<Vector> {
        self.axis.ok_or_else(|| Code::NotFound.because("no axis of the goniometer turns"))
    }

    /// Turns a vector with the sample. `ratio` runs from 0 to 1 during the frame.
    pub fn rotate_vector(&self, ratio: f64, mut vector: Vector) -> Result<Vector> {
        for rotation in self.rotations.as_ref().map_err(Failure::clone)? {
            let angle = rotation.start_deg + ratio * rotation.increment_deg;
            vector = rotate(vector, rotation.vector, angle);
        }
        Ok(vector)
    }
}
