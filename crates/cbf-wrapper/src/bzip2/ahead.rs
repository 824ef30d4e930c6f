//! Blocks decoded side by side. Where a block ends is known only once it is decoded, so each marker
//! is tried as a guess, and a guess counts only if the block before ends just there.

use super::block::Block;
use super::markers;
use super::workspace::Workspace;
use crate::{Crew, Fault, Task};
use std::collections::VecDeque;
use std::sync::Mutex;

struct Guess {
    /// The bits of the whole input before its marker.
    start: u64,
    outcome: Result<Block, Fault>,
}

pub(super) struct Ahead {
    crew: Crew,
    workspaces: Vec<Workspace>,
    guesses: VecDeque<Guess>,
    spare_texts: Vec<Vec<u8>>,
}

impl Ahead {
    pub(super) fn new(crew: Crew) -> Self {
        Self { crew, workspaces: Vec::new(), guesses: VecDeque::new(), spare_texts: Vec::new() }
    }

    /// How many blocks it decodes at a time. A new thread can wait for a core as long as a block
    /// takes, so each gets several.
    pub(super) fn depth(&self) -> usize {
        if self.crew.size > 1 { (4 * self.crew.size).min(32) } else { 1 }
    }

    /// The block at the bit `start` of `input`, before which lie `skipped` bits.
    pub(super) fn block(
        &mut self,
        input: &[u8],
        start: usize,
        skipped: u64,
    ) -> Result<Block, Fault> {
        if self.guesses.front().is_some_and(|guess| guess.start != skipped + start as u64) {
            // Chance does this once in 30 TB. A file made to do it would waste work on every block.
            self.crew.size = 1;
            self.guesses.clear();
        }
        // A guess may have run past the input that there was then.
        if self.guesses.front().is_none_or(|guess| guess.outcome.is_err()) {
            self.guess(input, start, skipped)?;
        }
        self.guesses.pop_front().expect("one has been made").outcome
    }

    /// Takes back a block's memory.
    pub(super) fn recycle(&mut self, block: Block) {
        self.spare_texts.push(block.text);
    }

    fn guess(&mut self, input: &[u8], start: usize, skipped: u64) -> Result<(), Fault> {
        let later = markers::find(markers::BLOCK, input).filter(|&later| later > start);
        let starts = [start].into_iter().chain(later).take(self.depth());
        let untried =
            |start| Guess { start: skipped + start as u64, outcome: Err(Fault::Truncated) };
        self.guesses = starts.map(untried).collect();

        let workers = self.crew.size.min(self.guesses.len());
        while self.workspaces.len() < workers {
            self.workspaces.push(Workspace::new(self.crew)?);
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
        (self.crew.run)(tasks.collect());
        Ok(())
    }
}
