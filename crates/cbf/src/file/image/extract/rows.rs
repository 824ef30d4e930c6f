//! Finds where the rows of a panel or a region lie among a frame's elements.

use super::choices::{Bins, Choices};
use crate::experiment::internal::PixelOffsets;
use crate::{ErrorKind, Panel, Region, Result};

/// One row of the chosen pixels.
#[derive(Clone, Copy)]
pub(super) struct Row {
    /// The offset of its first pixel among the frame's elements.
    pub(super) start: usize,
    /// The distance from pixel to pixel. A panel may run backwards, or down the frame's columns.
    pub(super) step: isize,
    pub(super) length: usize,
}

/// The chosen pixels: sections of evenly spaced rows.
pub(super) struct Rows {
    first: Row,
    row_step: isize,
    section_step: usize,
    pub(super) sections: usize,
    /// The number of rows in each section.
    pub(super) rows: usize,
    pub(super) result_shape: Vec<usize>,
}

impl Rows {
    pub(super) fn of(choices: &Choices, shape: &[usize]) -> Result<Self> {
        let mut rows = match &choices.panel {
            Some(panel) => Self::of_panel(panel, shape)?,
            None => Self::of_frame(shape)?,
        };
        if let Some(region) = &choices.region {
            rows.narrow_to(region)?;
        }
        let Bins { columns: bin_columns, rows: bin_rows, .. } = match choices.bins {
            Some(bins) => bins,
            None => Bins { columns: 1, rows: 1, binning: Default::default() },
        };
        if bin_columns == 0 || bin_rows == 0 {
            return Err(ErrorKind::Usage.because("a bin must have at least one row and column"));
        }
        let lengths = [rows.columns().div_ceil(bin_columns), rows.rows.div_ceil(bin_rows)];
        for (axis, length) in rows.result_shape.iter_mut().rev().zip(lengths) {
            *axis = length;
        }
        Ok(rows)
    }

    fn of_frame(shape: &[usize]) -> Result<Self> {
        let (sections, rows, columns) = match *shape {
            [] => return Err(ErrorKind::NoArray.because("there are no pixels")),
            [columns] => (&[][..], 1, columns),
            [ref sections @ .., rows, columns] => (sections, rows, columns),
        };
        // With no pixels, the other lengths may be anything, and must not be counted through.
        let is_empty = shape.contains(&0);
        let sections = sections.iter().copied().fold(1, usize::saturating_mul);
        Ok(Self {
            first: Row { start: 0, step: 1, length: columns },
            row_step: columns as isize,
            section_step: rows.saturating_mul(columns),
            sections: if is_empty { 0 } else { sections },
            rows,
            result_shape: shape.to_vec(),
        })
    }

    fn of_panel(panel: &Panel, shape: &[usize]) -> Result<Self> {
        let [columns, rows] = panel.size_px;
        let misfit = || {
            ErrorKind::Usage.because(format_args!(
                "a panel of {columns} x {rows} pixels does not lie within an array of the shape {shape:?}"
            ))
        };
        let count = shape.iter().copied().fold(1, usize::saturating_mul);
        if !(1..=count).contains(&columns.saturating_mul(rows)) {
            return Err(misfit());
        }
        let offsets = PixelOffsets::of(panel, shape).ok_or_else(misfit)?;
        Ok(Self {
            first: Row { start: offsets.first, step: offsets.fast_step, length: columns },
            row_step: offsets.slow_step,
            section_step: 0,
            sections: 1,
            rows,
            result_shape: vec![rows, columns],
        })
    }

    fn narrow_to(&mut self, region: &Region) -> Result<()> {
        region.check_within(self.rows, self.columns())?;
        let start = self.row(0, region.slow.start).offset_of(region.fast.start);
        self.first = Row { start, length: region.fast.len(), ..self.first };
        self.rows = region.slow.len();
        Ok(())
    }

    pub(super) fn columns(&self) -> usize {
        self.first.length
    }

    pub(super) fn row(&self, section: usize, row: usize) -> Row {
        let in_first_section =
            self.first.start.wrapping_add_signed(self.row_step.wrapping_mul(row as isize));
        Row { start: in_first_section + section * self.section_step, ..self.first }
    }
}

impl Row {
    pub(super) fn offset_of(self, column: usize) -> usize {
        self.start.wrapping_add_signed(self.step.wrapping_mul(column as isize))
    }
}
