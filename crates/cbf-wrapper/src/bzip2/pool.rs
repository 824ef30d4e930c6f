//! Decodes several bzip2 blocks at once, on several threads.
//!
//! Where a block ends is known only once it is decoded. So every block marker is tried as a guess,
//! and a guess counts only if the previous block ends exactly there.

use super::block::Block;
use super::markers;
use super::workspace::Workspace;
use crate::{Fault, Task, Threads};
use std::collections::VecDeque;
use std::sync::Mutex;

struct Guess {
    /// The position of the block's marker in the whole input, in bits.
    start: u64,
    outcome: Result<Block, Fault>,
}

pub(super) struct BlockPool {
    threads: Threads,
    workspaces: Vec<Workspace>,
    guesses: VecDeque<Guess>,
    spare_texts: Vec<Vec<u8>>,
}

impl BlockPool {
    pub(super) fn new(threads: Threads) -> Self {
        Self { threads, workspaces: Vec::new(), guesses: VecDeque::new(), spare_texts: Vec::new() }
    }

    /// The number of blocks that are decoded at a time. A new thread can wait for a core as long as
    /// one block takes, so each thread gets several.
    pub(super) fn depth(&self) -> usize {
        if self.threads.size > 1 { (4 * self.threads.size).min(32) } else { 1 }
    }

    /// Returns the block at the bit `start` of `input`. `skipped` is the number of bits in the
    /// stream before `input`.
    pub(super) fn block(
        &mut self,
        input: &[u8],
        start: usize,
        skipped: u64,
    ) -> Result<Block, Fault> {
        if self.guesses.front().is_some_and(|guess| guess.start != skipped + start as u64) {
            // A false marker occurs by chance once in 30 TB. A file made to be full of them would
            // waste work on every block, so guessing stops.
            self.threads.size = 1;
            self.guesses.clear();
        }
        // A guess may have failed only because less of the input was available when it was made.
        if self.guesses.front().is_none_or(|guess| guess.outcome.is_err()) {
            self.guess(input, start, skipped)?;
        }
        self.guesses.pop_front().expect("one has been made").outcome
    }

    /// Takes back a block's memory, to use it for a later block.
    pub(super) fn recycle(&mut self, block: Block) {
        self.spare_texts.push(block.text);
    }

    fn guess(&mut self, input: &[u8], start: usize, skipped: u64) -> Result<(), Fault> {
        let later = markers::find(markers::BLOCK, input).filter(|&later| later > start);
        let starts = [start].into_iter().chain(later).take(self.depth());
        let untried =
            |start| Guess { start: skipped + start as u64, outcome: Err(Fault::Truncated) };
        self.guesses = starts.map(untried).collect();

        let workers = self.threads.size.min(self.guesses.len());
        while self.workspaces.len() < workers {
            self.workspaces.push(Workspace::new(self.threads)?);
        }
        let texts = self.spare_texts.drain(..).chain(std::iter::repeat_with(Vec::new));
        let queue = Mutex::new(self.guesses.iter_mut().zip(texts));
        let next = || queue.lock().ok()?.next();
        let tasks = self.workspaces[..workers].iter_mut().map(|workspace| -> Task<'_> {
            Box::new(move || {
                while let Some((guess, text)) = next() {
                    guess.outcome = workspace.decode(input, (guess.start - skipped) as usize, text);
                }
            })
        });
        (self.threads.run)(tasks.collect());
        Ok(())
    }
}
