/// What a member's trailer says of its plain bytes (RFC 1952 section 2.3.1).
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

    /// Its lowest 32 bits.
    pub(super) fn length(&self) -> u32 {
        self.length
    }
}
