//! A decoded block. It is given out in pieces, since its runs can make 46 MB.

use super::randomised::Randomised;
use super::runs;
use crate::Fault;
use crc::{CRC_32_BZIP2, Crc, Digest, Table};

static CRC: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&CRC_32_BZIP2);

/// Small enough to stay in the first-level cache while it is summed and copied.
pub(super) const PIECE: usize = 16 << 10;

pub(super) struct Block {
    /// Its bytes while their runs are shortened, which is what the level bounds.
    pub(super) text: Vec<u8>,
    pub(super) checksum: u32,
    /// Its length in the input.
    pub(super) bits: usize,
    randomised: Option<Randomised>,
    /// How much of the text has been given out.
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

    /// The next plain bytes. There are none once all have been given, and match the checksum.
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
