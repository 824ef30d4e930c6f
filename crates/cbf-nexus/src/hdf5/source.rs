//! The bytes of a file, wherever they are.

use std::io;
use std::panic::AssertUnwindSafe;

/// Bytes that can be read at any offset, by several threads at once.
pub trait Source: Send + Sync {
    /// Fills `buffer` from `offset` on.
    ///
    /// # Errors
    ///
    /// If the file ends before the buffer is full, or cannot be read.
    fn read_exact_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()>;
}

impl Source for std::fs::File {
    fn read_exact_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        cbf_files::read_exact_at(self, offset, buffer)
    }
}

/// The parts of a file that its temporary copy lacks, and where to get them.
pub struct Remainder {
    /// It is only read, so a panic leaves nothing half changed, and a `Plane` stays unwind safe.
    pub(super) source: AssertUnwindSafe<Box<dyn Source>>,
    /// The ranges that were not copied, in order and apart from one another.
    pub(super) holes: Vec<std::ops::Range<u64>>,
}

impl Remainder {
    /// Returns whether the copy lacks any of the `length` bytes at `offset`.
    pub(super) fn has_any(&self, offset: u64, length: usize) -> bool {
        let next = self.holes.partition_point(|hole| hole.end <= offset);
        self.holes.get(next).is_some_and(|hole| hole.start < offset.saturating_add(length as u64))
    }
}
