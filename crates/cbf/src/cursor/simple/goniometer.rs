use crate::cursor::failure::{Code, Failure, Result};
use crate::experiment::Vector;

/// The rotation of the sample. It does not depend on its cursor.
#[derive(Clone)]
pub struct Goniometer {
    pub(super) range: Result<[f64; 2]>,
    pub(super) axis: Option<Vector>,
}

impl Goniometer {
    /// The start and the increment of the first rotation that has one, or else of the first.
    #[inline]
    pub fn rotation_range(&self) -> Result<[f64; 2]> {
        self.range.as_ref().copied().map_err(Failure::clone)
    }

    /// The unit vector of the first rotation that has an increment, not turned by its carriers.
    #[inline]
    pub fn rotation_axis(&self) -> Result<Vector> {
        self.axis.ok_or_else(|| Code::NotFound.because("no axis of the goniometer turns"))
    }
}
