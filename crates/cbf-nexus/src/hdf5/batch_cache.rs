//! Decides how many planes to assemble at once from chunks that hold several, and keeps them until
//! they are asked for.
//!
//! One plane needs every chunk of its row decoded. A caller who wants one frame should not pay for
//! the memory of all the others, and a job should not decode the row again for each frame. So a
//! batch has one plane at first, and grows for as long as the caller comes back for more.

use super::Unwritten;
use super::batch::Batch;
use super::buffer_pool::BufferPool;
use crate::Result;
use std::collections::{BTreeSet, VecDeque};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

/// The factor by which the batches grow.
const GROWTH: usize = 4;
const MAX_PLANES: usize = 4096;
/// The number of rows that can be read in turn, as those of a frame's modules are.
const MAX_ROWS: usize = 256;

/// Identifies a row of chunks.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct RowId {
    pub(super) file: PathBuf,
    pub(super) dataset: String,
    pub(super) position: Vec<u64>,
    pub(super) unwritten: Unwritten,
}

pub(super) struct PlaneRequest<'a> {
    pub(super) row: RowId,
    pub(super) depth: usize,
    /// The number of planes in a chunk.
    pub(super) row_depth: usize,
    /// Tells whether the dataset has a plane at a depth.
    pub(super) has_plane: &'a dyn Fn(usize) -> bool,
    /// Whether the dataset has no row of chunks after this one.
    pub(super) is_last_row: bool,
    pub(super) plane_bytes: usize,
    /// The number of planes that the size of the file can justify.
    pub(super) most_planes: usize,
    /// The memory that all the waiting planes together may take.
    pub(super) cache_bytes: usize,
}

/// A batch that has planes which nobody has asked for yet.
struct Waiting {
    row: RowId,
    batch: Arc<Batch>,
    unclaimed: BTreeSet<usize>,
    plane_bytes: usize,
    /// Whether the batch has served a second request.
    has_paid_off: bool,
}

/// A row that was read lately, with the depth after its last batch.
struct RecentRow {
    row: RowId,
    next_depth: usize,
}

struct State {
    /// The batches, with the oldest first.
    waiting: VecDeque<Waiting>,
    recent: VecDeque<RecentRow>,
    /// The number of planes that the next batch gets, if there is room.
    batch_size: usize,
    pool: BufferPool,
}

pub(super) struct BatchCache(Mutex<State>);

impl Default for BatchCache {
    fn default() -> Self {
        Self(Mutex::new(State {
            waiting: VecDeque::new(),
            recent: VecDeque::new(),
            batch_size: 1,
            pool: BufferPool::default(),
        }))
    }
}

impl BatchCache {
    /// Returns a batch from which the caller may take the plane. If there is none, `make` is called
    /// with the depths that a new one is to have.
    pub(super) fn claim(
        &self,
        request: PlaneRequest<'_>,
        make: impl FnOnce(Vec<usize>, &BufferPool) -> Result<Batch>,
    ) -> Result<Arc<Batch>> {
        if request.row_depth == 1 {
            return make(vec![request.depth], &BufferPool::default()).map(Arc::new);
        }
        let mut state = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(batch) = state.claim_waiting(&request) {
            return Ok(batch);
        }
        let depths = state.plan(&request);
        state.make_room((depths.len() - 1) * request.plane_bytes, request.cache_bytes);
        let mut unclaimed: BTreeSet<_> = depths.iter().copied().collect();
        unclaimed.remove(&request.depth);
        let next = depths.last().map_or(0, |last| last + 1);
        let ends_row = next == request.row_depth || !(request.has_plane)(next);
        let batch = Arc::new(make(depths, &state.pool)?);
        if request.is_last_row && ends_row {
            // An open file that has been read to its end should hold no memory.
            state.pool = BufferPool::default();
        }
        if !unclaimed.is_empty() {
            state.waiting.push_back(Waiting {
                row: request.row,
                batch: batch.clone(),
                unclaimed,
                plane_bytes: request.plane_bytes,
                has_paid_off: false,
            });
        }
        Ok(batch)
    }
}

impl State {
    fn claim_waiting(&mut self, request: &PlaneRequest<'_>) -> Option<Arc<Batch>> {
        let has_it = |it: &Waiting| it.unclaimed.contains(&request.depth) && it.row == request.row;
        let index = self.waiting.iter().position(has_it)?;
        let waiting = &mut self.waiting[index];
        waiting.unclaimed.remove(&request.depth);
        waiting.has_paid_off = true;
        let batch = waiting.batch.clone();
        if waiting.unclaimed.is_empty() {
            self.waiting.remove(index);
        }
        Some(batch)
    }

