//! The definitions that the plain byte_offset code and its kernels share.

/// The byte that says that the difference follows in the next larger form.
pub(super) const ESCAPE: u8 = 0x80;

/// How far one call of [`Decoder::decode`](super::Decoder::decode) got.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The bytes consumed.
    pub read: usize,
    /// The elements produced.
    pub written: usize,
}

impl Progress {
    pub(super) fn advance(&mut self, by: Self) {
        self.read += by.read;
        self.written += by.written;
    }
}
