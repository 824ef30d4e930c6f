//! The memory in which one thread decodes blocks.

use super::bits::Bits;
use super::block::Block;
use super::column::Column;
use super::header::Header;
use super::markers;
use super::randomised::Randomised;
use super::walk::{self, Walker};
use crate::Fault;

pub(super) struct Workspace {
    column: Column,
    walker: Walker,
}

impl Workspace {
    pub(super) fn new() -> Result<Self, Fault> {
        Ok(Self { column: Column::new()?, walker: Walker::new()? })
    }

    /// The block whose marker is at this bit of `input`. `text` is memory for it.
    pub(super) fn decode(
        &mut self,
        input: &[u8],
        start: usize,
        mut text: Vec<u8>,
    ) -> Result<Block, Fault> {
        let (header, end) = self.read_column(input, start)?;
        self.walker.restore(&self.column, header.origin, &mut text)?;
        let randomised = || Randomised::new(input, start..end, header.checksum);
        let randomised = header.is_randomised.then(randomised).transpose()?;
        Ok(Block::new(text, header.checksum, end - start, randomised))
    }

    /// Up to `count` bytes at the end of a block's text, which is far less work than all of it.
    pub(super) fn glimpse(&mut self, input: &[u8], start: usize, count: usize) -> Option<Glimpse> {
        let (header, end) = self.read_column(input, start).ok()?;
        let text_end = walk::last_bytes(&self.column, header.origin, count);
        (!header.is_randomised).then_some(Glimpse {
            text_end,
            text_length: self.column.length,
            end,
        })
    }

    /// It gives the bit after the block too.
    fn read_column(&mut self, input: &[u8], start: usize) -> Result<(Header, usize), Fault> {
        let mut bits = Bits { input, position: start + markers::BITS };
        let header = Header::read(&mut bits)?;
        self.column.read(&mut bits, &header.symbols)?;
        if header.origin >= self.column.length {
            return Err(Fault::Damaged("a block begins past its own end"));
        }
        Ok((header, bits.position))
    }
}

/// What is seen of a block without its checksum.
pub(super) struct Glimpse {
    pub(super) text_end: Vec<u8>,
    pub(super) text_length: usize,
    /// The bit after it.
    pub(super) end: usize,
}