    fn waiting_bytes(&self) -> usize {
        self.waiting.iter().map(|it| it.unclaimed.len() * it.plane_bytes).sum()
    }

    /// Chooses the depths of a new batch, which include the one that was asked for.
    fn plan(&mut self, request: &PlaneRequest<'_>) -> Vec<usize> {
        let known = self.recent.iter().position(|recent| recent.row == request.row);
        let known = known.and_then(|index| self.recent.remove(index));
        let next_depth = known.as_ref().map_or(0, |recent| recent.next_depth);
        if known.is_some() && request.depth >= next_depth {
            self.batch_size = (self.batch_size * GROWTH).min(MAX_PLANES);
        }
        // Rows that are read in turn get equal shares of the memory.
        let free_bytes = request.cache_bytes.saturating_sub(self.waiting_bytes());
        let room = free_bytes.max(request.cache_bytes / (self.waiting.len() + 1));
        let size = self.batch_size.min(room / request.plane_bytes).min(request.most_planes).max(1);
        // Threads ask for their frames a little out of order, so those just skipped are taken too.
        let is_just_ahead = (next_depth..next_depth + size / 2).contains(&request.depth);
        let first = if is_just_ahead { next_depth } else { request.depth };
        let candidates = (first..request.row_depth).take(GROWTH * MAX_PLANES);
        let depths: Vec<_> = candidates.filter(|&it| (request.has_plane)(it)).take(size).collect();

        let next_depth = depths.last().map_or(first, |last| last + 1);
        self.recent.truncate(MAX_ROWS - 1);
        self.recent.push_front(RecentRow { row: request.row.clone(), next_depth });
        depths
    }

    /// Drops the oldest batches until there is room for `bytes` more.
    fn make_room(&mut self, bytes: usize, cache_bytes: usize) {
        while (self.waiting.len() >= MAX_ROWS || self.waiting_bytes() + bytes > cache_bytes)
            && let Some(oldest) = self.waiting.pop_front()
        {
            // The caller jumps about, and large batches only waste time.
            if !oldest.has_paid_off {
                self.batch_size = 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Class, Layout, Number};

    /// Asks for planes of one byte in rows of 100, and returns the size of each new batch.
    fn batch_sizes(requests: impl Iterator<Item = (u64, usize)>, cache_bytes: usize) -> Vec<usize> {
        let layout = Layout { number: Number { class: Class::Unsigned, size: 1 }, shape: [1, 1] };
        let cache = BatchCache::default();
        let mut sizes = Vec::new();
        for (row, depth) in requests {
            let request = PlaneRequest {
                row: RowId {
                    file: PathBuf::new(),
                    dataset: String::new(),
                    position: vec![row],
                    unwritten: Unwritten::IsError,
                },
                depth,
                row_depth: 100,
                has_plane: &|_| true,
                is_last_row: false,
                plane_bytes: 1,
                most_planes: usize::MAX,
                cache_bytes,
            };
            let make = |depths: Vec<usize>, pool: &BufferPool| {
                sizes.push(depths.len());
                Batch::new(depths, layout, [1, 1], pool)
            };
            let batch = cache.claim(request, make).unwrap();
            let decode = |_, buffer: &mut Vec<u8>| {
                *buffer = (0..100).collect();
                Ok(())
            };
            assert_eq!(batch.take(depth, &decode).unwrap().bytes, [depth as u8]);
            assert!(cache.0.lock().unwrap().waiting_bytes() <= cache_bytes);
        }
        sizes
    }

    #[test]
    fn batches_grow_while_the_frames_come_in_order() {
        let in_order = || (0..200).map(|frame| (frame / 100, frame as usize % 100));
        assert_eq!(batch_sizes(in_order(), 1000), [1, 4, 16, 64, 15, 100]);
        assert_eq!(batch_sizes(in_order(), 50), [1, 4, 16, 50, 29, 50, 50]);
        assert_eq!(batch_sizes([(0, 70), (3, 5), (0, 70)].into_iter(), 1000), [1, 1, 1]);
    }

    #[test]
    fn rows_that_are_read_in_turn_share_the_memory() {
        let modules = (0..100).flat_map(|depth| (0..4).map(move |module| (module, depth)));
        let batches = batch_sizes(modules, 80).len();
        assert!(batches < 50, "{batches}");
    }
}
