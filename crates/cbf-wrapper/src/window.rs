//! A buffer for the compressed bytes that have been read and not yet used.

use crate::Fault;
use std::io::{self, Read};

/// At most this much memory is reserved in advance. The buffer grows further only by what the input
/// really has.
const LARGEST_GUESS: usize = 4 << 20;

pub(crate) struct Window<R> {
    input: R,
    buffer: Vec<u8>,
    used: usize,
    has_ended: bool,
}

impl<R: Read> Window<R> {
    pub(crate) fn new(input: R) -> Self {
        Self { input, buffer: Vec::new(), used: 0, has_ended: false }
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.buffer[self.used..]
    }

    /// Returns at least `wanted` bytes, unless the input ends first. When it must read, it reads
    /// `spare` bytes more.
    pub(crate) fn fill(&mut self, wanted: usize, spare: usize) -> io::Result<&[u8]> {
        if self.bytes().len() < wanted && !self.has_ended {
            self.buffer.drain(..std::mem::take(&mut self.used));
            let more = wanted + spare - self.buffer.len();
            self.buffer.try_reserve(more.min(LARGEST_GUESS)).map_err(Fault::from)?;
            self.has_ended =
                (&mut self.input).take(more as u64).read_to_end(&mut self.buffer)? < more;
        }
        Ok(self.bytes())
    }

    pub(crate) fn consume(&mut self, count: usize) {
        self.used += count;
    }

    /// Whether [`bytes`](Self::bytes) are all that is left.
    pub(crate) fn has_ended(&self) -> bool {
        self.has_ended
    }

    pub(crate) fn into_rest(mut self) -> impl Read {
        self.buffer.drain(..self.used);
        io::Cursor::new(self.buffer).chain(self.input)
    }
}
