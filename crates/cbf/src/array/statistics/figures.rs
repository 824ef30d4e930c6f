//! Computes the statistics of an image, piece by piece.

#[cfg(target_arch = "aarch64")]
use super::neon::Others;
use super::totals::Totals;
use crate::array::element::{Elements, with_element};
use crate::array::stretches::{Stretches, visit_stretches};
use crate::experiment::PixelRule;
use crate::{Backend, Element, PixelState};

/// The statistics of an image's valid pixels, and the number of pixels in each other state. A
/// complex pixel counts as its magnitude.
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
    /// Combines the statistics of two images.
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

    /// Adds a piece of an image, which should be small enough to stay in the cache.
    pub(crate) fn add(&mut self, piece: Elements<'_>, rule: &PixelRule, backend: Backend) {
        with_element!(piece.of, T => self.add_typed::<T>(piece.typed(), rule, backend));
        self.mean = (self.valid > 0).then(|| self.sum / self.valid as f64);
    }

    fn add_typed<T: Element>(&mut self, pixels: &[T], rule: &PixelRule, backend: Backend) {
        if const { Totals::suit::<T>() } {
            backend.run(
                #[inline(always)]
                || self.add_integers(pixels, rule, backend),
            );
        } else {
            self.add_others(pixels, rule, backend);
        }
    }

    #[inline(always)]
    #[cfg_attr(not(target_arch = "aarch64"), expect(unused_variables))]
    fn add_integers<T: Element>(&mut self, pixels: &[T], rule: &PixelRule, backend: Backend) {
        let mut totals = Totals::NONE;
        #[cfg(target_arch = "aarch64")]
        let found = super::neon::totals(backend, pixels, rule, |others| match others {
            Others::Any(pixels) => self.sort_out(pixels, rule, &mut totals),
            Others::Alike(pixel, count) => match rule.state(pixel.to_f64()) {
                PixelState::Valid => totals = totals.with(Totals::of(&[pixel]).times(count)),
                state => *self.count_of(state) += count,
            },
        });
        #[cfg(not(target_arch = "aarch64"))]
        let found = None;
        match found {
            Some(found) => totals = totals.with(found),
            None => self.sort_out(pixels, rule, &mut totals),
        }
        if totals.count > 0 {
            self.valid += totals.count;
            self.sum += totals.sum as f64;
            self.include(totals.least as f64, totals.greatest as f64);
        }
    }

    /// Adds the valid pixels to `totals`, and counts the others.
    #[inline(always)]
    fn sort_out<T: Element>(&mut self, pixels: &[T], rule: &PixelRule, totals: &mut Totals) {
        for (state, stretch) in Stretches::new(pixels, rule) {
            match state {
                PixelState::Valid => *totals = totals.with(Totals::of(&pixels[stretch])),
                _ => *self.count_of(state) += stretch.len() as u64,
            }
        }
    }

    fn add_others<T: Element>(&mut self, pixels: &[T], rule: &PixelRule, backend: Backend) {
        visit_stretches(Elements::new(pixels), rule, backend, &mut |state, stretch| {
            *self.count_of(state) += stretch.len() as u64;
            if state == PixelState::Valid {
                let (mut min, mut max) = (f64::INFINITY, f64::NEG_INFINITY);
                for value in pixels[stretch].iter().map(|pixel| pixel.to_f64()) {
                    (min, max, self.sum) = (min.min(value), max.max(value), self.sum + value);
                }
                self.include(min, max);
            }
        });
    }

    #[inline(always)]
    fn include(&mut self, min: f64, max: f64) {
        self.min = Some(self.min.map_or(min, |own| own.min(min)));
        self.max = Some(self.max.map_or(max, |own| own.max(max)));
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
}
