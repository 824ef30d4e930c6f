//! Bitshuffle for any processor, eight bytes at a time. It starts at the column `first`, where a
//! vector kernel has stopped.

use std::array::from_fn;

/// Transposes a square of 8 x 8 bits, by swapping the corners of squares of 2, 4 and 8.
fn transposed(square: [u8; 8]) -> [u8; 8] {
    let mut bits = u64::from_le_bytes(square);
    for (shift, corners) in [(7, 0x00aa_00aa_00aa_00aa), (14, 0xcccc_0000_cccc), (28, 0xf0f0_f0f0)]
    {
        let differing = (bits ^ (bits >> shift)) & corners;
        bits ^= differing ^ (differing << shift);
    }
    bits.to_le_bytes()
}

pub(super) fn shuffle(size: usize, first: usize, elements: &[u8], rows: &mut [u8]) {
    let columns = rows.len() / (8 * size);
    for (column, group) in elements.chunks_exact(8 * size).enumerate().skip(first) {
        for byte in 0..size {
            let square = transposed(from_fn(|element| group[element * size + byte]));
            (0..8).for_each(|bit| rows[(8 * byte + bit) * columns + column] = square[bit]);
        }
    }
}

pub(super) fn unshuffle(size: usize, first: usize, rows: &[u8], elements: &mut [u8]) {
    let columns = rows.len() / (8 * size);
    for (column, group) in elements.chunks_exact_mut(8 * size).enumerate().skip(first) {
        for byte in 0..size {
            let square = transposed(from_fn(|bit| rows[(8 * byte + bit) * columns + column]));
            (0..8).for_each(|element| group[element * size + byte] = square[element]);
        }
    }
}
