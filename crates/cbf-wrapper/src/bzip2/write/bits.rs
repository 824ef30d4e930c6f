//! Writes bits in bzip2's order, with the most significant bit of each byte first.

/// The bits of a stream. Its blocks do not end on whole bytes.
#[derive(Default)]
pub(super) struct BitWriter {
    /// The whole bytes that have not been passed on yet.
    pub(super) bytes: Vec<u8>,
    /// Its lowest `pending_length` bits follow those bytes. They are fewer than 8.
    pending: u64,
    pending_length: u32,
}

impl BitWriter {
    /// Writes a number in `length` bits, which are from 1 to 56.
    #[inline(always)]
    pub(super) fn put(&mut self, number: impl Into<u64>, length: u32) {
        self.pending = self.pending << length | number.into();
        self.pending_length += length;
        // Writing eight bytes and taking some back needs no branch.
        let end = self.bytes.len() + self.pending_length as usize / 8;
        self.bytes.extend_from_slice(&(self.pending << (64 - self.pending_length)).to_be_bytes());
        self.bytes.truncate(end);
        self.pending_length %= 8;
    }

    /// Fills the last byte with zeros, and returns the bytes that are left.
    pub(super) fn finish(mut self) -> Vec<u8> {
        self.put(0u8, 7);
        self.bytes
    }
}
