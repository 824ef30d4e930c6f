//! Reads bits in deflate's order, with the least significant bit of each byte first (RFC 1951
//! section 3.1.1).

use crate::Fault;

pub(super) struct Bits<'a> {
    pub(super) input: &'a [u8],
    pub(super) position: usize,
}

impl Bits<'_> {
    /// Returns at least the next 16 bits. Past the end of the input they are zeros.
    #[inline]
    pub(super) fn peek(&self) -> usize {
        let byte =
            |at: usize| self.input.get(self.position / 8 + at).map_or(0, |&it| usize::from(it));
        (byte(0) | byte(1) << 8 | byte(2) << 16) >> (self.position % 8)
    }

    /// Reads the next 0 to 16 bits.
    #[inline]
    pub(super) fn take(&mut self, count: usize) -> Result<usize, Fault> {
        let bits = self.peek() % (1 << count);
        self.position += count;
        if self.position > 8 * self.input.len() { Err(Fault::Truncated) } else { Ok(bits) }
    }
}
