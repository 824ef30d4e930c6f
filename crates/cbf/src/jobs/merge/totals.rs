//! What is kept of the frames of one group, as they come in any order.

use super::Combine;
use crate::element::with_element;
use crate::experiment::PixelRule;
use crate::{
    Element, ElementType, ErrorKind, Experiment, Header, PixelState, Result, View, memory,
};

/// A pixel takes the last of these that it has in any frame.
pub(super) const BY_RANK: [PixelState; 6] = [
    PixelState::Valid,
    PixelState::Underloaded,
    PixelState::Overloaded,
    PixelState::Undefined,
    PixelState::Bad,
    PixelState::Gap,
];

fn rank(state: PixelState) -> u8 {
    match state {
        PixelState::Valid => 0,
        PixelState::Underloaded => 1,
        PixelState::Overloaded => 2,
        PixelState::Bad => 4,
        PixelState::Gap => 5,
        _ => 3,
    }
}

/// A number wide enough for the sum of any count of frames.
pub(super) trait Total: bytemuck::Pod + PartialOrd + std::ops::Add<Output = Self> {
    const LEAST: Self;
    fn of<T: Element>(pixel: T) -> Self;
    fn real(self) -> f64;
    fn whole(self) -> i128;
}

macro_rules! total {
    ($($type:ty: $convert:ident),*) => {$(
        impl Total for $type {
            const LEAST: Self = Self::MIN;

            #[inline(always)]
            fn of<T: Element>(pixel: T) -> Self {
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

total!(i64: to_i128, i128: to_i128, f64: to_f64);

pub(super) enum Values {
    Narrow(Vec<i64>),
    Wide(Vec<i128>),
    Real(Vec<f64>),
}

/// Evaluates an expression with a name bound to the vector of some [`Values`].
macro_rules! with_values {
    ($values:expr, $vector:ident => $body:expr) => {
        match $values {
            Values::Narrow($vector) => $body,
            Values::Wide($vector) => $body,
            Values::Real($vector) => $body,
        }
    };
}

pub(super) use with_values;

pub(super) struct Totals {
    pub(super) how: Combine,
    /// The frames' own type.
    pub(super) of: ElementType,
    pub(super) values: Values,
    /// For each pixel, its state's place in [`BY_RANK`].
    pub(super) ranks: Vec<u8>,
    pub(super) count: usize,
    /// The earliest frame's place in the sweep, and its header.
    pub(super) earliest: (usize, Header),
    pub(super) experiment: Experiment,
}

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

/// The value of a pixel that is marked does not matter, so every value is taken.
fn take<A: Total, T: Element>(
    how: Combine,
    totals: &mut [A],
    ranks: &mut [u8],
    pixels: &[T],
    rule: &PixelRule,
) {
    combine(how, totals, pixels.iter().map(|&pixel| A::of(pixel)));
    for (worst, pixel) in ranks.iter_mut().zip(pixels) {
        *worst = rank(rule.state(pixel.to_f64())).max(*worst);
    }
}

impl Totals {
    /// The totals of one frame.
    pub(super) fn of(how: Combine, index: usize, frame: View<'_>, header: &Header) -> Result<Self> {
        let (of, count) = (frame.element_type(), frame.elements.len());
        let values = match of {
            ElementType::Complex => {
                return Err(ErrorKind::Unsupported.because("complex pixels cannot be merged"));
            }
            ElementType::F32 | ElementType::F64 => Values::Real(start(how, count)?),
            ElementType::I64 | ElementType::U64 => Values::Wide(start(how, count)?),
            _ => Values::Narrow(start(how, count)?),
        };
        let (ranks, earliest) = (memory::zeroed(count)?, (index, header.clone()));
        let mut totals =
            Self { how, of, values, ranks, count: 1, earliest, experiment: header.experiment() };
        totals.take_pixels(frame, header);
        Ok(totals)
    }

    /// Takes a later frame of the same shape and type.
    pub(super) fn add(&mut self, frame: View<'_>, header: &Header) {
        self.take_pixels(frame, header);
        (self.count, self.experiment) =
            (self.count + 1, self.experiment.followed_by(&header.experiment()));
    }

    fn take_pixels(&mut self, frame: View<'_>, header: &Header) {
        let (rule, ranks) = (header.pixel_rule(self.of), &mut self.ranks);
        with_values!(&mut self.values, totals => with_element!(self.of, T => {
            take::<_, T>(self.how, totals, ranks, frame.elements.typed(), &rule)
        }));
    }

    /// The totals of both, which are of one group.
    pub(super) fn with(self, other: Self) -> Self {
        let (mut earlier, later) =
            if self.earliest.0 < other.earliest.0 { (self, other) } else { (other, self) };
        with_values!(&mut earlier.values, totals => {
            let more: &[u8] = with_values!(&later.values, more => bytemuck::cast_slice(more));
            combine(earlier.how, totals, bytemuck::cast_slice(more).iter().copied())
        });
        earlier
            .ranks
            .iter_mut()
            .zip(later.ranks)
            .for_each(|(worst, rank)| *worst = rank.max(*worst));
        let experiment = earlier.experiment.followed_by(&later.experiment);
        Self { count: earlier.count + later.count, experiment, ..earlier }
    }
}
