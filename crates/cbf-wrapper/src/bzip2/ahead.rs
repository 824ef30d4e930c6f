//! Blocks decoded side by side. Where a block ends is known only once it is decoded, so each marker
//! is tried as a guess, and a guess counts only if the block before ends just there.

use super::block::Block;
use super::markers;
use crate::{Crew, Fault, Task};
use std::collections::VecDeque;

struct Guess {
    /// The bits of the whole input before its marker.
    start: u64,
    block: Block,
    /// The count of its bits.
    outcome: Result<usize, Fault>,
}

pub(super) struct Ahead {
    crew: Crew,
    guesses: VecDeque<Guess>,
    spare: Vec<Block>,
}

impl Ahead {
    pub(super) fn new(crew: Crew) -> Self {
        Self { crew, guesses: VecDeque::new(), spare: Vec::new() }
    }

    /// How many blocks it decodes at once.
    pub(super) fn width(&self) -> usize {
        self.crew.size
    }

    /// The block at the bit `start` of `input`, before which lie `skipped` bits, and its length in bits.
    pub(super) fn block(
        &mut self,
        input: &[u8],
        start: usize,
        skipped: u64,
    ) -> Result<(Block, usize), Fault> {
        let wanted = skipped + start as u64;
        if self.guesses.front().is_some_and(|guess| guess.start != wanted) {
            // Chance does this once in 30 TB. A file made to do it would waste a block's work on each.
            self.crew = Crew::ALONE;
            self.guesses.clear();
        }
        // A guess may have run past the input that there was then.
        if self.guesses.front().is_none_or(|guess| guess.outcome.is_err()) {
            self.guess(input, start, skipped)?;
        }
        let Guess { block, outcome, .. } = self.guesses.pop_front().expect("one has been made");
        outcome.map(|bits| (block, bits))
    }

    /// Takes back a block's memory.
    pub(super) fn recycle(&mut self, block: Block) {
        self.spare.push(block);
    }

    fn guess(&mut self, input: &[u8], start: usize, skipped: u64) -> Result<(), Fault> {
        self.spare.extend(self.guesses.drain(..).map(|guess| guess.block));
        let later = markers::find(markers::BLOCK, input).filter(|&later| later > start);
        for start in [start].into_iter().chain(later).take(self.crew.size) {
            let block = match self.spare.pop().map_or_else(Block::new, Ok) {
                Err(_) if !self.guesses.is_empty() => break,
                block => block?,
            };
            let start = skipped + start as u64;
            self.guesses.push_back(Guess { start, block, outcome: Err(Fault::Truncated) });
        }
        let tasks = self.guesses.iter_mut().map(|guess| -> Task<'_> {
            let start = (guess.start - skipped) as usize;
            Box::new(move || guess.outcome = guess.block.decode(input, start))
        });
        (self.crew.run)(tasks.collect());
        Ok(())
    }
}
