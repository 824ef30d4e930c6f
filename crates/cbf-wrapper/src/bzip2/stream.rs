//! Decodes the bzip2 streams in an input, one after another.

use super::bits::Bits;
use super::block::{Block, PIECE};
use super::column::TOO_LONG;
use super::markers;
use super::pool::BlockPool;
use crate::window::Window;
use crate::{Fault, Threads, Wrapper};
use std::io::{self, Read};
use std::ops::Range;

/// No compressor makes a block of more bytes than this.
const BLOCK_BYTES: usize = 1 << 20;
/// No block can take more bytes than this, even with every symbol at its longest.
const MAX_BLOCK_BYTES: usize = 4 << 20;

struct Stream {
    level: usize,
    checksum: u32,
}

pub(crate) struct Decoder {
    pool: BlockPool,
    /// The number of input bits that have been used. The window begins with the byte that holds the
    /// next bit.
    position: u64,
    stream: Option<Stream>,
    block: Option<Block>,
    piece: Box<[u8; PIECE]>,
    unread: Range<usize>,
}

impl Decoder {
    pub(crate) fn new(threads: Threads) -> Self {
        let (pool, piece) = (BlockPool::new(threads), Box::new([0; PIECE]));
        Self { pool, position: 0, stream: None, block: None, piece, unread: 0..0 }
    }

    pub(crate) fn read(
        &mut self,
        window: &mut Window<impl Read>,
        output: &mut [u8],
    ) -> io::Result<usize> {
        while self.unread.is_empty() {
            if let Some(block) = &mut self.block {
                self.unread = 0..block.read(&mut self.piece)?;
                if let Some(done) = self.block.take_if(|_| self.unread.is_empty()) {
                    self.pool.recycle(done);
                }
            } else if let Some(stream) = self.stream.take() {
                self.stream = self.next_block(window, stream)?;
            } else if Wrapper::of_content(window.fill(4, 0)?) == Some(Wrapper::Bzip2) {
                self.stream = Some(self.begin(window)?);
            } else {
                return Ok(0);
            }
        }
        let count = (&self.piece[self.unread.clone()]).read(output)?;
        self.unread.start += count;
        Ok(count)
    }

    fn bit(&self) -> usize {
        (self.position % 8) as usize
    }

    fn advance(&mut self, window: &mut Window<impl Read>, bits: usize) {
        window.consume((self.bit() + bits) / 8);
        self.position += bits as u64;
    }

    fn begin(&mut self, window: &mut Window<impl Read>) -> Result<Stream, Fault> {
        let level = match window.bytes().get(3).ok_or(Fault::Truncated)? {
            digit @ b'1'..=b'9' => usize::from(digit - b'0'),
            _ => return Err(Fault::Damaged("its level is not from 1 to 9")),
        };
        self.advance(window, markers::STREAM_HEADER_BITS);
        Ok(Stream { level, checksum: 0 })
    }

    /// Decodes the stream's next block. Returns `None` if the stream ends instead.
    fn next_block(
        &mut self,
        window: &mut Window<impl Read>,
        stream: Stream,
    ) -> io::Result<Option<Stream>> {
        let input = window.fill(markers::TRAILER_BITS / 8 + 1, 0)?;
        let mut bits = Bits { input, position: self.bit() };
        match bits.take(markers::BITS)? {
            markers::BLOCK => {
                let block = self.decode_block(window)?;
                if block.text.len() > stream.level * 100_000 {
                    return Err(TOO_LONG.into());
                }
                let checksum = stream.checksum.rotate_left(1) ^ block.checksum;
                self.block = Some(block);
                Ok(Some(Stream { checksum, ..stream }))
            }
            markers::END if bits.take(32)? == stream.checksum.into() => {
                let length = bits.position.next_multiple_of(8) - self.bit();
                self.advance(window, length);
                Ok(None)
            }
            markers::END => Err(Fault::Damaged("it does not match its checksum").into()),
            _ => Err(Fault::Damaged("a block's marker is missing").into()),
        }
    }

    fn decode_block(&mut self, window: &mut Window<impl Read>) -> io::Result<Block> {
        let (start, usual) = (self.bit(), self.pool.depth() * BLOCK_BYTES);
        for wanted in [usual, MAX_BLOCK_BYTES] {
            let input = window.fill(wanted, usual / 4)?;
            match self.pool.block(input, start, self.position - start as u64) {
                Err(Fault::Truncated) if !window.has_ended() => {}
                outcome => {
                    let block = outcome?;
                    self.advance(window, block.bits);
                    return Ok(block);
                }
            }
        }
        Err(TOO_LONG.into())
    }
}
