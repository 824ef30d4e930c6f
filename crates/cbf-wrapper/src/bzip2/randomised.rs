//! Decodes the obsolete randomised blocks.
//!
//! bzip2 0.9.0, and some other compressors for long after, scrambled repetitive blocks with a fixed
//! table. Such a block is made into a stream of its own, and given to the `bzip2` crate.

use super::bits::peek;
use super::markers;
use crate::Fault;
use bzip2::bufread::BzDecoder;
use std::io::{Cursor, Read};
use std::ops::Range;

pub(super) struct Randomised(BzDecoder<Cursor<Vec<u8>>>);

impl Randomised {
    /// Prepares to decode the block that occupies the bits `block` of `input`.
    pub(super) fn new(input: &[u8], block: Range<usize>, checksum: u32) -> Result<Self, Fault> {
        let byte_at = |position: usize| (peek(input, position) >> 56) as u8;
        let odd_bits = block.len() % 8;
        let odd_byte = byte_at(block.end - odd_bits) & !(u8::MAX >> odd_bits);
        let trailer = u128::from(markers::END) << 32 | u128::from(checksum);

        let mut stream = Vec::new();
        stream.try_reserve(block.len() / 8 + 20)?;
        stream.extend(b"BZh9");
        stream.extend((block.start..block.end - odd_bits).step_by(8).map(byte_at));
        stream.extend((u128::from(odd_byte) << 120 | trailer << (48 - odd_bits)).to_be_bytes());
        Ok(Self(BzDecoder::new(Cursor::new(stream))))
    }

    pub(super) fn read(&mut self, output: &mut [u8]) -> Result<usize, Fault> {
        (self.0.read(output)).or(Err(Fault::Damaged("a block does not match its checksum")))
    }
}
