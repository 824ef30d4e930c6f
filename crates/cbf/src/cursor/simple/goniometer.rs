//! The goniometer, for the calls that take a `cbf_goniometer`.

use crate::cursor::failure::{Code, Failure, Result};
use crate::experiment::Vector;

/// The rotation of the sample. It does not borrow from its cursor.
#[derive(Clone)]
pub struct Goniometer {
    pub(super) range: Result<[f64; 2]>,
    pub(super) axis: Option<Vector>,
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
}
