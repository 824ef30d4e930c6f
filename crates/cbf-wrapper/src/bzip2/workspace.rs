//! The memory in which one thread decodes bzip2 blocks.

use super::bits::Bits;
use super::block::Block;
use super::column::{Column, Rows};
use super::header::Header;
use super::markers;
use super::randomised::Randomised;
use super::walk::{self, Lanes, Walker};
use crate::{Fault, Threads};

const HUGE_PAGE: usize = 2 << 20;
const NEEDED: usize = size_of::<Lanes>() + size_of::<Rows>();

pub(super) struct Workspace {
    memory: Vec<u8>,
    /// The offset in `memory` at which the first huge page begins.
    start: usize,
}

impl Workspace {
    pub(super) fn new(threads: Threads) -> Result<Self, Fault> {
        let length = NEEDED.next_multiple_of(HUGE_PAGE) + HUGE_PAGE;
        let mut memory = bytemuck::try_zeroed_vec(length).or(Err(Fault::OutOfMemory))?;
        (threads.page_hint)(&mut memory);
        Ok(Self { start: memory.as_ptr().addr().wrapping_neg() % HUGE_PAGE, memory })
    }

    fn parts(&mut self) -> (Column<'_>, Walker<'_>) {
        let (lanes, rows) = self.memory[self.start..][..NEEDED].split_at_mut(size_of::<Lanes>());
        (Column::new(bytemuck::from_bytes_mut(rows)), Walker::new(bytemuck::from_bytes_mut(lanes)))
    }

    /// Decodes the block whose marker is at the bit `start` of `input`. The block reuses the memory
    /// of `text`.
    pub(super) fn decode(
        &mut self,
        input: &[u8],
        start: usize,
        mut text: Vec<u8>,
    ) -> Result<Block, Fault> {
        let (mut column, walker) = self.parts();
        let (header, end) = read_column(input, start, &mut column)?;
        walker.restore(&column, header.origin, &mut text)?;
        let randomised = || Randomised::new(input, start..end, header.checksum);
        let randomised = header.is_randomised.then(randomised).transpose()?;
        Ok(Block::new(text, header.checksum, end - start, randomised))
    }

    /// Decodes up to `count` bytes at the end of a block's text, which is far less work than
    /// decoding all of it.
    pub(super) fn block_end(
        &mut self,
        input: &[u8],
        start: usize,
        count: usize,
    ) -> Option<BlockEnd> {
        let (mut column, _) = self.parts();
        let (header, end) = read_column(input, start, &mut column).ok()?;
        let text_end = walk::last_bytes(&column, header.origin, count);
        (!header.is_randomised).then_some(BlockEnd { text_end, text_length: column.length, end })
    }
}

/// Reads a block's header and its last column. Returns the header and the position of the bit after
/// the block.
fn read_column(
    input: &[u8],
    start: usize,
    column: &mut Column<'_>,
) -> Result<(Header, usize), Fault> {
    let mut bits = Bits { input, position: start + markers::BITS };
    let header = Header::read(&mut bits)?;
    column.read(&mut bits, &header.symbols)?;
    if header.origin >= column.length {
        return Err(Fault::Damaged("a block begins past its own end"));
    }
    Ok((header, bits.position))
}

/// The end of a block's text, which no checksum has confirmed.
pub(super) struct BlockEnd {
    pub(super) text_end: Vec<u8>,
    pub(super) text_length: usize,
    /// The position of the bit after the block.
    pub(super) end: usize,
}
