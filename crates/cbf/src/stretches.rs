//! Pixels → stretches of one state. Nearly all of a frame is long stretches of valid pixels, whose
//! ends are found by vector comparisons, and which need no further test.

use crate::element::sealed::Sealed;
use crate::experiment::PixelRule;
use crate::{Element, PixelState};
use std::ops::{Range, RangeInclusive};

/// The pixels that are tested at once.
const GROUP: usize = 32;

/// Each pixel is in one stretch, and neighbours may have the same state. All of this is inlined,
/// so that it is compiled for the back end that runs it.
pub(crate) struct Stretches<'a, T> {
    pixels: &'a [T],
    rule: &'a PixelRule,
    done: usize,
    /// Values that are known to be valid, and the least and the greatest of the type among them.
    valid: (RangeInclusive<f64>, [T; 2]),
}

/// How many pixels from the first on pass a test.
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
            let ends = [values.start().ceil(), values.end().floor()].map(T::from_f64);
            self.valid = (values, ends);
        }
        self.done += 1 + match state {
            PixelState::Valid => self.valid_among(rest),
            _ => passing(rest, |pixel| pixel == first),
        };
        Some((state, start..self.done))
    }
}
