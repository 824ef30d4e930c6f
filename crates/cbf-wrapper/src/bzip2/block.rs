//! One block: decoded on any thread, and then given out in pieces, since it can hold 46 MB.

use super::bits::Bits;
use super::column::Column;
use super::header::Header;
use super::randomised::Randomised;
use super::walk::Walker;
use super::{markers, runs};
use crate::Fault;
use crc::{CRC_32_BZIP2, Crc, Table};

static CRC: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&CRC_32_BZIP2);

/// Small enough to stay in the first-level cache while it is summed and copied.
pub(super) const PIECE: usize = 16 << 10;

/// Memory for a block, and the block that was last decoded into it.
pub(super) struct Block {
    column: Column,
    walker: Walker,
    text: Vec<u8>,

    /// How much of the text has been given out, and the checksum of that.
    progress: (usize, crc::Digest<'static, u32, Table<16>>),
    checksum: u32,
    randomised: Option<Randomised>,
}

impl Block {
    pub(super) fn new() -> Result<Self, Fault> {
        Ok(Self {
            column: Column::new()?,
            walker: Walker::new()?,
            text: Vec::new(),

            progress: (0, CRC.digest()),
            checksum: 0,
            randomised: None,
        })
    }

    /// Decodes the block whose marker is at this bit of `input`, and gives the count of its bits.
    pub(super) fn decode(&mut self, input: &[u8], start: usize) -> Result<usize, Fault> {
        let mut bits = Bits { input, position: start + markers::BITS };
        let Header { checksum, is_randomised, origin, symbols } = Header::read(&mut bits)?;
        self.column.read(&mut bits, &symbols)?;
        self.walker.restore(&self.column, origin, &mut self.text)?;
        (self.progress, self.checksum) = ((0, CRC.digest()), checksum);
        let randomised = || Randomised::new(input, start..bits.position, checksum);
        self.randomised = is_randomised.then(randomised).transpose()?;
        Ok(bits.position - start)
    }

    /// Its length while its runs are shortened, which the level bounds.
    pub(super) fn text_length(&self) -> usize {
        self.text.len()
    }

    pub(super) fn checksum(&self) -> u32 {
        self.checksum
    }

    /// The next plain bytes. There are none once all have been given, and match the checksum.
    pub(super) fn read(&mut self, piece: &mut [u8; PIECE]) -> Result<usize, Fault> {
        if let Some(randomised) = &mut self.randomised {
            return randomised.read(piece);
        }
        let (given, so_far) = &mut self.progress;
        let mut rest = &self.text[*given..];
        let count = runs::expand(&mut rest, piece)?;
        *given = self.text.len() - rest.len();
        so_far.update(&piece[..count]);
        if count == 0 && so_far.clone().finalize() != self.checksum {
            return Err(Fault::Damaged("a block does not match its checksum"));
        }
        Ok(count)
    }
}
