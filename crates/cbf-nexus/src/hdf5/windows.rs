//! Reads one window of many planes, from only the chunks that it touches.
//!
//! Planes that lie in one row of chunks are read together, so each chunk is decoded once. That is
//! what makes one pixel's history cheap.

use super::arrays::KEPT_CHUNKS;
use super::chunked::{Chunked, Row};
use super::stored::Stored;
use super::{Array, Arrays, Unwritten};
use crate::error::unsupported;
use crate::filters::{Gather, Run};
use crate::window::{Overlap, Window};
use crate::{Layout, Result};
use std::ops::Range;
use std::sync::Arc;

/// The memory for decoded chunks that a later call will probably need.
const KEPT_BYTES: usize = 16 << 20;

/// Neighbouring planes of a row of chunks, with the place for their windows.
struct Waiting<'a> {
    depths: Range<usize>,
    bytes: &'a mut [u8],
}

/// Planes of one row of chunks, by rising depth.
struct Group<'a> {
    stored: Arc<Stored>,
    /// The indices of the first plane.
    at: Vec<u64>,
    planes: Vec<Waiting<'a>>,
}

/// Reads the planes that are [added](Self::add) to it. A window is complete only after
/// [`flush`](Self::flush).
pub(crate) struct WindowReader<'r, 'a> {
    arrays: &'r Arrays,
    /// The layout that every plane must have.
    layout: Layout,
    window: &'r Window,
    group: Option<Group<'a>>,
    /// The memory for stored bytes, which each chunk reuses.
    buffer: Vec<u8>,
    /// The number of planes that will be asked for.
    plane_count: usize,
    goes_on: &'r dyn Fn() -> bool,
    flushes: usize,
}

impl Drop for WindowReader<'_, '_> {
    fn drop(&mut self) {
        // Clearing a new buffer would take a tenth of the time of the next frame.
        if let Ok(mut spare) = self.arrays.spare_buffer.try_lock()
            && self.buffer.capacity() <= KEPT_BYTES
        {
            *spare = std::mem::take(&mut self.buffer);
        }
    }
}

/// Returns the indices of the tiles that some rows or columns touch.
fn touched(pixels: &Range<usize>, side: usize) -> Range<usize> {
    pixels.start / side..pixels.end.div_ceil(side)
}

impl<'r, 'a> WindowReader<'r, 'a> {
    pub(crate) fn new(
        arrays: &'r Arrays,
        layout: Layout,
        window: &'r Window,
        plane_count: usize,
        goes_on: &'r dyn Fn() -> bool,
    ) -> Self {
        let spare = arrays.spare_buffer.try_lock().map(|mut spare| std::mem::take(&mut *spare));
        let buffer = spare.unwrap_or_default();
        Self { arrays, layout, window, group: None, buffer, plane_count, goes_on, flushes: 0 }
    }

    /// The size of one plane's window.
    pub(crate) fn plane_bytes(&self) -> usize {
        self.window.pixel_count() * self.layout.number.size
    }

    /// How often all the planes that were waiting have been read.
    pub(crate) fn flushes(&self) -> usize {
        self.flushes
    }

    /// Asks for the window of the plane at these indices.
    pub(crate) fn add(&mut self, array: &Array, at: &[u64], bytes: &'a mut [u8]) -> Result<()> {
        let holder = self.arrays.locate(array, at, 0)?;
        match &holder.array {
            Array::Stored(stored) => self.add_stored(stored, holder.at, bytes),
            Array::Virtual(_) => self.cut_from_plane(array, at, bytes),
        }
    }

    /// Asks for the windows of as many planes as `bytes` holds, from these indices on. There may be
    /// several only if the dataset has one axis before its rows.
    pub(crate) fn add_stored(
        &mut self,
        stored: &Arc<Stored>,
        mut at: Vec<u64>,
        mut bytes: &'a mut [u8],
    ) -> Result<()> {
        while let left @ 1.. = bytes.len() / self.plane_bytes() {
            stored.check_has_plane(&at)?;
            let in_dataset = at.first().map_or(1, |first| stored.shape[0] - first);
            let in_row =
                stored.chunked().map_or(1, |it| it.row_depth().saturating_sub(it.depth_of(&at)));
            let count = (left.min(in_row) as u64).clamp(1, in_dataset);
            let own;
            (own, bytes) = bytes.split_at_mut(count as usize * self.plane_bytes());
            match stored.chunked() {
                Some(chunked) => {
                    let depth = chunked.depth_of(&at);
                    let planes =
                        Waiting { depths: depth..depth.saturating_add(count as usize), bytes: own };
                    self.add_to_group(stored, chunked, &at, planes)?
                }
                None => self.cut_from_plane(&Array::Stored(stored.clone()), &at, own)?,
            }
            if let Some(first) = at.first_mut() {
                *first += count;
            }
        }
        Ok(())
    }

    fn add_to_group(
        &mut self,
        stored: &Arc<Stored>,
        chunked: &Chunked,
        at: &[u64],
        planes: Waiting<'a>,
    ) -> Result<()> {
        if let Some(group) = &mut self.group
            && Arc::ptr_eq(&group.stored, stored)
            && chunked.are_in_one_row(&group.at, at)
            && group.planes.last().is_some_and(|last| last.depths.end <= planes.depths.start)
        {
            group.planes.push(planes);
            return Ok(());
        }
        self.flush()?;
        self.check_layout(stored.layout(&self.arrays.files.options)?)?;
        self.group = Some(Group { stored: stored.clone(), at: at.to_vec(), planes: vec![planes] });
        Ok(())
    }

