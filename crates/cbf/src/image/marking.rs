//! A detector's stored values and its mask → pixels whose values tell their states, as a CBF's do.

use crate::element::{Elements, Output, with_element};
use crate::experiment::PixelRule;
use crate::experiment::internal::Mask;
use crate::{Backend, Element, ElementType, Header, PixelState, Result, cast};

pub(crate) struct Marking<'a> {
    /// That of the stored values.
    rule: PixelRule,
    mask: Option<&'a Mask>,
    /// The type that has room for the markers.
    pub(crate) to: ElementType,
    backend: Backend,
}

/// Each of `markers` is a stored value with what it becomes. A count too great for `i32` stays an overload.
#[inline(always)]
fn signed<S: Copy + Into<u32>>(from: &[S], to: &mut [i32], [gap, bad]: [(u32, i32); 2]) {
    for (&stored, pixel) in from.iter().zip(to) {
        let stored = stored.into();
        let count = stored.min(i32::MAX as u32) as i32;
        *pixel = if stored == gap.0 {
            gap.1
        } else if stored == bad.0 {
            bad.1
        } else {
            count
        };
    }
}

fn marker<T: Element>(state: PixelState) -> T {
    match state {
        _ if T::IS_REAL => T::from_f64(f64::NAN),
        PixelState::Gap => T::from_i128(-1),
        _ => T::from_i128(-2),
    }
}

impl<'a> Marking<'a> {
    /// For the pixels that a header was read with, which are of this type.
    pub(crate) fn new(header: &'a Header, of: ElementType, backend: Backend) -> Self {
        use ElementType::{Complex, F32, F64, I32, I64, U64};
        let to = match of {
            I64 | U64 => I64,
            F32 | F64 | Complex => of,
            _ => I32,
        };
        Self { rule: header.pixel_rule(of), mask: header.mask.as_deref(), to, backend }
    }

    /// Marks the pixels from the place `start` on.
    pub(crate) fn apply(&self, start: usize, from: Elements<'_>, mut to: Output<'_>) -> Result<()> {
        let markers = [PixelState::Gap, PixelState::Bad].map(|state| {
            self.rule.marker(state).map_or((0, 0), |value| (value as u32, marker(state)))
        });
        match from.of {
            ElementType::U8 => self.backend.run(
                #[inline(always)]
                || signed::<u8>(from.typed(), to.typed(), markers),
            ),
            ElementType::U16 => self.backend.run(
                #[inline(always)]
                || signed::<u16>(from.typed(), to.typed(), markers),
            ),
            ElementType::U32 => self.backend.run(
                #[inline(always)]
                || signed::<u32>(from.typed(), to.typed(), markers),
            ),
            _ => _ = cast::clamped(from, to.part(0..from.len()), self.backend)?,
        }
        for (run, state) in self.mask.iter().flat_map(|mask| mask.within(start..start + from.len()))
        {
            with_element!(to.of, T => to.typed::<T>()[run.start - start..run.end - start].fill(marker(state)));
        }
        Ok(())
    }
}
