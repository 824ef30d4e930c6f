//! Reads and writes bit fields, least significant bit first. Bits move a 64-bit word at a time.

use crate::Error;

/// The number of valid bits that [`BitReader::peek`] returns at least.
pub(crate) const PEEK_BITS: u32 = 57;

/// Reads bit fields from a slice.
///
/// Reading past the end gives zeros. So a hot loop need not check each field, and can call
/// [`BitReader::overran`] now and then.
#[derive(Clone, Copy)]
pub(crate) struct BitReader<'a> {
    bytes: &'a [u8],
    position: u64,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    #[inline(always)]
    pub fn peek(&self) -> u64 {
        let at = (self.position / 8) as usize;
        let word = match self.bytes.get(at..at + 8).and_then(<[u8]>::first_chunk) {
            Some(word) => u64::from_le_bytes(*word),
            None => last_word(self.bytes, at),
        };
        word >> (self.position % 8)
    }

    #[inline(always)]
    pub fn skip(&mut self, width: u32) {
        self.position += u64::from(width);
    }

    /// Reads an unsigned field of at most [`PEEK_BITS`] bits.
    #[inline(always)]
    pub fn unsigned(&mut self, width: u32) -> u64 {
        let field = self.peek() & ((1 << width) - 1);
        self.skip(width);
        field
    }

    /// Reads a signed field of any width. Bits above the 64th are skipped.
    #[inline(always)]
    pub fn signed(&mut self, width: u32) -> i64 {
        if width <= PEEK_BITS {
            return sign_extend(self.unsigned(width), width);
        }
        let kept = width.min(64);
        let field = self.unsigned(32) | self.unsigned(kept - 32) << 32;
        self.skip(width - kept);
        sign_extend(field, kept)
    }

    #[inline(always)]
    pub fn overran(&self) -> bool {
        self.position > self.bytes.len() as u64 * 8
    }

    pub fn bytes_used(&self) -> usize {
        self.position.div_ceil(8) as usize
    }
}

#[cold]
fn last_word(bytes: &[u8], at: usize) -> u64 {
    let rest = bytes.get(at..).unwrap_or_default();
    rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
}

/// Reads `field` as a two's complement number of `width` bits. The width may be 0, and the bits
/// above it must be clear.
#[inline(always)]
fn sign_extend(field: u64, width: u32) -> i64 {
    let sign = ((1u128 << width) >> 1) as u64;
    (field ^ sign).wrapping_sub(sign) as i64
}

/// Appends bit fields to a vector of bytes.
pub(crate) struct BitWriter<'a> {
    output: &'a mut Vec<u8>,
    pending: u64,
    pending_bits: u32,
    /// Whether the output could not grow. [`finish`](Self::finish) reports it, so that the hot
    /// loops need no check.
    has_failed: bool,
}

impl<'a> BitWriter<'a> {
    pub fn new(output: &'a mut Vec<u8>) -> Self {
        Self { output, pending: 0, pending_bits: 0, has_failed: false }
    }

    #[inline(always)]
    fn append(&mut self, bytes: &[u8]) {
        let has_room = self.output.capacity() - self.output.len() >= bytes.len();
        if has_room || (!self.has_failed && self.output.try_reserve(bytes.len()).is_ok()) {
            self.output.extend_from_slice(bytes);
        } else {
            self.has_failed = true;
        }
    }

    /// Writes a field of at most 64 bits. The bits of `field` above `width` must be clear.
    #[inline(always)]
    pub fn unsigned(&mut self, field: u64, width: u32) {
        self.pending |= field << self.pending_bits;
        let total = self.pending_bits + width;
        if total >= 64 {
            self.append(&self.pending.to_le_bytes());
            self.pending = field >> 1 >> (63 - self.pending_bits);
        }
        self.pending_bits = total % 64;
    }

    /// Writes the low `width` bits of `value`. A width from 65 to 128 is filled with the sign bit.
    #[inline(always)]
    pub fn signed(&mut self, value: i64, width: u32) {
        let low = width.min(64);
        self.unsigned(value as u64 & mask(low), low);
        if width > 64 {
            self.unsigned((value >> 63) as u64 & mask(width - 64), width - 64);
        }
    }

    #[inline(always)]
    pub fn finish(mut self) -> Result<(), Error> {
        let bytes = self.pending.to_le_bytes();
        self.append(&bytes[..self.pending_bits.div_ceil(8) as usize]);
        if self.has_failed { Err(Error::OutOfMemory) } else { Ok(()) }
    }
}

#[inline(always)]
pub(crate) fn mask(width: u32) -> u64 {
    ((1u128 << width) - 1) as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_of_every_width_survive_at_every_bit_offset() {
        for offset in 0..64 {
            for width in 1..=65 {
                let least = i64::MIN >> (64 - width.min(64));
                let mut bytes = Vec::new();
                let mut writer = BitWriter::new(&mut bytes);
                writer.unsigned(0, offset);
                writer.signed(least, width);
                writer.signed(!least, width);
                writer.finish().unwrap();

                let mut reader = BitReader::new(&bytes);
                reader.skip(offset);
                assert_eq!([reader.signed(width), reader.signed(width)], [least, !least]);
                assert_eq!(reader.bytes_used(), bytes.len());
            }
        }
    }
}