    fn check_layout(&self, own: Layout) -> Result<()> {
        if own != self.layout {
            return unsupported("the frame has another type or shape than was asked for");
        }
        Ok(())
    }

    /// Reads a plane that has no chunks of its own, or that is better decoded whole.
    fn cut_from_plane(&mut self, array: &Array, at: &[u64], bytes: &mut [u8]) -> Result<()> {
        self.flush()?;
        let plane = self.arrays.plane(array, at, Unwritten::IsError)?;
        self.check_layout(plane.layout())?;
        plane.decode_window(self.window, bytes, &mut self.buffer)
    }

    /// Reads the planes that are waiting.
    pub(crate) fn flush(&mut self) -> Result<()> {
        if !(self.goes_on)() {
            return unsupported("the caller has stopped the work");
        }
        if let Some(mut group) = self.group.take()
            && let Some(chunked) = group.stored.clone().chunked()
        {
            self.read_group(chunked, &mut group)?;
        }
        self.flushes += 1;
        Ok(())
    }

    fn read_group(&mut self, chunked: &Chunked, group: &mut Group<'a>) -> Result<()> {
        let options = &self.arrays.files.options;
        let row = chunked.row(&group.at, self.layout, Unwritten::IsError, options)?;
        let [height, width] = chunked.tile();
        let (downs, acrosses) =
            (touched(&self.window.rows, height), touched(&self.window.columns, width));
        // A caller who takes few of a row's planes will probably come back for the others.
        let is_partial =
            2 * group.planes.iter().map(|it| it.depths.len()).sum::<usize>() <= chunked.row_depth();
        let fits = |rows_of_chunks: usize| {
            let chunks = (downs.len() * acrosses.len()).saturating_mul(rows_of_chunks);
            chunks <= KEPT_CHUNKS && chunks.saturating_mul(row.chunk_bytes) <= KEPT_BYTES
        };
        // One who takes a few pixels through deep chunks will come back for their neighbours.
        let is_narrow = chunked.row_depth() > 1 && 2 * self.window.pixel_count() <= height * width;
        let keeps = (is_partial && fits(1))
            || (is_narrow && fits(self.plane_count / chunked.row_depth() + 2));
        let [rows, columns] = self.layout.shape;
        if is_partial && !keeps && 4 * self.window.pixel_count() >= rows * columns {
            for Waiting { depths, bytes } in &mut group.planes {
                for (depth, bytes) in depths.clone().zip(bytes.chunks_exact_mut(self.plane_bytes()))
                {
                    let plane = group.stored.plane_of_row(&row, depth, &self.arrays.batches)?;
                    plane.decode_window(self.window, bytes, &mut self.buffer)?;
                }
            }
            return Ok(());
        }

        let size = self.layout.number.size;
        for down in downs {
            for across in acrosses.clone() {
                let tile = Window {
                    rows: down * height..(down + 1) * height,
                    columns: across * width..(across + 1) * width,
                };
                let (overlap, position) =
                    (self.window.overlap(&tile, size), [down as u64, across as u64]);
                if keeps && self.copy_from_kept(&row, position, &overlap, &mut group.planes)? {
                    continue;
                }
                let mut runs = Vec::new();
                for Waiting { depths, bytes } in &mut group.planes {
                    overlap.visit_runs(depths.start, bytes, |run| runs.push(run));
                }
                self.read_runs(&row, position, &mut runs)?;
            }
        }
        for plane in &mut group.planes {
            group.stored.element.make_little_endian(plane.bytes);
        }
        Ok(())
    }

    /// Fills windows from a chunk that is decoded whole, and kept for the next call.
    ///
    /// Returns `false` when a chunk without filters is first asked for. Its runs are read faster
    /// than it is kept, so it is kept only once the caller has come back.
    fn copy_from_kept(
        &self,
        row: &Row<'_>,
        tile: [u64; 2],
        overlap: &Overlap,
        planes: &mut [Waiting<'_>],
    ) -> Result<bool> {
        let slot = self.arrays.kept_chunks.slot((row.id(), tile), KEPT_BYTES as u64);
        let mut kept = slot.lock();
        let is_new = kept.is_none();
        let decoded = kept.get_or_insert_default();
        if is_new && row.written_chunk(tile)?.is_plain() {
            return Ok(false);
        }
        if decoded.is_empty() {
            let mut whole = Vec::new();
            row.decode(tile, &mut whole)?;
            slot.set_bytes(whole.len() as u64);
            *decoded = whole;
        }
        for Waiting { depths, bytes } in planes {
            overlap.visit_runs(depths.start, bytes, |run| {
                run.bytes.copy_from_slice(&decoded[run.offset..run.end()])
            });
        }
        Ok(true)
    }

    /// Fills runs from a chunk, and reads and decodes as little of it as its filters allow.
    fn read_runs(&mut self, row: &Row<'_>, tile: [u64; 2], runs: &mut [Run<'_>]) -> Result<()> {
        let chunk = row.written_chunk(tile)?;
        if chunk.is_plain() {
            return chunk.span.read_runs(runs, &mut self.buffer);
        }
        let backend = self.arrays.files.options.backend;
        let likely = chunk.likely_length(runs.last().map_or(0, Run::end));
        let mut decode_start = |length: usize| {
            let read = chunk.read_start(length, std::mem::take(&mut self.buffer))?;
            let outcome = Gather::fill(runs, |sink| read.decode(sink, backend));
            self.buffer = read.into_stored();
            outcome
        };
        if likely < chunk.span.len() && decode_start(likely).is_ok() {
            return Ok(());
        }
        decode_start(chunk.span.len())
    }
}
