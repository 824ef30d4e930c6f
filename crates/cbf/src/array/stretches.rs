//! Splits pixels into stretches that have one state.
//!
//! Nearly all of a frame is long stretches of valid pixels. Vector comparisons find their ends, and
//! the pixels inside need no further test.

use crate::array::element::sealed::Sealed;
use crate::array::element::{Elements, with_element};
use crate::experiment::PixelRule;
use crate::{Backend, Element, PixelState};
use std::ops::{Range, RangeInclusive};

/// The number of pixels that are tested at once.
const GROUP: usize = 32;

/// Iterates over the stretches of some pixels. Neighbouring stretches may have the same state.
///
/// All of its code is inlined, so that it is compiled for the back end that runs it. Callers that
/// need only the ranges use [`visit_stretches`], which is compiled once.
pub(crate) struct Stretches<'a, T> {
    pixels: &'a [T],
    rule: &'a PixelRule,
    done: usize,
    /// A range of values that is known to be valid, and the least and the greatest `T` in that
    /// range.
    valid: (RangeInclusive<f64>, [T; 2]),
}

/// Returns the least and the greatest integer pixel in a range of values.
#[inline(always)]
pub(crate) fn integer_ends<T: Element>(values: &RangeInclusive<f64>) -> [T; 2] {
    [values.start().ceil(), values.end().floor()].map(T::from_f64)
}

/// Counts the leading pixels that pass a test.
#[inline(always)]
fn passing<T: Copy>(pixels: &[T], test: impl Fn(T) -> bool) -> usize {
    let mut count = 0;
    for group in pixels.as_chunks::<GROUP>().0 {
        if !group.iter().fold(true, |all, &pixel| all & test(pixel)) {
            let failure = |at: usize| u32::from(!test(group[at])) << at;
            return count
                + (0..GROUP).fold(0, |all, at| all | failure(at)).trailing_zeros() as usize;
        }
        count += GROUP;
    }
    count + pixels[count..].iter().take_while(|&&pixel| test(pixel)).count()
}

impl<'a, T: Element> Stretches<'a, T> {
    pub(crate) fn new(pixels: &'a [T], rule: &'a PixelRule) -> Self {
        Self { pixels, rule, done: 0, valid: (f64::NAN..=f64::NAN, [T::default(); 2]) }
    }

    #[inline(always)]
    fn valid_among(&self, pixels: &[T]) -> usize {
        let (values, ends) = self.valid.clone();
        if T::IS_REAL {
            passing(pixels, |pixel| pixel.to_f64().is_within([*values.start(), *values.end()]))
        } else {
            passing(pixels, |pixel| pixel.is_within(ends))
        }
    }
}

impl<T: Element> Iterator for Stretches<'_, T> {
    type Item = (PixelState, Range<usize>);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let (start, (&first, rest)) = (self.done, self.pixels[self.done..].split_first()?);
        let (value, state) = (first.to_f64(), self.rule.state(first.to_f64()));
        if !self.valid.0.contains(&value)
            && let Some(values) = self.rule.valid_around(value)
        {
            let ends = integer_ends(&values);
            self.valid = (values, ends);
        }
        self.done += 1 + match state {
            PixelState::Valid => self.valid_among(rest),
            _ => passing(rest, |pixel| pixel == first),
        };
        Some((state, start..self.done))
    }
}

/// Calls `visit` with the state and the indices of each stretch of the pixels.
pub(crate) fn visit_stretches(
    pixels: Elements<'_>,
    rule: &PixelRule,
    backend: Backend,
    visit: &mut dyn FnMut(PixelState, Range<usize>),
) {
    with_element!(pixels.of, T => visit_typed::<T>(pixels.typed(), rule, backend, visit));
}

fn visit_typed<T: Element>(
    pixels: &[T],
    rule: &PixelRule,
    backend: Backend,
    visit: &mut dyn FnMut(PixelState, Range<usize>),
) {
    backend.run(
        #[inline(always)]
        || {
            for (state, stretch) in Stretches::new(pixels, rule) {
                visit(state, stretch);
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::array::element::{Elements, with_element};
    use crate::{Backend, ElementType, Header, Statistics};
    use proptest::collection::vec;
    use proptest::prelude::*;

    /// Each pixel by the rule alone is what the stretches and the statistics are held to.
    fn check<T: Element>(pixels: &[T], rule: &PixelRule) {
        let states: Vec<_> = pixels.iter().map(|pixel| rule.state(pixel.to_f64())).collect();
        let found =
            Stretches::new(pixels, rule).flat_map(|(state, places)| places.map(move |_| state));
        assert_eq!(found.collect::<Vec<_>>(), states);

        let count = |wanted| states.iter().filter(|&&state| state == wanted).count() as u64;
        let valid = || {
            pixels.iter().map(|it| it.to_f64()).filter(|&it| rule.state(it) == PixelState::Valid)
        };
        let sum = valid().fold(0.0, |sum, value| sum + value);
        let expected = Statistics {
            valid: count(PixelState::Valid),
            gaps: count(PixelState::Gap),
            bad: count(PixelState::Bad),
            undefined: count(PixelState::Undefined),
            overloaded: count(PixelState::Overloaded),
            underloaded: count(PixelState::Underloaded),
            min: valid().reduce(f64::min),
            max: valid().reduce(f64::max),
            mean: valid().next().map(|_| sum / valid().count() as f64),
            sum,
        };
        for backend in Backend::available() {
            for length in [150, 2000] {
                let mut statistics = Statistics::default();
                pixels
                    .chunks(length)
                    .for_each(|it| statistics.add(Elements::new(it), rule, backend));
                assert_eq!(statistics, expected);
            }
        }
    }

    fn value() -> impl Strategy<Value = f64> {
        let edges =
            vec![255.0, 65535.0, 4294967294.0, 4294967295.0, 1e19, -1e19, 2f64.powi(53), f64::NAN];
        prop_oneof![4 => (-8..24).prop_map(|halves| f64::from(halves) / 2.0), 1 => prop::sample::select(edges)]
    }

    proptest! {
        #[test]
        fn stretches_agree_with_the_rule_for_every_type(
            runs in vec((value(), prop_oneof![Just(1), 1..80usize]), 0..20),
            detector in prop::sample::select(vec!["PILATUS 6M", "EIGER 4M", "CCD"]),
            bounds in [value(), value(), value()],
        ) {
            let mut header = Header::new();
            header.set("Detector", detector).unwrap();
            for (key, bound) in ["overload", "underload", "undefined_value"].into_iter().zip(bounds) {
                if bound.is_finite() {
                    header.set(&format!("_array_intensities.{key}"), &bound.to_string()).unwrap();
                }
            }
            for &of in ElementType::ALL {
                with_element!(of, T => {
                    let pixels = runs.iter().flat_map(|&(value, count)| vec![T::from_f64(value); count]);
                    check::<T>(&pixels.collect::<Vec<_>>(), &header.pixel_rule(of));
                });
            }
        }
    }
}
