//! Writes bits in deflate's order, with the least significant bit of each byte first (RFC 1951
//! section 3.1.1).

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Word {
    pub(super) bits: u32,
    pub(super) length: u32,
}

impl Word {
    pub(super) fn new(bits: usize, length: u32) -> Self {
        Self { bits: bits as u32, length }
    }
}

/// The room that a writer needs beyond its last byte.
pub(super) const SLACK: usize = 8;

pub(super) struct Writer<'a> {
    room: &'a mut [u8],
    /// The number of whole bytes written so far.
    written: usize,
    pending: u64,
    pending_length: u32,
}

impl<'a> Writer<'a> {
    pub(super) fn new(room: &'a mut [u8]) -> Self {
        Self { room, written: 0, pending: 0, pending_length: 0 }
    }

    /// Writes up to 56 bits.
    #[inline(always)]
    pub(super) fn put<const N: usize>(&mut self, words: [Word; N]) {
        for Word { bits, length } in words {
            self.pending |= u64::from(bits) << self.pending_length;
            self.pending_length += length;
        }
        self.room[self.written..][..SLACK].copy_from_slice(&self.pending.to_le_bytes());
        self.written += self.pending_length as usize / 8;
        self.pending >>= self.pending_length / 8 * 8;
        self.pending_length %= 8;
    }

    /// Fills the last byte with zeros, and returns the number of bytes written.
    pub(super) fn finish(self) -> usize {
        self.written + usize::from(self.pending_length > 0)
    }
}
