//! The checksum and the length in a gzip member's trailer.

/// Computes what a member's trailer states about its decompressed bytes (RFC 1952 section 2.3.1).
#[derive(Default)]
pub(super) struct Checksum {
    crc: crc32fast::Hasher,
    length: u32,
}

impl Checksum {
    pub(super) fn update(&mut self, bytes: &[u8]) {
        self.crc.update(bytes);
        self.length = self.length.wrapping_add(bytes.len() as u32);
    }

    pub(super) fn sum(&self) -> u32 {
        self.crc.clone().finalize()
    }

    /// The lowest 32 bits of the length.
    pub(super) fn length(&self) -> u32 {
        self.length
    }
}
