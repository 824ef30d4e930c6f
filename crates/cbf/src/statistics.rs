//! Pixels → figures.

use crate::element::{Elements, with_element};
use crate::experiment::PixelRule;
use crate::stretches::Stretches;
use crate::{Backend, Element, PixelState};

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

    /// Takes in more pixels, few enough to stay in the cache.
    pub(crate) fn add(&mut self, piece: Elements<'_>, rule: &PixelRule, backend: Backend) {
        with_element!(piece.of, T => backend.run(#[inline(always)] || self.add_typed::<T>(piece.typed(), rule)));
        self.mean = (self.valid > 0).then(|| self.sum / self.valid as f64);
    }

    #[inline(always)]
    fn add_typed<T: Element>(&mut self, pixels: &[T], rule: &PixelRule) {
        for (state, stretch) in Stretches::new(pixels, rule) {
            *self.count_of(state) += stretch.len() as u64;
            if state == PixelState::Valid {
                self.add_valid(&pixels[stretch]);
            }
        }
    }

    pub(crate) fn count_of(&mut self, state: PixelState) -> &mut u64 {
        match state {
            PixelState::Valid => &mut self.valid,
            PixelState::Gap => &mut self.gaps,
            PixelState::Bad => &mut self.bad,
            PixelState::Overloaded => &mut self.overloaded,
            PixelState::Underloaded => &mut self.underloaded,
            _ => &mut self.undefined,
        }
    }

    #[inline(always)]
    fn add_valid<T: Element>(&mut self, pixels: &[T]) {
        let mut min = self.min.unwrap_or(f64::INFINITY);
        let mut max = self.max.unwrap_or(f64::NEG_INFINITY);
        if T::IS_REAL || size_of::<T>() > 4 {
            for value in pixels.iter().map(|pixel| pixel.to_f64()) {
                (min, max, self.sum) = (min.min(value), max.max(value), self.sum + value);
            }
        } else {
            // Less the type's least value, every type of integer has the order of `u32`.
            let base = T::from_i128(i128::MIN).to_i128() as i64;
            let (mut least, mut greatest, mut sum) = (u32::MAX, 0, 0);
            for pixel in pixels {
                let excess = (pixel.to_i128() as i64 - base) as u32;
                (least, greatest, sum) =
                    (least.min(excess), greatest.max(excess), sum + i64::from(excess));
            }
            min = min.min((base + i64::from(least)) as f64);
            max = max.max((base + i64::from(greatest)) as f64);
            self.sum += (base * pixels.len() as i64 + sum) as f64;
        }
        (self.min, self.max) = (Some(min), Some(max));
    }
}
