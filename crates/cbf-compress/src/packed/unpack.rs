//! Reads offsets from the blocks of a packed stream.

use super::block::{LENGTH_BITS, LONGEST_BLOCK, Widths};
use crate::bits::BitReader;
use crate::{Error, Integer};

/// The number of offsets that are unpacked side by side.
const GROUP: usize = 16;

pub(super) struct Unpacker<'a> {
    bits: BitReader<'a>,
    widths: Widths,
    filled: usize,
}

impl<'a> Unpacker<'a> {
    pub fn new(blocks: &'a [u8], widths: Widths) -> Self {
        Self { bits: BitReader::new(blocks), widths, filled: 0 }
    }

    pub fn bytes_used(&self) -> usize {
        self.bits.bytes_used()
    }

    /// Unpacks whole blocks until `output[..end]` is filled. Elements beyond those blocks may be
    /// overwritten.
    #[inline(always)]
    pub fn fill<T: Integer>(&mut self, output: &mut [T], end: usize) -> Result<(), Error> {
        let (mut bits, mut filled) = (self.bits, self.filled);
        while filled < end {
            let header = bits.unsigned(self.widths.header_bits());
            let length = 1 << (header & 7);
            let width = u32::from(self.widths.by_index[(header >> LENGTH_BITS) as usize & 15]);
            match output[filled..].first_chunk_mut::<LONGEST_BLOCK>() {
                Some(room) if width <= 8 => {
                    unpack_narrow(bits, width, length, room);
                    bits.skip(width * length as u32);
                }
                _ => {
                    for offset in output[filled..].iter_mut().take(length) {
                        *offset = T::wrap(bits.signed(width));
                    }
                }
            }
            filled += length;
        }
        (self.bits, self.filled) = (bits, filled);
        if bits.overran() { Err(Error::TooShort { expected: output.len() }) } else { Ok(()) }
    }
}

/// Unpacks whole groups, whatever the block's length, so that short blocks cost no branches.
#[inline(always)]
fn unpack_narrow<T: Integer>(
    mut bits: BitReader<'_>,
    width: u32,
    length: usize,
    room: &mut [T; LONGEST_BLOCK],
) {
    let (mask, sign) = ((1u32 << width) - 1, (1u32 << width) >> 1);
    for group in room.as_chunks_mut::<GROUP>().0.iter_mut().take(length.div_ceil(GROUP)) {
        for quad in group.as_chunks_mut::<4>().0 {
            let word = bits.peek() as u32;
            bits.skip(4 * width);
            for (index, offset) in (0..).zip(quad) {
                let field = (word >> (index * width)) & mask;
                *offset = T::wrap(((field ^ sign).wrapping_sub(sign) as i32).into());
            }
        }
    }
}
