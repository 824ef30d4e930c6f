//! Which pixels are measurements.

use crate::element::with_element;
use crate::experiment::PixelRule;
use crate::{Element, ElementType, PixelState, View};

/// The valid pixels of an image in figures, and the others in counts. A complex pixel counts as
/// its magnitude.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the counts are named after the states")]
pub struct Statistics {
    pub valid: u64,
    pub gaps: u64,
    pub bad: u64,
    pub undefined: u64,
    pub overloaded: u64,
    pub underloaded: u64,
    /// The least valid pixel, if there is one.
    pub min: Option<f64>,
    /// The greatest valid pixel, if there is one.
    pub max: Option<f64>,
    /// The mean of the valid pixels, if there are any.
    pub mean: Option<f64>,
    /// The sum of the valid pixels.
    pub sum: f64,
}

impl Statistics {
    /// The statistics of both images together.
    pub(crate) fn with(self, other: Self) -> Self {
        let (valid, sum) = (self.valid + other.valid, self.sum + other.sum);
        Self {
            valid,
            gaps: self.gaps + other.gaps,
            bad: self.bad + other.bad,
            undefined: self.undefined + other.undefined,
            overloaded: self.overloaded + other.overloaded,
            underloaded: self.underloaded + other.underloaded,
            min: self.min.into_iter().chain(other.min).reduce(f64::min),
            max: self.max.into_iter().chain(other.max).reduce(f64::max),
            mean: (valid > 0).then(|| sum / valid as f64),
            sum,
        }
    }
}

impl View<'_> {
    /// What its values would mean in elements of this type.
    pub(super) fn rule(&self, of: ElementType) -> PixelRule {
        self.header.map(|header| header.pixel_rule(of)).unwrap_or_default()
    }

    /// Calls `visit` with each pixel's value and state.
    pub(crate) fn classify(&self, mut visit: impl FnMut(f64, PixelState)) {
        fn each<T: Element>(
            pixels: &[T],
            rule: &PixelRule,
            visit: &mut impl FnMut(f64, PixelState),
        ) {
            pixels.iter().for_each(|pixel| visit(pixel.to_f64(), rule.state(pixel.to_f64())));
        }
        let rule = self.rule(self.elements.of);
        with_element!(self.elements.of, T => each::<T>(self.elements.typed(), &rule, &mut visit));
    }

    /// What each pixel means, by its value and the header.
    ///
    /// ```
    /// use cbf::PixelState::*;
    ///
    /// let mut image = cbf::Image::from_vec(vec![7, -1, -2, 500], &[4])?;
    /// image.header_mut().set("Count_cutoff", "500")?;
    /// assert_eq!(image.mask(), [Valid, Gap, Bad, Overloaded]);
    /// assert_eq!(image.statistics().mean, Some(7.0));
    /// # Ok::<(), cbf::Error>(())
    /// ```
    pub fn mask(&self) -> Vec<PixelState> {
        let mut mask = Vec::with_capacity(self.elements.len());
        self.classify(|_, state| mask.push(state));
        mask
    }

    /// The statistics of the pixels that the [`mask`](Self::mask) calls valid.
    pub fn statistics(&self) -> Statistics {
        let (mut counts, mut min, mut max, mut sum) =
            ([0; 6], f64::INFINITY, f64::NEG_INFINITY, 0.0);
        self.classify(|value, state| {
            counts[state as usize] += 1;
            if state == PixelState::Valid {
                (min, max, sum) = (min.min(value), max.max(value), sum + value);
            }
        });
        let [valid, gaps, bad, undefined, overloaded, underloaded] = counts;
        let [min, max, mean] =
            [min, max, sum / valid as f64].map(|figure| (valid > 0).then_some(figure));
        Statistics { valid, gaps, bad, undefined, overloaded, underloaded, min, max, mean, sum }
    }
}
