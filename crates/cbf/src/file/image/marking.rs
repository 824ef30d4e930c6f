//! Puts a detector mask into the pixels, so that their values mark gaps and bad pixels as a CBF's
//! do.

use crate::array::cast;
use crate::array::element::{Elements, Output, with_element};
use crate::experiment::PixelRule;
use crate::experiment::internal::Mask;
use crate::{Backend, Element, ElementType, Header, PixelState, Result};
use std::sync::Arc;

pub(crate) struct Marking {
    /// The rule for the stored values.
    rule: PixelRule,
    mask: Option<Arc<Mask>>,
    /// The number of the mask's runs that end before the current piece.
    runs_done: usize,
    /// The header of the marked pixels.
    pub(crate) header: Header,
    /// The values that the mask's gaps and bad pixels get, if the result has integers.
    markers: [f64; 2],
    /// Whether stored pixels may have those values by chance, and are then only underloads.
    has_new_markers: bool,
    /// The element type of the result, which has room for the markers.
    pub(crate) to: ElementType,
    backend: Backend,
}

const NO_MARKER: (u32, i32) = (0, 0);

/// Converts unsigned pixels to `i32`. Each marker is a stored value with the value that it becomes.
/// A count too large for `i32` is clamped, and so stays an overload.
#[inline(always)]
fn signed<S: Copy + Into<u32>>(from: &[S], to: &mut [i32], [gap, bad]: [(u32, i32); 2]) {
    let (pairs, count) = (from.iter().zip(to), |stored: u32| stored.min(i32::MAX as u32) as i32);
    if [gap, bad] == [NO_MARKER; 2] {
        return pairs.for_each(|(&stored, pixel)| *pixel = count(stored.into()));
    }
    for (&stored, pixel) in pairs {
        *pixel = match stored.into() {
            stored if stored == gap.0 => gap.1,
            stored if stored == bad.0 => bad.1,
            stored => count(stored),
        };
    }
}

/// Moves the pixels that happen to have the markers' values below them.
fn lower_below_markers<T: Element>(pixels: &mut [T], markers: [f64; 2]) {
    for pixel in pixels.iter_mut().filter(|pixel| markers.contains(&pixel.to_f64())) {
        *pixel = T::from_f64(markers[1] - 1.0);
    }
}

impl Marking {
    /// The type that marked pixels have, for a stored type.
    pub(crate) fn type_for(of: ElementType) -> ElementType {
        use ElementType::{Complex, F32, F64, I32, I64, U64};
        match of {
            I64 | U64 => I64,
            F32 | F64 | Complex => of,
            _ => I32,
        }
    }

    /// Prepares to mark the pixels that a header was read with, which are of this type.
    pub(crate) fn new(stored: &Header, of: ElementType, backend: Backend) -> Result<Self> {
        let to = Self::type_for(of);
        let header = stored.for_marked_pixels()?;
        let rule = stored.pixel_rule(of);
        let marked_rule = header.pixel_rule(to);
        let markers = [
            marked_rule.marker(PixelState::Gap).unwrap_or(-1.0),
            marked_rule.marker(PixelState::Bad).unwrap_or(-2.0),
        ];
        Ok(Self {
            has_new_markers: rule.marker(PixelState::Gap).is_none() && markers[0] < -1.0,
            rule,
            mask: stored.mask.clone(),
            runs_done: 0,
            header,
            markers,
            to,
            backend,
        })
    }

    fn marker<T: Element>(&self, state: PixelState) -> T {
        T::from_f64(match state {
            _ if T::IS_REAL => f64::NAN,
            PixelState::Gap => self.markers[0],
            _ => self.markers[1],
        })
    }

    /// Marks one piece, whose first pixel has the index `start`. The pieces must come in order.
    pub(crate) fn apply(
        &mut self,
        start: usize,
        from: Elements<'_>,
        mut to: Output<'_>,
    ) -> Result<()> {
        let markers = [PixelState::Gap, PixelState::Bad].map(|state| {
            self.rule.marker(state).map_or(NO_MARKER, |value| (value as u32, self.marker(state)))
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
        let Some(mask) = &self.mask else { return Ok(()) };
        if self.has_new_markers {
            with_element!(to.of, T => lower_below_markers(&mut to.typed::<T>()[..from.len()], self.markers));
        }
        let runs = mask.runs();
        self.runs_done +=
            runs[self.runs_done..].iter().take_while(|(run, _)| run.end <= start).count();
        for (run, state) in
            runs[self.runs_done..].iter().take_while(|(run, _)| run.start < start + from.len())
        {
            let inside = run.start.saturating_sub(start)..(run.end - start).min(from.len());
            with_element!(to.of, T => to.typed::<T>()[inside].fill(self.marker(*state)));
        }
        Ok(())
    }
}
