//! Puts a detector mask into the pixels, so that their values mark gaps and bad pixels as a CBF's
//! do.

use crate::array::cast;
use crate::array::element::{Elements, Output, with_element};
use crate::experiment::PixelRule;
use crate::experiment::internal::Mask;
use crate::{Backend, Element, ElementType, Experiment, Header, Markers, PixelState, Result};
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

/// Returns whether the upper half of an unsigned type's values may be counts. For a detector with
/// markers they are overloads, which the signed type of the same size can stand for.
fn uses_whole_range(experiment: &Experiment, of: ElementType) -> bool {
    let greatest_signed =
        if of == ElementType::U32 { f64::from(i32::MAX) } else { i64::MAX as f64 };
    matches!(experiment.markers, None | Some(Markers::None))
        && experiment.overload.is_none_or(|cutoff| cutoff <= 0.0 || cutoff > greatest_signed)
}

impl Marking {
    /// Returns the type that marked pixels have, for a stored type and its header.
    fn type_for(stored: &Header, of: ElementType) -> ElementType {
        use ElementType::{Complex, F32, F64, I32, I64, U32, U64};
        if matches!(of, U32 | U64) && uses_whole_range(&stored.experiment(), of) {
            return if stored.mask.is_some() { I64 } else { of };
        }
        match of {
            I64 | U64 => I64,
            F32 | F64 | Complex => of,
            _ => I32,
        }
    }

    /// Returns whether marked pixels of a stored type are `i32`, with a mask or without one.
    pub(crate) fn gives_i32(experiment: &Experiment, of: ElementType) -> bool {
        use ElementType::{I8, I16, I32, U8, U16, U32};
        matches!(of, I8 | I16 | I32 | U8 | U16) || (of == U32 && !uses_whole_range(experiment, of))
    }

    /// Prepares to mark the pixels that a header was read with, which are of this type.
    pub(crate) fn new(stored: &Header, of: ElementType, backend: Backend) -> Result<Self> {
        Self::to_type(Self::type_for(stored, of), stored, of, backend)
    }

    /// Does the same as [`new`](Self::new) for a result of a given type. A count that is too large
    /// for that is clamped.
    pub(crate) fn to_type(
        to: ElementType,
        stored: &Header,
        of: ElementType,
        backend: Backend,
    ) -> Result<Self> {
        let header = stored.for_marked_pixels(of)?;
        let rule = stored.pixel_rule(of);
        let marked_rule = header.pixel_rule(to);
        let markers = [
            marked_rule.marker(PixelState::Gap).unwrap_or(-1.0),
            marked_rule.marker(PixelState::Bad).unwrap_or(-2.0),
        ];
        let may_be_negative =
            !matches!(of, ElementType::U8 | ElementType::U16 | ElementType::U32 | ElementType::U64);
        Ok(Self {
            has_new_markers: may_be_negative
                && rule.marker(PixelState::Gap).is_none()
                && marked_rule.marker(PixelState::Gap).is_some(),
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
            _ if to.of != ElementType::I32 => {
                _ = cast::clamped(from, to.part(0..from.len()), self.backend)?
            }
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
