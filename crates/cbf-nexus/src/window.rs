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

/// Neighbouring frames whose windows are wanted.
pub struct WindowRequest<'a> {
    /// The indices of the frames.
    pub frames: Range<usize>,
    /// The place for the windows' little-endian elements: frame by frame, module by module, and row
    /// by row.
    pub bytes: &'a mut [u8],
}

/// Where the lines that a tile shares with a window lie, in bytes.
#[derive(Clone, Copy)]
struct Lines {
    /// The offset of the first line.
    start: usize,
    /// The distance from one line to the next.
    step: usize,
    /// The distance from one plane to the next.
    plane: usize,
}

/// The pixels that a tile shares with a window.
pub(crate) struct Overlap {
    in_tile: Lines,
    in_window: Lines,
    line_count: usize,
    line_bytes: usize,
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

    /// Finds the pixels of a tile, which must touch the window. An element has `size` bytes.
    pub(crate) fn overlap(&self, tile: &Self, size: usize) -> Overlap {
        let shared = |own: &Range<usize>, other: &Range<usize>| {
            own.start.max(other.start)..own.end.min(other.end)
        };
        let (rows, columns) =
            (shared(&self.rows, &tile.rows), shared(&self.columns, &tile.columns));
        let lines_in = |outer: &Self| {
            let step = outer.columns.len() * size;
            let start = (rows.start - outer.rows.start) * step
                + (columns.start - outer.columns.start) * size;
            Lines { start, step, plane: outer.pixel_count() * size }
        };
        let (mut line_count, mut line_bytes) = (rows.len(), columns.len() * size);
        // Lines that follow one another in both places count as one.
        if self.columns == tile.columns {
            (line_count, line_bytes) = (1, line_count * line_bytes);
        }
        Overlap { in_tile: lines_in(tile), in_window: lines_in(self), line_count, line_bytes }
    }
}

impl Overlap {
    /// Calls `visit` with each run that fills the `windows` of some planes. The first of those
    /// planes is at `depth` in the tile, and the others follow it.
    #[inline]
    pub(crate) fn visit_runs<'a>(
        &self,
        depth: usize,
        windows: &'a mut [u8],
        mut visit: impl FnMut(Run<'a>),
    ) {
        let Self { in_tile, in_window, line_count, line_bytes } = *self;
        for (depth, window) in (depth..).zip(windows.chunks_exact_mut(in_window.plane)) {
            let (mut offset, mut rest) =
                (depth * in_tile.plane + in_tile.start, &mut window[in_window.start..]);
            for _ in 1..line_count {
                let line;
                (line, rest) = rest.split_at_mut(in_window.step);
                visit(Run { offset, bytes: &mut line[..line_bytes] });
                offset += in_tile.step;
            }
            visit(Run { offset, bytes: &mut rest[..line_bytes] });
        }
    }
}
