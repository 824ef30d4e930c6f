//! Reads bits in bzip2's order, with the most significant bit of each byte first.

use crate::Fault;

/// Returns at least 57 bits from `position` on, in the high end of a word. Past the end of the
/// input they are zeros.
#[inline(always)]
pub(super) fn peek(input: &[u8], position: usize) -> u64 {
    let word = match input.get(position / 8..position / 8 + 8) {
        Some(bytes) => bytemuck::pod_read_unaligned(bytes),
        None => padded(input.get(position / 8..).unwrap_or_default()),
    };
    u64::from_be_bytes(word) << (position % 8)
}

#[cold]
fn padded(last: &[u8]) -> [u8; 8] {
    std::array::from_fn(|at| last.get(at).copied().unwrap_or(0))
}

pub(super) struct Bits<'a> {
    pub(super) input: &'a [u8],
    pub(super) position: usize,
}

impl Bits<'_> {
    /// Reads the next 1 to 57 bits.
    pub(super) fn take(&mut self, count: usize) -> Result<u64, Fault> {
        let bits = peek(self.input, self.position) >> (64 - count);
        self.position += count;
        self.check_end().map(|()| bits)
    }

    pub(super) fn flag(&mut self) -> Result<bool, Fault> {
        Ok(self.take(1)? == 1)
    }

    pub(super) fn check_end(&self) -> Result<(), Fault> {
        if self.position > 8 * self.input.len() { Err(Fault::Truncated) } else { Ok(()) }
    }
}
