//! Reduces a frame's pixels to the dots of a picture.

use crate::array::cast;
use crate::array::element::{Elements, Output};
use crate::array::stretches::visit_stretches;
use crate::base::memory;
use crate::experiment::PixelRule;
use crate::{Backend, ElementType, PixelState, Result, View};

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
    let width = columns.div_ceil(side);
    let mut dots = memory::zeroed(width * (image.elements.len() / columns).div_ceil(side))?;
    let rule = image.rule(image.element_type());
    let backend = Backend::best();
    let mut line = memory::zeroed(columns)?;
    for row in 0..image.elements.len() / columns {
        let pixels = image.elements.part(row * columns..(row + 1) * columns);
        let dots = &mut dots[row / side * width..][..width];
        if side == 1 {
            convert_row(pixels, &rule, backend, dots)?;
        } else {
            convert_row(pixels, &rule, backend, &mut line)?;
            take_greatest(dots, line.chunks(side), row % side == 0);
        }
    }
    Ok(dots)
}

/// Makes one dot of each square of `side` by `side` dots.
pub(super) fn bin_dots(dots: Vec<Dot>, columns: usize, side: usize) -> Result<Vec<Dot>> {
    if side == 1 {
        return Ok(dots);
    }
    let width = columns.div_ceil(side);
    let mut binned = memory::zeroed(width * (dots.len() / columns).div_ceil(side))?;
    for (row, line) in dots.chunks(columns).enumerate() {
        take_greatest(
            &mut binned[row / side * width..][..width],
            line.chunks(side),
            row % side == 0,
        );
    }
    Ok(binned)
}

/// Makes one dot of each pixel in a row.
fn convert_row(
    pixels: Elements<'_>,
    rule: &PixelRule,
    backend: Backend,
    dots: &mut [Dot],
) -> Result<()> {
    if pixels.of == ElementType::Complex {
        for (dot, &[real, imaginary]) in dots.iter_mut().zip(pixels.typed::<[f32; 2]>()) {
            *dot = real.hypot(imaginary);
        }
    } else {
        cast::clamped(pixels, Output::new(dots), backend)?;
    }
    if matches!(pixels.of, ElementType::F32 | ElementType::F64 | ElementType::Complex) {
        // A huge count must not be taken for one of the marks.
        for dot in dots.iter_mut() {
            *dot = dot.clamp(BAD.next_up(), OVERLOAD.next_down());
        }
    }
    visit_stretches(pixels, rule, backend, &mut |state, stretch| match state {
        PixelState::Valid => {}
        PixelState::Overloaded => dots[stretch].fill(OVERLOAD),
        PixelState::Bad => dots[stretch].fill(BAD),
        _ => dots[stretch].fill(GAP),
    });
    Ok(())
}

fn take_greatest<'a>(dots: &mut [Dot], groups: impl Iterator<Item = &'a [Dot]>, is_first: bool) {
    for (dot, group) in dots.iter_mut().zip(groups) {
        *dot = group.iter().copied().fold(if is_first { GAP } else { *dot }, f32::max);
    }
}
