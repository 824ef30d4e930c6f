//! A header field that may change from frame to frame.

use crate::hdf5::Numbers;
use cbf_experiment::internal::tidy;

/// A field in the experiment's unit, with one value for all the frames or one for each.
#[derive(Clone)]
pub(super) struct Series {
    pub(super) numbers: Numbers,
    pub(super) factor: f64,
    /// Whether the values differ from one another.
    pub(super) varies: bool,
}

impl Series {
    pub(super) fn new(numbers: Numbers, factor: f64) -> Self {
        Self { varies: numbers.varies(), numbers, factor }
    }

    /// Returns a frame's value, or `None` if the list ends before the frame or the value is not
    /// finite.
    pub(super) fn at(&self, frame: usize) -> Option<f64> {
        let index = if self.numbers.len() == 1 { 0 } else { frame };
        Some(tidy(self.numbers.get(index)? * self.factor)).filter(|value| value.is_finite())
    }

    pub(super) fn is_zero(&self) -> bool {
        !self.varies && self.at(0) == Some(0.0)
    }
}

/// Returns a frame's value of a field that may be absent.
pub(super) fn at(series: &Option<Series>, frame: usize) -> Option<f64> {
    series.as_ref()?.at(frame)
}
