//! Converts rows of pixels, and puts a fill value into those that are not valid.

use super::choices::STATES;
use super::rows::{Row, Rows};
use crate::array::cast;
use crate::array::element::sealed::Sealed;
use crate::array::element::{Elements, Output, with_element};
use crate::array::stretches::visit_stretches;
use crate::experiment::PixelRule;
use crate::experiment::internal::Mask;
use crate::{Backend, ElementType, ErrorKind, PixelState, Result, View};
use std::ops::Range;

pub(super) struct Filler<'a> {
    pixels: Elements<'a>,
    rule: PixelRule,
    mask: Option<&'a Mask>,
    is_kept: [bool; STATES],
    backend: Backend,
}

/// Puts the fill value of a state into all of `to`.
pub(super) fn fill(mut to: Output<'_>, fills: Elements<'_>, state: PixelState) {
    with_element!(to.of, T => to.typed::<T>().fill(fills.typed::<T>()[state as usize]));
}

/// Converts counts. A real type takes the nearest values, and an integer type must hold them.
pub(super) fn convert_counts(
    from: Elements<'_>,
    mut to: Output<'_>,
    backend: Backend,
) -> Result<()> {
    let Some(first_changed) = cast::clamped(from, to.part(0..from.len()), backend)? else {
        return Ok(());
    };
    let (unfit, way_out) = match to.of {
        ElementType::F64 => (None, ""),
        ElementType::F32 => (to.typed::<f32>().iter().position(|it| it.is_infinite()), "f64"),
        _ => (Some(first_changed), "a real type"),
    };
    let Some(index) = unfit else { return Ok(()) };
    let value = with_element!(from.of, S => from.typed::<S>()[index].to_f64());
    Err(ErrorKind::Usage.because(format_args!(
        "there is a valid value of {value:?}, which {} cannot hold; choose {way_out}",
        to.of
    )))
}

impl<'a> Filler<'a> {
    pub(super) fn new(view: View<'a>, is_kept: [bool; STATES]) -> Self {
        let (pixels, rule) = (view.elements, view.rule(view.elements.of));
        Self { pixels, rule, mask: view.own_mask(), is_kept, backend: Backend::best() }
    }

    pub(super) fn copy_rows(
        &self,
        rows: &Rows,
        fills: Elements<'_>,
        mut to: Output<'_>,
    ) -> Result<()> {
        let mut done = 0;
        for section in 0..rows.sections {
            for row in 0..rows.rows {
                self.copy_row(rows.row(section, row), fills, to.part(done..done + rows.columns()))?;
                done += rows.columns();
            }
        }
        Ok(())
    }

    /// Fills `to` with one row. `fills` has a value of the same type for each state.
    pub(super) fn copy_row(&self, row: Row, fills: Elements<'_>, mut to: Output<'_>) -> Result<()> {
        if row.step == 1 {
            return self.copy_run(row.start..row.start + row.length, fills, to);
        }
        for column in 0..row.length {
            let offset = row.offset_of(column);
            self.copy_run(offset..offset + 1, fills, to.part(column..column + 1))?;
        }
        Ok(())
    }

    fn copy_run(&self, run: Range<usize>, fills: Elements<'_>, mut to: Output<'_>) -> Result<()> {
        let mut outcome = Ok(());
        self.visit_states(run.clone(), &mut |state, stretch| {
            let to = to.part(stretch.start - run.start..stretch.end - run.start);
            let from = self.pixels.part(stretch);
            let converted = if state == PixelState::Valid {
                convert_counts(from, to, self.backend)
            } else if self.is_kept[state as usize] {
                cast::clamped(from, to, self.backend).map(drop)
            } else {
                fill(to, fills, state);
                Ok(())
            };
            if outcome.is_ok() {
                outcome = converted;
            }
        });
        outcome
    }

    /// Calls `visit` with each stretch of one state. The detector mask overrules a pixel's value.
    fn visit_states(&self, run: Range<usize>, visit: &mut dyn FnMut(PixelState, Range<usize>)) {
        let masked = self.mask.into_iter().flat_map(|mask| mask.within(run.clone()));
        let mut done = run.start;
        for (pixels, state) in masked.chain([(run.end..run.end, PixelState::Gap)]) {
            let unmasked = self.pixels.part(done..pixels.start);
            visit_stretches(unmasked, &self.rule, self.backend, &mut |state, stretch| {
                visit(state, done + stretch.start..done + stretch.end);
            });
            done = pixels.end;
            if !pixels.is_empty() {
                visit(state, pixels);
            }
        }
    }
}
