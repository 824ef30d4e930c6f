//! Compresses elements into a chunk with bitshuffle and LZ4, as an EIGER does.

use super::bitshuffle::USUAL_BLOCK_BYTES as BLOCK;
use super::lz4_rows::{self, MAX_PACKED};
use crate::{ErrorKind, Result};
use cbf_compress::Backend;
use cbf_compress::bitshuffle::shuffle;

/// The memory in which one block is compressed. No vector in it straddles two cache lines.
#[repr(align(64))]
struct Scratch {
    rows: [u8; BLOCK],
    packed: [u8; MAX_PACKED],
}

/// Makes a chunk from elements that arrive piece by piece.
pub struct Packer {
    size: usize,
    backend: Backend,
    scratch: Box<Scratch>,
    /// The bytes that do not fill a block yet.
    waiting: Vec<u8>,
    total: u64,
    chunk: Vec<u8>,
}

impl Packer {
    /// Starts a chunk. `size` is that of an element: 1, 2, 4 or 8 bytes.
    pub fn new(size: usize, backend: Backend) -> Self {
        // The chunk's decoded size comes first, and is filled in at the end.
        Self::in_buffer(Vec::new(), size, backend)
    }

    /// Does the same as [`new`](Self::new), and builds the chunk in the memory of `chunk`.
    pub fn in_buffer(mut chunk: Vec<u8>, size: usize, backend: Backend) -> Self {
        chunk.clear();
        chunk.extend([0; 8].into_iter().chain((BLOCK as u32).to_be_bytes()));
        let scratch = Box::new(Scratch { rows: [0; BLOCK], packed: [0; MAX_PACKED] });
        Self { size, backend, scratch, waiting: Vec::new(), total: 0, chunk }
    }

    /// Takes the next bytes.
    ///
    /// # Errors
    ///
    /// Fails if there is not enough memory for the chunk.
    pub fn push(&mut self, mut bytes: &[u8]) -> Result<()> {
        self.total += bytes.len() as u64;
        if !self.waiting.is_empty() {
            let first;
            (first, bytes) = bytes.split_at(bytes.len().min(BLOCK - self.waiting.len()));
            self.waiting.extend_from_slice(first);
            if self.waiting.len() == BLOCK {
                self.pack_waiting()?;
            }
        }
        let (blocks, rest) = bytes.as_chunks::<BLOCK>();
        blocks.iter().try_for_each(|block| self.pack_block(block))?;
        self.waiting.extend_from_slice(rest);
        Ok(())
    }

    /// Packs as many of the waiting elements as come in eights.
    fn pack_waiting(&mut self) -> Result<()> {
        let mut waiting = std::mem::take(&mut self.waiting);
        if let length @ 1.. = waiting.len() - waiting.len() % (8 * self.size) {
            self.pack_block(&waiting[..length])?;
            waiting.drain(..length);
        }
        self.waiting = waiting;
        Ok(())
    }

    fn pack_block(&mut self, block: &[u8]) -> Result<()> {
        let Scratch { rows, packed } = &mut *self.scratch;
        let rows = &mut rows[..block.len()];
        shuffle(self.backend, self.size, block, rows);
        let length = lz4_rows::encode(rows, rows.len() / (8 * self.size), packed, self.backend);
        // The reservation leaves room for the last elements, which belong to no block.
        self.chunk
            .try_reserve(4 + length + 8 * self.size)
            .map_err(|fault| ErrorKind::Limit.because(fault))?;
        self.chunk.extend((length as u32).to_be_bytes());
        self.chunk.extend_from_slice(&packed[..length]);
        Ok(())
    }

    /// Returns the chunk.
    ///
    /// # Errors
    ///
    /// Fails if there is not enough memory for it.
    pub fn finish(mut self) -> Result<Vec<u8>> {
        self.pack_waiting()?;
        self.chunk.extend_from_slice(&self.waiting);
        self.chunk[..8].copy_from_slice(&self.total.to_be_bytes());
        Ok(self.chunk)
    }
}

/// Compresses all of a chunk's elements at once. `size` is that of an element: 1, 2, 4 or 8 bytes.
///
/// # Errors
///
/// Fails if there is not enough memory for the chunk.
pub fn pack(elements: &[u8], size: usize, backend: Backend) -> Result<Vec<u8>> {
    let mut packer = Packer::new(size, backend);
    packer.push(elements)?;
    packer.finish()
}
