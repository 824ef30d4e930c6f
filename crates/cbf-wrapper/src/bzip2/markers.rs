//! Finds the 48-bit markers that begin a block or end a stream. They can start at any bit, and can
//! also occur by chance.

use super::bits::peek;
use memchr::memmem;

/// The marker that begins a block, which is the digits of π.
pub(super) const BLOCK: u64 = 0x3141_5926_5359;
/// The marker that ends a stream, which is the digits of √π.
pub(super) const END: u64 = 0x1772_4538_5090;
pub(super) const BITS: usize = 48;
/// The length of `BZh` and the level.
pub(super) const STREAM_HEADER_BITS: usize = 32;
/// The length of the end marker and the stream's checksum.
pub(super) const TRAILER_BITS: usize = BITS + 32;

/// The number of bytes that are searched at a time, once for each bit shift.
const STRETCH: usize = 16 << 10;

/// Lists the bit positions in `input` at which the marker occurs, in order.
pub(super) fn find(marker: u64, input: &[u8]) -> impl Iterator<Item = usize> {
    (0..input.len()).step_by(STRETCH).flat_map(move |from| {
        // At any shift a marker fills five whole bytes, after the one that it begins in.
        let stretch = &input[from + 1..input.len().min(from + STRETCH + 5)];
        let mut starts = Vec::new();
        for shift in 0..8 {
            let shifted = (marker << (64 - BITS - shift)).to_be_bytes();
            starts.extend(
                memmem::find_iter(stretch, &shifted[1..6]).map(|at| 8 * (from + at) + shift),
            );
        }
        starts.retain(|&start| peek(input, start) >> (64 - BITS) == marker);
        starts.sort_unstable();
        starts
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_marker_is_found_once_at_every_bit() {
        for start in 0..=80 {
            let bytes = (u128::from(BLOCK) << (80 - start)).to_be_bytes();
            let input = [&bytes[..], &[0; STRETCH - 24], &bytes].concat();
            let found: Vec<_> = find(BLOCK, &input).collect();
            assert_eq!(found, [start, 8 * (STRETCH - 8) + start]);
        }
    }
}
