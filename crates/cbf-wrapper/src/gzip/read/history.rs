//! The latest plain bytes, which copies are made from.

use crate::Fault;
use crate::gzip::format::{HISTORY, LONGEST_COPY};

/// Small enough for the second-level cache.
pub(super) const CAPACITY: usize = HISTORY + (96 << 10);
/// Short copies are made as if they were this long, which is faster than any exact count.
pub(super) const STROKE: usize = 16;

/// What begins within [`CAPACITY`] has room to end.
pub(super) type Bytes = [u8; CAPACITY + LONGEST_COPY + 2 * STROKE];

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

    /// Forgets what no copy can reach, if it is full.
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

/// Repeats at `to` the `length` bytes from `from` on, which may reach into the copy itself.
#[inline(always)]
pub(super) fn copy(bytes: &mut Bytes, from: usize, to: usize, length: usize) {
    if length <= STROKE && from + length <= to {
        bytes.copy_within(from..from + STROKE, to);
    } else if length <= 2 * STROKE && from + STROKE <= to {
        bytes.copy_within(from..from + STROKE, to);
        bytes.copy_within(from + STROKE..from + 2 * STROKE, to + STROKE);
    } else {
        copy_long(bytes, from, to, length);
    }
}

#[inline(never)]
fn copy_long(bytes: &mut Bytes, from: usize, mut to: usize, length: usize) {
    let end = to + length;
    if from + STROKE <= to {
        return (0..length)
            .step_by(STROKE)
            .for_each(|at| bytes.copy_within(from + at..from + at + STROKE, to + at));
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
