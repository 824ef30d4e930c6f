//! Zstandard, which is a filter of its own and also a part of bitshuffle and of Blosc.

use super::blocks::check;
use crate::Result;
use ruzstd::decoding::FrameDecoder;

/// The window size that Zstandard asks every decoder to allow.
const LEAST_WINDOW: u64 = 8 << 20;

/// A decoder, which keeps its buffers from one block to the next.
pub(super) struct Zstandard(FrameDecoder);

impl Zstandard {
    pub(super) fn new() -> Self {
        Self(FrameDecoder::new())
    }

    /// Decodes a block, which must fill `output` exactly.
    pub(super) fn decode(&mut self, block: &[u8], output: &mut [u8]) -> Result<()> {
        self.0.set_max_window_size(LEAST_WINDOW.max(output.len() as u64));
        check(self.0.decode_all(block, output), output.len())
    }
}
