//! The AVX2 kernels of bitshuffle.
//!
//! They take 32 columns at a time, which hold a tile of 256 elements, and return the number of
//! columns that they have done.
//!
//! A tile passes through one square of eight vectors for each byte of the element type. A square's
//! low lanes hold that byte of the tile's first 128 elements, in order, and its high lanes hold it
//! for the other 128.

use crate::vector::{load, store};
use std::arch::x86_64::*;

const WIDTH: usize = 32;

type Square = [__m256i; 8];

/// Does one step of a bit transposition: swaps the off-diagonal quarters of each square of `2 *
/// SHIFT` bits a side. The mask `kept` selects the lower `SHIFT` bits of each such square.
#[target_feature(enable = "avx2")]
#[inline]
fn swap_corners<const SHIFT: i32>(square: &mut Square, kept: i8) {
    for low in (0..8).filter(|row| row & SHIFT as usize == 0) {
        let high = low + SHIFT as usize;
        let differing = _mm256_xor_si256(_mm256_srli_epi64::<SHIFT>(square[low]), square[high]);
        let differing = _mm256_and_si256(differing, _mm256_set1_epi8(kept));
        square[high] = _mm256_xor_si256(square[high], differing);
        square[low] = _mm256_xor_si256(square[low], _mm256_slli_epi64::<SHIFT>(differing));
    }
}

/// Transposes the square of 8 x 8 bits that the vectors have in each byte.
#[target_feature(enable = "avx2")]
#[inline]
fn transpose_bits(square: &mut Square) {
    swap_corners::<1>(square, 0x55);
    swap_corners::<2>(square, 0x33);
    swap_corners::<4>(square, 0x0f);
}

/// Interleaves the bytes of the first half of the vectors with those of the second half, within
/// each lane. One round rotates the bits of a byte's index by one, so several `times` make a
/// transposition.
#[target_feature(enable = "avx2")]
#[inline]
fn interleaved<const N: usize>(mut vectors: [__m256i; N], times: u32) -> [__m256i; N] {
    for _ in 0..times {
        let before = vectors;
        for pair in 0..N / 2 {
            vectors[2 * pair] = _mm256_unpacklo_epi8(before[pair], before[pair + N / 2]);
            vectors[2 * pair + 1] = _mm256_unpackhi_epi8(before[pair], before[pair + N / 2]);
        }
    }
    vectors
}

/// Regroups two vectors into one that has both low lanes and one that has both high lanes.
#[target_feature(enable = "avx2")]
#[inline]
fn by_lane(first: __m256i, second: __m256i) -> (__m256i, __m256i) {
    (
        _mm256_permute2x128_si256::<0x20>(first, second),
        _mm256_permute2x128_si256::<0x31>(first, second),
    )
}

#[target_feature(enable = "avx2")]
pub(super) fn shuffle<const SIZE: usize>(elements: &[u8], rows: &mut [u8]) -> usize {
    let columns = rows.len() / (8 * SIZE);
    let mut squares = [[_mm256_setzero_si256(); 8]; SIZE];
    for (tile, column) in elements.chunks_exact(8 * SIZE * WIDTH).zip((0..).step_by(WIDTH)) {
        let (first_half, second_half) = tile.split_at(tile.len() / 2);
        for quarter in 0..4 {
            let mut parts = [[_mm256_setzero_si256(); SIZE]; 2];
            for (pair, vectors) in parts.as_flattened_mut().chunks_exact_mut(2).enumerate() {
                let at = (quarter * SIZE + pair) * WIDTH;
                (vectors[0], vectors[1]) =
                    by_lane(load(&first_half[at..]), load(&second_half[at..]));
            }
            for (index, part) in (2 * quarter..).zip(parts) {
                squares
                    .iter_mut()
                    .zip(interleaved(part, 4))
                    .for_each(|(square, bytes)| square[index] = bytes);
            }
        }
        for (square, own_rows) in squares.iter().zip(rows.chunks_exact_mut(8 * columns)) {
            let mut square = interleaved(*square, 4);
            transpose_bits(&mut square);
            (0..8).for_each(|bit| store(&mut own_rows[bit * columns + column..], square[bit]));
        }
    }
    columns / WIDTH * WIDTH
}

/// Fills one square for each tile. `rows` starts at the first of the eight rows that belong to one
/// byte of the element type.
#[target_feature(enable = "avx2")]
fn squares_of(rows: &[u8], columns: usize, squares: &mut [Square]) {
    let mut vectors: [&[[u8; WIDTH]]; 8] = [&[]; 8];
    for (bit, row) in vectors.iter_mut().enumerate() {
        *row = &rows[bit * columns..].as_chunks().0[..squares.len()];
    }
    for (tile, square) in squares.iter_mut().enumerate() {
        let mut bits = [_mm256_setzero_si256(); 8];
        for bit in 0..8 {
            bits[bit] = load(&vectors[bit][tile]);
        }
        transpose_bits(&mut bits);
        *square = interleaved(bits, 3);
    }
}

/// Writes a tile's elements by interleaving the squares of their bytes.
#[target_feature(enable = "avx2")]
#[inline]
fn fill_tile<const SIZE: usize>(squares: [&Square; SIZE], tile: &mut [u8]) {
    let (first_half, second_half) = tile.split_at_mut(4 * SIZE * WIDTH);
    for quarter in 0..4 {
        let mut parts = [[_mm256_setzero_si256(); SIZE]; 2];
        for (index, part) in (2 * quarter..).zip(&mut parts) {
            *part = interleaved(squares.map(|square| square[index]), SIZE.ilog2());
        }
        for (pair, vectors) in parts.as_flattened().chunks_exact(2).enumerate() {
            let (at, (low, high)) =
                ((quarter * SIZE + pair) * WIDTH, by_lane(vectors[0], vectors[1]));
            store(&mut first_half[at..], low);
            store(&mut second_half[at..], high);
        }
    }
}

#[target_feature(enable = "avx2")]
pub(super) fn unshuffle<const SIZE: usize>(rows: &[u8], elements: &mut [u8]) -> usize {
    /// The number of tiles that are worked on together.
    const GROUP: usize = 2;
    let (columns, tile_bytes) = (rows.len() / (8 * SIZE), 8 * SIZE * WIDTH);
    let rows_of = |byte: usize| &rows[byte * 8 * columns..][..8 * columns];
    // The high bytes of neighbouring pixels are mostly equal: all zeros, or all ones in a gap.
    // Equal rows are transposed only once.
    let mut first_alike = [0; SIZE];
    for byte in 1..SIZE {
        first_alike[byte] =
            if rows_of(byte) == rows_of(byte - 1) { first_alike[byte - 1] } else { byte };
    }
    let mut squares = [[[_mm256_setzero_si256(); 8]; GROUP]; SIZE];
    for (group, column) in elements.chunks_mut(GROUP * tile_bytes).zip((0..).step_by(GROUP * WIDTH))
    {
        let tiles = group.chunks_exact_mut(tile_bytes);
        for byte in (0..SIZE).filter(|&byte| first_alike[byte] == byte) {
            squares_of(&rows_of(byte)[column..], columns, &mut squares[byte][..tiles.len()]);
        }
        for (index, tile) in tiles.enumerate() {
            fill_tile(first_alike.map(|byte| &squares[byte][index]), tile);
        }
    }
    columns / WIDTH * WIDTH
}
