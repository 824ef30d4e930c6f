//! Chooses the grey for each count.

use super::dots::{Dot, is_count};
use crate::Result;
use crate::base::memory;

/// The number of dots that are sampled. That is enough for percentiles, however large the frame.
const SAMPLES: usize = 1 << 20;

/// How many times further a logarithmic scale reaches. If it reached up to a hot pixel, all else
/// would be pale.
const LOGARITHMIC_REACH: f64 = 20.0;

/// The values that are drawn white and black.
type Range = [f64; 2];

/// Chooses white just under the background, and black a little over its brightest part. Weak spots
/// are then dark, and the few strong ones do not set the scale.
pub(super) fn choose_range(dots: &[Dot], is_logarithmic: bool) -> Result<Range> {
    let sample = dots.iter().step_by((dots.len() / SAMPLES) | 1);
    let mut counts = memory::room_for(sample.len())?;
    counts.extend(sample.copied().filter(|&dot| is_count(dot)));
    let mut at = |share: f64| match counts.len().checked_sub(1) {
        Some(last) => f64::from(
            *counts.select_nth_unstable_by((last as f64 * share) as usize, f32::total_cmp).1,
        ),
        None => 0.0,
    };
    let (white, bright) = (at(0.02), at(0.995));
    let black = white + 1.6 * (bright - white);
    // In a sparse frame a single photon is noise, and should be grey.
    let is_whole = |&count: &f32| count as i32 as f32 == count || count.fract() == 0.0;
    let floor = if counts.iter().all(is_whole) { white + 4.0 } else { white };
    let span = (black.max(floor) - white) * if is_logarithmic { LOGARITHMIC_REACH } else { 1.0 };
    let wanted = if span > 0.0 { white + span } else { f64::INFINITY };

    let mut greatest = white;
    for count in dots.iter().filter(|&&dot| is_count(dot)).map(|&count| f64::from(count)) {
        if count >= wanted {
            return Ok([white, wanted]);
        }
        greatest = greatest.max(count);
    }
    Ok([white, greatest])
}

/// Returns how dark a count is drawn, from 0 to 1.
pub(super) fn darkness(count: f64, [white, black]: Range, is_logarithmic: bool) -> f64 {
    let share = ((count - white) / (black - white)).clamp(0.0, 1.0);
    // One step is one count, or less if the values are not counts.
    let steps = (black - white).abs().max(100.0);
    if is_logarithmic { (share * steps).ln_1p() / steps.ln_1p() } else { share }
}
