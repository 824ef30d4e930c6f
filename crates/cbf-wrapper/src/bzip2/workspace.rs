//! The memory in which one thread decodes blocks.

use super::bits::Bits;
use super::block::Block;
use super::column::{Column, Rows};
use super::header::Header;
use super::markers;
use super::randomised::Randomised;
use super::walk::{self, Lanes, Walker};
use crate::{Crew, Fault};

const HUGE_PAGE: usize = 2 << 20;
const NEEDED: usize = size_of::<Lanes>() + size_of::<Rows>();

pub(super) struct Workspace {
    memory: Vec<u8>,
    /// Where its first huge page begins.
    start: usize,
}

impl Workspace {
    pub(super) fn new(crew: Crew) -> Result<Self, Fault> {
        let length = NEEDED.next_multiple_of(HUGE_PAGE) + HUGE_PAGE;
        let mut memory = bytemuck::try_zeroed_vec(length).or(Err(Fault::OutOfMemory))?;
        (crew.page_hint)(&mut memory);
        Ok(Self { start: memory.as_ptr().addr().wrapping_neg() % HUGE_PAGE, memory })
    }

    fn parts(&mut self) -> (Column<'_>, Walker<'_>) {
        let (lanes, rows) = self.memory[self.start..][..NEEDED].split_at_mut(size_of::<Lanes>());
        (Column::new(bytemuck::from_bytes_mut(rows)), Walker::new(bytemuck::from_bytes_mut(lanes)))
    }

    /// The block whose marker is at this bit of `input`. `text` is memory for it.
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

    /// Up to `count` bytes at the end of a block's text, which is far less work than all of it.
    pub(super) fn glimpse(&mut self, input: &[u8], start: usize, count: usize) -> Option<Glimpse> {
        let (mut column, _) = self.parts();
        let (header, end) = read_column(input, start, &mut column).ok()?;
        let text_end = walk::last_bytes(&column, header.origin, count);
        (!header.is_randomised).then_some(Glimpse { text_end, text_length: column.length, end })
    }
}

/// It gives the bit after the block too.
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

/// What is seen of a block without its checksum.
pub(super) struct Glimpse {
    pub(super) text_end: Vec<u8>,
    pub(super) text_length: usize,
    /// The bit after it.
    pub(super) end: usize,
}
