//! Reduces a frame's pixels to the dots of a picture.

use crate::array::element::with_element;
use crate::array::stretches::Stretches;
use crate::base::memory;
use crate::experiment::PixelRule;
use crate::{Backend, Element, PixelState, Result, View};

/// What one dot shows: a count, or one of the marks below. The greatest of a dot's pixels wins, so
/// an overload beats a count, and a count beats a gap or a bad pixel.
pub(super) type Dot = f32;

pub(super) const GAP: Dot = f32::NEG_INFINITY;
pub(super) const BAD: Dot = f32::MIN;
pub(super) const OVERLOAD: Dot = f32::INFINITY;

#[inline(always)]
pub(super) fn is_count(dot: Dot) -> bool {
    (BAD < dot) & (dot < OVERLOAD)
}

/// Makes one dot of each square of `side` by `side` pixels.
pub(super) fn bin(image: View<'_>, columns: usize, side: usize) -> Result<Vec<Dot>> {
    let (of, width) = (image.element_type(), columns.div_ceil(side));
    let mut dots = memory::zeroed(width * (image.elements.len() / columns).div_ceil(side))?;
    let (rule, mut line) = (image.rule(of), memory::zeroed(columns)?);
    with_element!(of, T => Backend::best().run(#[inline(always)] || {
        for (row, pixels) in image.elements.typed::<T>().chunks(columns).enumerate() {
            let dots = &mut dots[row / side * width..][..width];
            if side == 1 {
                each_alone(pixels, &rule, dots);
            } else {
                each_alone(pixels, &rule, &mut line);
                take_greatest(dots, line.chunks(side), row % side == 0);
            }
        }
    }));
    Ok(dots)
}

#[inline(always)]
fn each_alone<T: Element>(pixels: &[T], rule: &PixelRule, dots: &mut [Dot]) {
    for (state, stretch) in Stretches::new(pixels, rule) {
        let dots = &mut dots[stretch.clone()];
        match state {
            PixelState::Valid => {
                for (dot, pixel) in dots.iter_mut().zip(&pixels[stretch]) {
                    *dot = (pixel.to_f64() as f32).clamp(BAD.next_up(), OVERLOAD.next_down());
                }
            }
            PixelState::Overloaded => dots.fill(OVERLOAD),
            PixelState::Bad => dots.fill(BAD),
            _ => dots.fill(GAP),
        }
    }
}

fn take_greatest<'a>(dots: &mut [Dot], groups: impl Iterator<Item = &'a [Dot]>, is_first: bool) {
    for (dot, group) in dots.iter_mut().zip(groups) {
        *dot = group.iter().copied().fold(if is_first { GAP } else { *dot }, f32::max);
    }
}
