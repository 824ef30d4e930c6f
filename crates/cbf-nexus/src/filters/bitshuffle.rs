//! The bitshuffle filter, number 32008. The bits of each block are transposed, and the block is
//! then perhaps compressed.

use super::blocks::{Blocks, check};
use super::zstandard::Zstandard;
use super::{Sink, lz4_block};
use crate::Result;
use crate::error::{malformed, unsupported};
use crate::memory::Aligned;
use cbf_compress::Backend;
use cbf_compress::bitshuffle::unshuffle;

pub(super) const USUAL_BLOCK_BYTES: usize = 8192;

/// The compression that follows the shuffle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Packing {
    /// No compression. The value is the number of elements in a block, since no framing states it.
    None(usize),
    Lz4,
    Zstandard,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Bitshuffle {
    /// The size of an element in bytes.
    size: usize,
    pub(super) packing: Packing,
}

/// Yields the length of each block in bytes. A block has a multiple of eight elements, so up to
/// seven at the end belong to no block.
fn block_lengths(total: usize, block: usize, size: usize) -> impl Iterator<Item = usize> {
    let end = total - total % (8 * size);
    (0..end).step_by(block).map(move |start| block.min(end - start))
}

impl Bitshuffle {
    /// Reads the filter's parameters: two version numbers, the size of an element, the number of
    /// elements in a block, and the compression.
    pub(super) fn new(parameters: &[u32]) -> Result<Self> {
        let parameter = |index: usize| parameters.get(index).map_or(0, |&it| it as usize);
        let size @ 1..=16 = parameter(2) else {
            return malformed("the bitshuffle filter does not give the size of a number");
        };
        let packing = match (parameter(4), parameter(3)) {
            (0, 0) => Packing::None(USUAL_BLOCK_BYTES / size / 8 * 8),
            (0, block) => Packing::None(block),
            (2, _) => Packing::Lz4,
            (3, _) => Packing::Zstandard,
            (other, _) => {
                return unsupported(format_args!("bitshuffle's compression {other} is unknown"));
            }
        };
        Ok(Self { size, packing })
    }

    pub(super) fn decode(
        self,
        chunk: &[u8],
        total: usize,
        sink: &mut dyn Sink,
        backend: Backend,
    ) -> Result<()> {
        let mut blocks = match self.packing {
            Packing::None(_) if chunk.len() != total => {
                return malformed(format_args!("the chunk has {} bytes, not {total}", chunk.len()));
            }
            Packing::None(count) => Blocks { size: count.saturating_mul(self.size), rest: chunk },
            _ => Blocks::new(chunk, total)?,
        };
        if !blocks.size.is_multiple_of(8 * self.size) {
            return malformed(format_args!(
                "a block of {} bytes is not a multiple of 8 elements",
                blocks.size
            ));
        }
        let mut scratch = Aligned::zeroed(blocks.size.min(total) + lz4_block::STRIDE)?;
        let mut zstandard = Zstandard::default();
        for length in block_lengths(total, blocks.size, self.size) {
            let block = match self.packing {
                Packing::None(_) => blocks.rest.split_off(..length).unwrap_or_default(),
                Packing::Lz4 | Packing::Zstandard => blocks.take()?,
            };
            if sink.skips(length) {
                continue;
            }
            match self.packing {
                Packing::None(_) => scratch[..length].copy_from_slice(block),
                Packing::Lz4 => check(lz4_block::decode(block, &mut scratch, backend), length)?,
                Packing::Zstandard => zstandard.decode(block, &mut scratch[..length])?,
            }
            unshuffle(backend, self.size, &scratch[..length], sink.room(length)?);
            if sink.is_satisfied() {
                return Ok(());
            }
        }
        match blocks.rest.get(..total % (8 * self.size)) {
            Some(last) => sink.put(last),
            None => malformed("the chunk ends before its last elements"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filters::{Packer, pack};

    fn decoded(size: usize, chunk: &[u8], total: usize, backend: Backend) -> Result<Vec<u8>> {
        let (filter, mut output) = (Bitshuffle { size, packing: Packing::Lz4 }, vec![0; total]);
        filter.decode(chunk, total, &mut &mut output[..], backend).map(|()| output)
    }

    #[test]
    fn a_short_block_and_three_elements_after_it() {
        let mut chunk = vec![0, 0, 0, 0, 0, 0, 0, 22, 0, 0, 0x20, 0, 0, 0, 0, 16];
        chunk.extend([0x40, 0xaa, 0xcc, 0xf0, 0, 1, 0, 0x80, 0x80, 0, 0, 0, 0, 0, 0, 0]);
        chunk.extend([9, 0, 0xff, 0xff, 2, 1]);
        let expected = [0u16, 1, 2, 3, 4, 5, 6, 263, 9, 65535, 258].map(u16::to_le_bytes);
        assert_eq!(decoded(2, &chunk, 22, Backend::best()).unwrap(), expected.concat());
        for end in 0..chunk.len() {
            assert!(decoded(2, &chunk[..end], 22, Backend::best()).is_err());
        }
    }

    #[test]
    fn what_is_packed_comes_back_on_every_back_end() {
        let mut random = fastrand::Rng::with_seed(1);
        for size in [1, 2, 4, 8] {
            for count in [0, 7, 8, 9, 1023, 1024, 8192, 8199, 20_003] {
                let elements: Vec<u8> = (0..count * size).map(|_| random.u8(..9)).collect();
                let chunk = pack(&elements, size, Backend::PORTABLE).unwrap();
                for backend in Backend::available() {
                    let mut packer = Packer::new(size, backend);
                    elements
                        .chunks(random.usize(1..20_000))
                        .for_each(|it| packer.push(it).unwrap());
                    assert!(packer.finish().unwrap() == chunk);
                    assert!(pack(&elements, size, backend).unwrap() == chunk);
                    assert!(decoded(size, &chunk, elements.len(), backend).unwrap() == elements);
                }
            }
        }
    }
}
