//! Assembles some planes of one row of chunks, with only one chunk in memory for each thread.

use super::buffer_pool::{Buffer, BufferPool};
use crate::{Layout, Result};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

/// The chunks are divided into this many shares, so that all the threads that wait for a plane can
/// help to decode them.
const MAX_SHARES: usize = 64;

/// Decodes the chunk that is so many chunks down and across, into a buffer that may be reused.
pub(super) type DecodeChunk<'a> = &'a dyn Fn([u64; 2], &mut Vec<u8>) -> Result<()>;

pub(super) struct Batch {
    /// The depth of each plane within the chunks, in rising order.
    depths: Vec<usize>,
    planes: Vec<Mutex<Buffer>>,
    layout: Layout,
    /// A chunk's rows and columns.
    tile: [usize; 2],
    /// The outcome of copying each share of the chunks into the planes.
    shares: Vec<OnceLock<Result<()>>>,
    next_share: AtomicUsize,
}

fn lock(plane: &Mutex<Buffer>) -> MutexGuard<'_, Buffer> {
    plane.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Returns the number of chunks down and across a plane.
fn grid(layout: Layout, tile: [usize; 2]) -> [usize; 2] {
    [0, 1].map(|axis| layout.shape[axis].div_ceil(tile[axis]))
}

impl Batch {
    pub(super) fn new(
        depths: Vec<usize>,
        layout: Layout,
        tile: [usize; 2],
        pool: &BufferPool,
    ) -> Result<Self> {
        let planes = depths.iter().map(|_| pool.take(layout.bytes()).map(Mutex::new));
        let [down, across] = grid(layout, tile);
        Ok(Self {
            planes: planes.collect::<Result<_>>()?,
            depths,
            layout,
            tile,
            shares: vec![OnceLock::new(); (down * across).min(MAX_SHARES)],
            next_share: AtomicUsize::new(0),
        })
    }

    /// Helps to fill the planes, and takes the one at this depth. Each plane can be taken once.
    pub(super) fn take(&self, depth: usize, decode: DecodeChunk<'_>) -> Result<Buffer> {
        let mut buffer = Vec::new();
        let mut finish = |share: usize| {
            self.shares[share].get_or_init(|| self.fill_share(share, decode, &mut buffer)).clone()
        };
        loop {
            let share = self.next_share.fetch_add(1, Relaxed);
            if share >= self.shares.len() || finish(share).is_err() {
                break;
            }
        }
        // This waits for the other threads, and gives every thread the same first error.
        (0..self.shares.len()).try_for_each(finish)?;
        let index = self.depths.partition_point(|&other| other < depth);
        Ok(std::mem::take(&mut lock(&self.planes[index])))
    }

    fn fill_share(
        &self,
        share: usize,
        decode: DecodeChunk<'_>,
        buffer: &mut Vec<u8>,
    ) -> Result<()> {
        let [down, across] = grid(self.layout, self.tile);
        let count = down * across;
        let share_length = count.div_ceil(self.shares.len());
        for index in share * share_length..count.min((share + 1) * share_length) {
            let position = [index / across, index % across];
            decode(position.map(|it| it as u64), buffer)?;
            self.copy_chunk(buffer, position);
        }
        Ok(())
    }

    /// Copies a decoded chunk, which has its full size even at an edge, into each of the planes.
    fn copy_chunk(&self, chunk: &[u8], [down, across]: [usize; 2]) {
        let size = self.layout.number.size;
        let line_bytes = self.layout.shape[1] * size;
        let tile_line_bytes = self.tile[1] * size;
        let left = across * tile_line_bytes;
        let width = tile_line_bytes.min(line_bytes - left);
        for (depth, plane) in self.depths.iter().zip(&self.planes) {
            let tile_bytes = self.tile[0] * tile_line_bytes;
            let tile_lines = chunk[depth * tile_bytes..][..tile_bytes].chunks(tile_line_bytes);
            let mut plane = lock(plane);
            let lines = plane.bytes[down * self.tile[0] * line_bytes..].chunks_mut(line_bytes);
            for (line, tile_line) in lines.zip(tile_lines) {
                line[left..][..width].copy_from_slice(&tile_line[..width]);
            }
        }
    }
}
