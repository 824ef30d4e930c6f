//! A rectangle of a frame's pixels, and the memory that it is read into.

use crate::filters::Run;
use std::ops::Range;

/// Some rows and columns of a frame, or of each of its modules.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Window {
    /// The rows, from 0.
    pub rows: Range<usize>,
    /// The columns, from 0.
    pub columns: Range<usize>,
}

/// A frame whose window is wanted.
pub struct WindowRequest<'a> {
    /// The index of the frame.
    pub frame: usize,
    /// The place for the window's little-endian elements, row by row and module by module.
    pub bytes: &'a mut [u8],
}

impl Window {
    pub(crate) fn whole([rows, columns]: [usize; 2]) -> Self {
        Self { rows: 0..rows, columns: 0..columns }
    }

    pub(crate) fn pixel_count(&self) -> usize {
        self.rows.len() * self.columns.len()
    }

    /// Returns whether the window has pixels, and lies within a plane of this shape.
    pub(crate) fn fits(&self, [rows, columns]: [usize; 2]) -> bool {
        self.pixel_count() > 0 && self.rows.end <= rows && self.columns.end <= columns
    }

    /// Adds the runs that fill this window's `bytes` from a tile which overlaps it. The tile's
    /// elements have `size` bytes, and begin at the offset `start`.
    pub(crate) fn add_runs<'a>(
        &self,
        tile: &Self,
        size: usize,
        start: usize,
        bytes: &'a mut [u8],
        runs: &mut Vec<Run<'a>>,
    ) {
        let overlap = |own: &Range<usize>, other: &Range<usize>| {
            own.start.max(other.start)..own.end.min(other.end)
        };
        let (rows, columns) =
            (overlap(&self.rows, &tile.rows), overlap(&self.columns, &tile.columns));
        let (line_bytes, tile_line_bytes) = (self.columns.len() * size, tile.columns.len() * size);
        let offset = start
            + (rows.start - tile.rows.start) * tile_line_bytes
            + (columns.start - tile.columns.start) * size;
        let lines =
            &mut bytes[(rows.start - self.rows.start) * line_bytes..][..rows.len() * line_bytes];
        if self.columns == tile.columns {
            return runs.push(Run { offset, bytes: lines });
        }
        let left = (columns.start - self.columns.start) * size;
        for (row, line) in lines.chunks_exact_mut(line_bytes).enumerate() {
            let bytes = &mut line[left..][..columns.len() * size];
            runs.push(Run { offset: offset + row * tile_line_bytes, bytes });
        }
    }
}
