//! NEON kernels: 16 columns at a time, which are a tile of 128 elements. Each gives the number of
//! columns that it has done.
//!
//! Between the rows and the elements lies a square of eight vectors for each byte of an element, which
//! has that byte of the tile's elements in order.

use crate::vector::{load, store};
use std::arch::aarch64::*;
use std::array::from_fn;

const WIDTH: usize = 16;

type Square = [uint8x16_t; 8];

/// Swaps two corners of each square with sides of twice `SHIFT`. `kept` has the lower bits of those.
#[target_feature(enable = "neon")]
#[inline]
fn corners_swapped<const SHIFT: i32>(square: Square, kept: u8) -> Square {
    from_fn(|row| {
        let (own, other) = (square[row], square[row ^ SHIFT as usize]);
        match row & SHIFT as usize {
            0 => vbslq_u8(vdupq_n_u8(kept), own, vshlq_n_u8::<SHIFT>(other)),
            _ => vbslq_u8(vdupq_n_u8(kept), vshrq_n_u8::<SHIFT>(other), own),
        }
    })
}

/// Transposes the square of 8 x 8 bits that the vectors have in each byte.
#[target_feature(enable = "neon")]
#[inline]
fn transposed(square: Square) -> Square {
    corners_swapped::<4>(corners_swapped::<2>(corners_swapped::<1>(square, 0x55), 0x33), 0x0f)
}

/// Takes a byte from each vector in turn.
#[target_feature(enable = "neon")]
#[inline]
fn gathered<const N: usize>(vectors: [uint8x16_t; N]) -> [uint8x16_t; N] {
    (0..N.ilog2()).fold(vectors, |before, _| {
        from_fn(|at| match (at % 2, before[at / 2], before[at / 2 + N / 2]) {
            (0, first, second) => vzip1q_u8(first, second),
            (_, first, second) => vzip2q_u8(first, second),
        })
    })
}

/// The reverse of [`gathered`]: gives a byte to each vector in turn.
#[target_feature(enable = "neon")]
#[inline]
fn dealt<const N: usize>(vectors: [uint8x16_t; N]) -> [uint8x16_t; N] {
    (0..N.ilog2()).fold(vectors, |before, _| {
        from_fn(|at| match (2 * at / N, before[2 * at % N], before[(2 * at + 1) % N]) {
            (0, first, second) => vuzp1q_u8(first, second),
            (_, first, second) => vuzp2q_u8(first, second),
        })
    })
}

#[target_feature(enable = "neon")]
pub(super) fn shuffle<const SIZE: usize>(elements: &[u8], rows: &mut [u8]) -> usize {
    let columns = rows.len() / (8 * SIZE);
    let mut squares = [[vdupq_n_u8(0); 8]; SIZE];
    for (tile, column) in elements.chunks_exact(8 * SIZE * WIDTH).zip((0..).step_by(WIDTH)) {
        for place in 0..8 {
            let bytes: [_; SIZE] = dealt(load(&tile[place * SIZE * WIDTH..]));
            (0..SIZE).for_each(|byte| squares[byte][place] = bytes[byte]);
        }
        for (byte, square) in squares.iter().enumerate() {
            for (bit, row) in transposed(dealt(*square)).into_iter().enumerate() {
                store(&mut rows[(8 * byte + bit) * columns + column..], row);
            }
        }
    }
    columns / WIDTH * WIDTH
}

#[target_feature(enable = "neon")]
pub(super) fn unshuffle<const SIZE: usize>(rows: &[u8], elements: &mut [u8]) -> usize {
    let columns = rows.len() / (8 * SIZE);
    let mut squares = [[vdupq_n_u8(0); 8]; SIZE];
    for (tile, column) in elements.chunks_exact_mut(8 * SIZE * WIDTH).zip((0..).step_by(WIDTH)) {
        for (byte, square) in squares.iter_mut().enumerate() {
            let bits = from_fn(|bit| load(&rows[(8 * byte + bit) * columns + column..]));
            *square = gathered(transposed(bits));
        }
        for place in 0..8 {
            let bytes: [_; SIZE] = from_fn(|byte| squares[byte][place]);
            store(&mut tile[place * SIZE * WIDTH..], gathered(bytes));
        }
    }
    columns / WIDTH * WIDTH
}
