//! Zstandard, which is a filter of its own and also a part of bitshuffle and of Blosc.

use super::blocks::check;
use crate::Result;
use zrip_decode::context::DecompressContext;

/// A decoder, which keeps its tables from one block to the next.
#[derive(Default)]
pub(super) struct Zstandard(Option<DecompressContext>);

impl Zstandard {
    /// Decodes a block, which must fill `output` exactly.
    pub(super) fn decode(&mut self, block: &[u8], output: &mut [u8]) -> Result<()> {
        let context = self.0.get_or_insert_with(DecompressContext::new);
        check(context.decompress_to_slice(block, output), output.len())
    }
}
