use crate::hdf5::Numbers;
use cbf_experiment::internal::tidy;

/// A field in the experiment's unit: one value for all the frames, or one for each.
#[derive(Clone)]
pub(super) struct Series {
    pub(super) numbers: Numbers,
    pub(super) factor: f64,
    /// Whether its values differ.
    pub(super) varies: bool,
}

impl Series {
    pub(super) fn new(numbers: Numbers, factor: f64) -> Self {
        Self { varies: numbers.varies(), numbers, factor }
    }

    /// `None` if the list ends before the frame, or its value is not a number.
    pub(super) fn at(&self, frame: usize) -> Option<f64> {
        let index = if self.numbers.len() == 1 { 0 } else { frame };
        Some(tidy(self.numbers.get(index)? * self.factor)).filter(|value| value.is_finite())
    }

    pub(super) fn is_zero(&self) -> bool {
        !self.varies && self.at(0) == Some(0.0)
    }
}

/// A frame's value of a field that may be absent.
pub(super) fn at(series: &Option<Series>, frame: usize) -> Option<f64> {
    series.as_ref()?.at(frame)
}
