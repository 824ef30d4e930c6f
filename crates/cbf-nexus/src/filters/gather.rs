//! A sink that keeps only some runs of the decoded bytes, such as the rows of a region.

use super::Sink;
use crate::Result;
use crate::memory::Aligned;

/// Bytes that are wanted from a chunk or a plane, with the place that they go to.
pub(crate) struct Run<'a> {
    /// The offset of the first among the decoded bytes.
    pub(crate) offset: usize,
    pub(crate) bytes: &'a mut [u8],
}

impl Run<'_> {
    pub(crate) fn end(&self) -> usize {
        self.offset + self.bytes.len()
    }

    /// Copies what `piece` has of this run. The piece begins at the offset `start`.
    pub(crate) fn copy_from(&mut self, piece: &[u8], start: usize) {
        let (from, to) = (self.offset.max(start), self.end().min(start + piece.len()));
        if from < to {
            self.bytes[from - self.offset..to - self.offset]
                .copy_from_slice(&piece[from - start..to - start]);
        }
    }
}

pub(crate) struct Gather<'s, 'a> {
    /// The runs, in order and without overlap.
    runs: &'s mut [Run<'a>],
    /// The number of runs that are complete.
    done: usize,
    /// The offset of the next byte that the decoder gives.
    offset: usize,
    scratch: Option<Aligned>,
    /// The number of bytes before `offset` that are in `scratch`, and not yet in the runs.
    held: usize,
}

impl<'s, 'a> Gather<'s, 'a> {
    /// Fills `runs` from what `decode` gives to its sink.
    pub(crate) fn fill(
        runs: &'s mut [Run<'a>],
        decode: impl FnOnce(&mut dyn Sink) -> Result<()>,
    ) -> Result<()> {
        let mut gather = Self { runs, done: 0, offset: 0, scratch: None, held: 0 };
        decode(&mut gather)?;
        gather.settle();
        Ok(())
    }

    /// Moves the bytes in `scratch` to their runs, and passes the runs that are then complete.
    fn settle(&mut self) {
        let piece = self.scratch.as_ref().map_or(&[][..], |scratch| &scratch[..self.held]);
        for run in self.runs[self.done..].iter_mut().take_while(|run| run.offset < self.offset) {
            run.copy_from(piece, self.offset - self.held);
            self.done += usize::from(run.end() <= self.offset);
        }
        self.held = 0;
    }
}

impl Sink for Gather<'_, '_> {
    fn room(&mut self, length: usize) -> Result<&mut [u8]> {
        self.settle();
        let start = self.offset;
        self.offset += length;
        if let Some(run) = self.runs.get_mut(self.done)
            && run.offset <= start
            && self.offset <= run.end()
        {
            return Ok(&mut run.bytes[start - run.offset..][..length]);
        }
        let scratch = match self.scratch.take() {
            Some(scratch) if scratch.len() >= length => scratch,
            _ => Aligned::zeroed(length)?,
        };
        self.held = length;
        Ok(&mut self.scratch.insert(scratch)[..length])
    }

    fn skips(&mut self, length: usize) -> bool {
        self.settle();
        let is_unwanted =
            self.runs.get(self.done).is_none_or(|it| it.offset >= self.offset + length);
        if is_unwanted {
            self.offset += length;
        }
        is_unwanted
    }

    fn is_satisfied(&mut self) -> bool {
        self.settle();
        self.done == self.runs.len()
    }
}
