//! Which pixels are measurements.

use crate::element::with_element;
use crate::{Element, ElementType, View};

/// What a pixel's value means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[repr(u8)]
pub enum PixelState {
    /// A measurement.
    Valid = 0,
    /// Between a detector's modules: -1, or the same bits in a `u32`.
    Gap = 1,
    /// Flagged by the detector: -2, or the same bits in a `u32`.
    Bad = 2,
    /// The header's undefined value, or not a finite number.
    Undefined = 3,
    /// At or above the header's overload or count cutoff.
    Overloaded = 4,
}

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
    /// The least valid pixel, if there is one.
    pub min: Option<f64>,
    /// The greatest valid pixel, if there is one.
    pub max: Option<f64>,
    /// The mean of the valid pixels, if there are any.
    pub mean: Option<f64>,
    /// The sum of the valid pixels.
    pub sum: f64,
}

/// The values that are not measurements. A NaN equals nothing, so it stands for none.
struct Markers {
    gap: f64,
    undefined: f64,
    overload: f64,
}

impl Markers {
    fn state(&self, value: f64) -> PixelState {
        match value {
            _ if value == self.gap => PixelState::Gap,
            _ if value == self.gap - 1.0 => PixelState::Bad,
            _ if value == self.undefined || !value.is_finite() => PixelState::Undefined,
            _ if value >= self.overload => PixelState::Overloaded,
            _ => PixelState::Valid,
        }
    }
}

impl View<'_> {
    /// Calls `visit` with each pixel's value and state.
    pub(crate) fn classify(&self, mut visit: impl FnMut(f64, PixelState)) {
        fn each<T: Element>(
            pixels: &[T],
            markers: &Markers,
            visit: &mut impl FnMut(f64, PixelState),
        ) {
            pixels.iter().for_each(|pixel| visit(pixel.to_f64(), markers.state(pixel.to_f64())));
        }
        let experiment = self.header.map(crate::Header::experiment).unwrap_or_default();
        let markers = Markers {
            gap: if self.elements.of == ElementType::U32 { u32::MAX.into() } else { -1.0 },
            undefined: experiment.undefined_value.unwrap_or(f64::NAN),
            // ELDICO writes a cutoff of 0 for none.
            overload: experiment.overload.filter(|&overload| overload > 0.0).unwrap_or(f64::NAN),
        };
        with_element!(self.elements.of, T => each::<T>(self.elements.typed(), &markers, &mut visit));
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
            ([0; 5], f64::INFINITY, f64::NEG_INFINITY, 0.0);
        self.classify(|value, state| {
            counts[state as usize] += 1;
            if state == PixelState::Valid {
                (min, max, sum) = (min.min(value), max.max(value), sum + value);
            }
        });
        let [valid, gaps, bad, undefined, overloaded] = counts;
        let [min, max, mean] =
            [min, max, sum / valid as f64].map(|figure| (valid > 0).then_some(figure));
        Statistics { valid, gaps, bad, undefined, overloaded, min, max, mean, sum }
    }
}
