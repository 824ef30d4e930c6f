//! The LZ4 filter, number 32004.

use super::blocks::{Blocks, check};
use super::{Sink, lz4_block};
use crate::Result;
use cbf_compress::Backend;

pub(super) fn decode(
    chunk: &[u8],
    total: usize,
    sink: &mut dyn Sink,
    backend: Backend,
) -> Result<()> {
    let mut blocks = Blocks::new(chunk, total)?;
    for start in (0..total).step_by(blocks.size) {
        let size = blocks.size.min(total - start);
        let block = blocks.take()?;
        if sink.skips(size) {
            continue;
        }
        let room = sink.room(size)?;
        // A block that would not shrink is stored uncompressed.
        if block.len() == size {
            room.copy_from_slice(block);
        } else {
            check(lz4_block::decode(block, room, backend), size)?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_packed_block_and_a_raw_one() {
        let mut chunk = vec![0, 0, 0, 0, 0, 0, 0, 38, 0, 0, 0, 32, 0, 0, 0, 12];
        chunk.extend([0x2f, 7, 0, 2, 0, 6, 0x50, 0, 7, 0, 7, 0, 0, 0, 0, 6, 1, 0, 2, 0, 3, 0]);
        let mut output = [0; 38];
        decode(&chunk, 38, &mut &mut output[..], Backend::best()).unwrap();
        assert_eq!(output[..], [&[7, 0].repeat(16)[..], &[1, 0, 2, 0, 3, 0]].concat());
        for end in 0..chunk.len() {
            assert!(decode(&chunk[..end], 38, &mut &mut output[..], Backend::best()).is_err());
        }
        assert!(decode(&chunk, 32, &mut &mut output[..], Backend::best()).is_err());
    }
}
