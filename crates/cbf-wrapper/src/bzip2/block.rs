//! A decoded bzip2 block. Its bytes are handed out in pieces, since expanding its runs can make 46
//! MB.

use super::randomised::Randomised;
use super::runs;
use crate::Fault;
use crc::{CRC_32_BZIP2, Crc, Digest, Table};

pub(super) static CRC: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&CRC_32_BZIP2);

/// The size of a piece. It stays in the first-level cache while its checksum is computed and it is
/// copied.
pub(super) const PIECE: usize = 16 << 10;

pub(super) struct Block {
    /// The block's bytes with their runs still shortened. The compression level limits this length.
    pub(super) text: Vec<u8>,
    pub(super) checksum: u32,
    /// The block's length in the input, in bits.
    pub(super) bits: usize,
    randomised: Option<Randomised>,
    /// The number of bytes of `text` that have been expanded and handed out.
    given: usize,
    checksum_so_far: Digest<'static, u32, Table<16>>,
}

impl Block {
    pub(super) fn new(
        text: Vec<u8>,
        checksum: u32,
        bits: usize,
        randomised: Option<Randomised>,
    ) -> Self {
        Self { text, checksum, bits, randomised, given: 0, checksum_so_far: CRC.digest() }
    }

    /// Fills `piece` with the next decompressed bytes, and returns their number. At the end it
    /// checks the block's checksum, and returns 0.
    pub(super) fn read(&mut self, piece: &mut [u8; PIECE]) -> Result<usize, Fault> {
        if let Some(randomised) = &mut self.randomised {
            return randomised.read(piece);
        }
        let mut rest = &self.text[self.given..];
        let count = runs::expand(&mut rest, piece)?;
        self.given = self.text.len() - rest.len();
        self.checksum_so_far.update(&piece[..count]);
        if count == 0 && self.checksum_so_far.clone().finalize() != self.checksum {
            return Err(Fault::Damaged("a block does not match its checksum"));
        }
        Ok(count)
    }
}
