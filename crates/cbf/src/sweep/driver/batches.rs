//! Loads one thread's items a batch at a time, so that their digests can be computed side by side.

use super::input::{BatchMemory, Input};
use crate::base::memory::BATCH_BYTES;
use crate::base::options::Options;
use crate::base::parallel;
use crate::file::section::StoredSection;
use crate::{Digest, Result};
use cbf_mime::Lanes;
use std::collections::VecDeque;
use std::sync::Arc;

/// How the items are spread over threads and vector lanes.
#[derive(Clone)]
pub(super) struct Plan {
    pub(super) threads: usize,
    /// The greatest number of items in a batch.
    pub(super) width: usize,
    hashes: bool,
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
        let options = Options { threads: available / threads, ..options.clone() };
        Self { threads, width, hashes, options }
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

    fn load(&mut self) {
        self.memory.begin_batch();
        while self.ready.len() < self.plan.width && self.memory.bytes() < BATCH_BYTES {
            let Some(Turn { number, index }) = self.turns.next() else { break };
            let item = self.input.load(index, &self.plan.options, &mut self.memory);
            self.ready.push_back((number, item));
        }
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
}

impl<I: Input, Turns: Iterator<Item = Turn>> Iterator for Batches<I, Turns> {
    type Item = (usize, Result<I::Item>);

    fn next(&mut self) -> Option<Self::Item> {
        if self.ready.is_empty() {
            self.load();
        }
        let (number, item) = self.ready.pop_front()?;
        Some((number, self.input.hand_over(item, &self.plan.options)))
    }
}
