//! Loads one thread's items a batch at a time, so that their digests can be computed side by side.
//!
//! If the storage is slow to answer, each item of a batch is loaded on a thread of its own. Those
//! threads mostly wait, so there may be more of them than cores. A caller's limit on threads holds
//! all the same, so under one nothing is loaded in that way.

use super::input::{BatchMemory, Input};
use crate::base::latency::READS_IN_FLIGHT;
use crate::base::memory::BATCH_BYTES;
use crate::base::options::Options;
use crate::base::parallel;
use crate::file::section::StoredSection;
use crate::{Digest, Result};
use cbf_mime::Lanes;
use std::collections::VecDeque;
use std::sync::Arc;

/// On a machine with many cores, each thread has fewer reads in flight, to stay near this total.
const MOST_READS: usize = 128;
/// Timing the storage costs a read, so it is done once for this many items.
const ITEMS_PER_TIMING: usize = 32;

/// How the items are spread over threads and vector lanes.
#[derive(Clone)]
pub(super) struct Plan {
    pub(super) threads: usize,
    /// The greatest number of items in a batch.
    pub(super) width: usize,
    hashes: bool,
    /// The most items that a thread loads at once from slow storage. It is 1 under a limit on threads.
    reads_in_flight: usize,
    /// The options for each item. If there are fewer items than threads, each item gets some of the
    /// spare threads.
    options: Options,
}

impl Plan {
    pub(super) fn new(count: usize, input: &impl Input, options: &Options) -> Self {
        let available = parallel::thread_count(options.threads);
        let threads = available.min(count).max(1);
        let hashes = options.digest != Digest::Skip && input.has_digests();
        let lanes = if hashes { Lanes::best().width() } else { 1 };
        // The batches are of equal size, and each thread gets the same number of them.
        let batches_per_thread = count.div_ceil(lanes * threads).max(1);
        let width = count.div_ceil(batches_per_thread * threads).max(1);
        let reads_in_flight = if options.has_thread_limit {
            1
        } else {
            (MOST_READS / threads).clamp(2, READS_IN_FLIGHT).min(count / threads)
        };
        let options = Options { threads: available / threads, ..options.clone() };
        Self { threads, width, hashes, reads_in_flight, options }
    }

    /// Plans one batch of `count` items, on the caller's thread.
    pub(super) fn of_one_batch(count: usize, input: &impl Input, options: &Options) -> Self {
        let alone = Self::new(count, input, &Options { threads: 1, ..options.clone() });
        let reads_in_flight = if options.has_thread_limit { 1 } else { count };
        Self { width: count, reads_in_flight, ..alone }
    }
}

/// One use of an item. A caller may ask for the items in any order, and for one of them twice.
pub(super) struct Turn {
    pub(super) number: usize,
    /// The index of the item in the input.
    pub(super) index: usize,
}

/// An iterator over the numbers of some turns, each with its loaded item.
pub(super) struct Batches<I: Input, Turns> {
    input: Arc<I>,
    turns: Turns,
    plan: Plan,
    ready: VecDeque<(usize, Result<I::Item>)>,
    pub(super) memory: BatchMemory,
}

impl<I: Input, Turns: Iterator<Item = Turn>> Batches<I, Turns> {
    pub(super) fn new(input: Arc<I>, turns: Turns, plan: Plan, memory: BatchMemory) -> Self {
        Self { input, turns, plan, ready: VecDeque::new(), memory }
    }

    /// Returns the next turn, and times the storage if that is due.
    fn next_turn(&mut self) -> Option<Turn> {
        let turn = self.turns.next()?;
        if self.plan.reads_in_flight > 1 && self.memory.items_until_timing == 0 {
            self.memory.is_storage_slow = self.input.is_slow(turn.index, &self.plan.options);
            self.memory.items_until_timing = ITEMS_PER_TIMING;
        }
        Some(turn)
    }

    /// The number of items that the batch should have.
    fn width(&self) -> usize {
        let least = if self.memory.is_storage_slow { self.plan.reads_in_flight } else { 1 };
        self.plan.width.max(least)
    }

    /// The number of items to load at once. They must fit the batch's memory, so the first of all
    /// is loaded alone.
    fn overlap(&self) -> usize {
        match self.memory.largest_item {
            Some(largest) if self.memory.is_storage_slow => {
                let fitting = BATCH_BYTES.saturating_sub(self.memory.bytes()) / largest.max(1);
                fitting
                    .min(self.width().saturating_sub(self.ready.len()))
                    .min(self.plan.reads_in_flight)
                    .max(1)
            }
            _ => 1,
        }
    }

    /// Loads the next item, or several at once. Returns `false` if there is none.
    fn load_more(&mut self) -> bool {
        let Some(first) = self.next_turn() else { return false };
        let others = self.overlap() - 1;
        let turns = std::iter::once(first).chain(self.turns.by_ref().take(others));
        let jobs: Vec<_> = turns.map(|turn| (turn, self.memory.for_one_item())).collect();
        let (input, options) = (&*self.input, &self.plan.options);
        let loaded = parallel::map(jobs.len(), jobs.into_iter(), |(turn, mut memory)| {
            (turn.number, input.load(turn.index, options, &mut memory), memory)
        });
        for (number, item, memory) in loaded {
            self.memory.add_item(memory);
            self.ready.push_back((number, item));
        }
        true
    }

    /// Loads a batch. It ends after its first item unless `goes_on` accepts that.
    pub(super) fn load(&mut self, goes_on: &dyn Fn(&Result<I::Item>) -> bool) {
        self.memory.begin_batch();
        while self.load_more()
            && self.ready.front().is_some_and(|(_, first)| goes_on(first))
            && self.ready.len() < self.width()
            && self.memory.bytes() < BATCH_BYTES
        {}
        // When the turns have run out, the buffers are kept for the next round.
        if !self.ready.is_empty() {
            self.memory.free_spare();
        }
        if self.plan.hashes {
            StoredSection::hash_together(
                self.ready.iter().flat_map(|(_, item)| item).flat_map(I::sections),
            );
        }
    }

    /// Returns the loaded items without handing them over, and the memory for the next batch.
    pub(super) fn into_loaded(self) -> (Vec<Result<I::Item>>, BatchMemory) {
        (self.ready.into_iter().map(|(_, item)| item).collect(), self.memory)
    }
}

impl<I: Input, Turns: Iterator<Item = Turn>> Iterator for Batches<I, Turns> {
    type Item = (usize, Result<I::Item>);

    fn next(&mut self) -> Option<Self::Item> {
        if self.ready.is_empty() {
            self.load(&|_| true);
        }
        let (number, item) = self.ready.pop_front()?;
        Some((number, self.input.hand_over(item, &self.plan.options)))
    }

    /// The least number of items that are left is that of the current batch.
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.ready.len(), None)
    }
}
