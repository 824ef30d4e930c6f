//! The running sum or maximum of each pixel.

use super::Combine;
use crate::Backend;
use crate::base::memory;
use crate::{Element, ElementType, ErrorKind, Result};

/// A number type in which pixels are totalled.
pub(super) trait Total: bytemuck::Pod + PartialOrd + std::ops::Add<Output = Self> {
    const LEAST: Self;
    fn from_pixel<T: Element>(pixel: T) -> Self;
    fn real(self) -> f64;
    fn whole(self) -> i128;
}

macro_rules! total {
    ($($type:ty: $convert:ident),*) => {$(
        impl Total for $type {
            const LEAST: Self = Self::MIN;

            #[inline(always)]
            fn from_pixel<T: Element>(pixel: T) -> Self {
                pixel.$convert() as Self
            }

            #[inline(always)]
            fn real(self) -> f64 {
                self as f64
            }

            #[inline(always)]
            fn whole(self) -> i128 {
                self as i128
            }
        }
    )*};
}

total!(i32: to_i128, i64: to_i128, i128: to_i128, f64: to_f64);

/// The total of each pixel, in the narrowest type that is safe.
pub(super) enum Values {
    /// These totals are widened to `Narrow` before one would overflow. Until then, each frame moves
    /// only half as much memory.
    Small(Vec<i32>),
    Narrow(Vec<i64>),
    Wide(Vec<i128>),
    Real(Vec<f64>),
}

/// Evaluates an expression with a name bound to the vector inside a [`Values`].
macro_rules! with_values {
    ($values:expr, $vector:ident => $body:expr) => {
        match $values {
            Values::Small($vector) => $body,
            Values::Narrow($vector) => $body,
            Values::Wide($vector) => $body,
            Values::Real($vector) => $body,
        }
    };
}

pub(super) use with_values;

fn start<A: Total>(how: Combine, count: usize) -> Result<Vec<A>> {
    let mut values = memory::zeroed(count)?;
    if how == Combine::Max {
        values.fill(A::LEAST);
    }
    Ok(values)
}

#[inline(always)]
fn combine<A: Total>(how: Combine, totals: &mut [A], more: impl Iterator<Item = A>) {
    let pairs = totals.iter_mut().zip(more);
    match how {
        Combine::Max => {
            pairs.for_each(|(total, new)| *total = if new > *total { new } else { *total })
        }
        _ => pairs.for_each(|(total, new)| *total = *total + new),
    }
}

/// Adds each pixel to its total and returns `true`. If a total would overflow, it changes nothing
/// and returns `false`.
#[inline(always)]
fn try_add<T: Element>(totals: &mut [i32], pixels: &[T]) -> bool {
    let (value_of, mut signs) = (|pixel: &T| pixel.to_i128() as i32, 0);
    for (total, value) in totals.iter_mut().zip(pixels.iter().map(value_of)) {
        let sum = total.wrapping_add(value);
        signs |=
            (*total ^ sum) & (value ^ sum) | if T::TYPE == ElementType::U32 { value } else { 0 };
        *total = sum;
    }
    if signs < 0 {
        totals
            .iter_mut()
            .zip(pixels)
            .for_each(|(total, pixel)| *total = total.wrapping_sub(value_of(pixel)));
    }
    signs >= 0
}

fn combine_pixels<A: Total, T: Element>(
    how: Combine,
    totals: &mut [A],
    pixels: &[T],
    backend: Backend,
) {
    backend.run(
        #[inline(always)]
        || combine(how, totals, pixels.iter().map(|&pixel| A::from_pixel(pixel))),
    );
}

/// Combines pixels with 32-bit totals and returns `true`, unless those may be too narrow.
fn try_combine<T: Element>(
    how: Combine,
    totals: &mut [i32],
    pixels: &[T],
    backend: Backend,
) -> bool {
    backend.run(
        #[inline(always)]
        || match how {
            Combine::Max if T::TYPE == ElementType::U32 => false,
            Combine::Max => {
                combine(how, totals, pixels.iter().map(|&pixel| Total::from_pixel(pixel)));
                true
            }
            _ => try_add(totals, pixels),
        },
    )
}

impl Values {
    /// Creates the totals of no frames, for `count` pixels of this type.
    pub(super) fn new(how: Combine, element_type: ElementType, count: usize) -> Result<Self> {
        Ok(match element_type {
            ElementType::Complex => {
                return Err(ErrorKind::Unsupported.because("complex pixels cannot be merged"));
            }
            ElementType::F32 | ElementType::F64 => Self::Real(start(how, count)?),
            ElementType::I64 | ElementType::U64 => Self::Wide(start(how, count)?),
            _ => Self::Small(start(how, count)?),
        })
    }

    fn widen(&mut self) -> Result<()> {
        if let Self::Small(small) = self {
            let mut narrow = memory::zeroed(small.len())?;
            combine(Combine::Sum, &mut narrow, small.iter().map(|&total| i64::from(total)));
            *self = Self::Narrow(narrow);
        }
        Ok(())
    }

    /// Adds the pixels that begin at index `start`.
    pub(super) fn add<T: Element>(
        &mut self,
        how: Combine,
        start: usize,
        pixels: &[T],
        backend: Backend,
    ) -> Result<()> {
        // The conditions are constants, so each pixel type is compiled only with the totals that
        // `new` gives it.
        if const { T::IS_REAL } {
            if let Self::Real(totals) = self {
                combine_pixels(how, &mut totals[start..], pixels, backend);
            }
        } else if const { size_of::<T>() == 8 } {
            if let Self::Wide(totals) = self {
                combine(how, &mut totals[start..], pixels.iter().map(|&it| Total::from_pixel(it)));
            }
        } else {
            if let Self::Small(totals) = self
                && try_combine(how, &mut totals[start..], pixels, backend)
            {
                return Ok(());
            }
            self.widen()?;
            if let Self::Narrow(totals) = self {
                combine_pixels(how, &mut totals[start..], pixels, backend);
            }
        }
        Ok(())
    }

    /// Adds the totals of other frames of the same type.
    pub(super) fn join(&mut self, how: Combine, other: &Self, backend: Backend) -> Result<()> {
        if let Self::Small(more) = other {
            return self.add(how, 0, more, backend);
        }
        self.widen()?;
        let more: &[u8] = with_values!(other, more => bytemuck::cast_slice(more));
        with_values!(self, totals => combine(how, totals, bytemuck::cast_slice(more).iter().copied()));
        Ok(())
    }
}
