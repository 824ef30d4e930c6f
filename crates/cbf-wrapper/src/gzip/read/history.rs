//! The latest decompressed bytes, from which deflate's copies are made.

use crate::Fault;
use crate::gzip::format::{HISTORY, LONGEST_COPY};

/// The size of the history. It fits in the second-level cache.
pub(super) const CAPACITY: usize = HISTORY + (96 << 10);
/// A short copy is made at this full length, which is faster than copying an exact count.
pub(super) const FIXED_COPY: usize = 16;

/// The history's memory. Any copy that begins within [`CAPACITY`] has room to end.
pub(super) type Bytes = [u8; CAPACITY + LONGEST_COPY + 2 * FIXED_COPY];

pub(super) struct History {
    pub(super) bytes: Box<Bytes>,
    pub(super) length: usize,
}

impl History {
    pub(super) fn new() -> Result<Self, Fault> {
        let bytes = bytemuck::try_zeroed_slice_box(size_of::<Bytes>()).ok();
        let bytes = bytes.and_then(|bytes| bytes.try_into().ok()).ok_or(Fault::OutOfMemory)?;
        Ok(Self { bytes, length: 0 })
    }

    /// If the history is full, drops the part that no copy can reach.
    pub(super) fn make_room(&mut self) {
        if self.length >= CAPACITY {
            self.bytes.copy_within(self.length - HISTORY..self.length, 0);
            self.length = HISTORY;
        }
    }

    pub(super) fn append(&mut self, bytes: &[u8]) {
        self.bytes[self.length..][..bytes.len()].copy_from_slice(bytes);
        self.length += bytes.len();
    }
}

/// Copies `length` bytes from `from` to `to`. The source may overlap the copy, which then repeats
/// itself.
#[inline(always)]
pub(super) fn copy(bytes: &mut Bytes, from: usize, to: usize, length: usize) {
    if length <= FIXED_COPY && from + length <= to {
        bytes.copy_within(from..from + FIXED_COPY, to);
    } else if length <= 2 * FIXED_COPY && from + FIXED_COPY <= to {
        bytes.copy_within(from..from + FIXED_COPY, to);
        bytes.copy_within(from + FIXED_COPY..from + 2 * FIXED_COPY, to + FIXED_COPY);
    } else {
        copy_long(bytes, from, to, length);
    }
}

#[inline(never)]
fn copy_long(bytes: &mut Bytes, from: usize, mut to: usize, length: usize) {
    let end = to + length;
    if from + FIXED_COPY <= to {
        return (0..length)
            .step_by(FIXED_COPY)
            .for_each(|at| bytes.copy_within(from + at..from + at + FIXED_COPY, to + at));
    }
    if from + 1 == to {
        let byte = bytes[from];
        return bytes[to..end].fill(byte);
    }
    while to < end {
        let count = (to - from).min(end - to);
        bytes.copy_within(from..from + count, to);
        to += count;
    }
}
