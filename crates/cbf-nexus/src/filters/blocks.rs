//! The framing that the LZ4 and bitshuffle filters share.
//!
//! A chunk begins with its decoded size and that of a block. Each block then follows its stored
//! length. All the numbers are big-endian.

use crate::Result;
use crate::error::malformed;

pub(super) struct Blocks<'a> {
    /// The decoded size of a whole block in bytes. It is never 0.
    pub(super) size: usize,
    pub(super) rest: &'a [u8],
}

impl<'a> Blocks<'a> {
    /// Reads the start of a chunk. `total` is the size that the dataset says a chunk decodes to.
    pub(super) fn new(chunk: &'a [u8], total: usize) -> Result<Self> {
        let mut blocks = Self { size: 0, rest: chunk };
        let stated = u64::from_be_bytes(blocks.number()?);
        if stated != total as u64 {
            return malformed(format_args!(
                "the chunk says that it holds {stated} bytes, not {total}"
            ));
        }
        match u32::from_be_bytes(blocks.number()?) {
            0 => malformed("the chunk says that its blocks hold nothing"),
            size => Ok(Self { size: size as usize, ..blocks }),
        }
    }

    fn number<const N: usize>(&mut self) -> Result<[u8; N]> {
        let Some((number, rest)) = self.rest.split_first_chunk() else {
            return malformed("the chunk ends before its last block");
        };
        self.rest = rest;
        Ok(*number)
    }

    /// Returns the stored bytes of the next block.
    pub(super) fn take(&mut self) -> Result<&'a [u8]> {
        let length = u32::from_be_bytes(self.number()?) as usize;
        match self.rest.split_off(..length) {
            Some(block) => Ok(block),
            None => malformed(format_args!("a block of {length} bytes passes the chunk's end")),
        }
    }
}

/// Checks that a block's decoder succeeded, and wrote `size` bytes.
pub(super) fn check(
    written: std::result::Result<usize, impl std::fmt::Display>,
    size: usize,
) -> Result<()> {
    match written {
        Ok(length) if length == size => Ok(()),
        Ok(length) => malformed(format_args!("a block decodes to {length} bytes, not {size}")),
        Err(fault) => malformed(format_args!("a block is corrupt: {fault}")),
    }
}
