//! The NEON kernels of bitshuffle.
//!
//! They take 16 columns at a time, which hold a tile of 128 elements, and return the number of
//! columns that they have done.
//!
//! A tile passes through one square of eight vectors for each byte of the element type. A square
//! holds that byte of all the tile's elements, in order.

use crate::vector::{load, store};
use std::arch::aarch64::*;
use std::array::from_fn;

const WIDTH: usize = 16;

type Square = [uint8x16_t; 8];

/// Does one step of a bit transposition: swaps the off-diagonal quarters of each square of `2 *
/// SHIFT` bits a side. The mask `kept` selects the lower `SHIFT` bits of each such square.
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

/// Interleaves the vectors, by taking one byte from each in turn.
#[target_feature(enable = "neon")]
#[inline]
fn interleaved<const N: usize>(vectors: [uint8x16_t; N]) -> [uint8x16_t; N] {
    (0..N.ilog2()).fold(vectors, |before, _| {
        from_fn(|at| match (at % 2, before[at / 2], before[at / 2 + N / 2]) {
            (0, first, second) => vzip1q_u8(first, second),
            (_, first, second) => vzip2q_u8(first, second),
        })
    })
}

/// Undoes [`interleaved`], by giving one byte to each vector in turn.
#[target_feature(enable = "neon")]
#[inline]
fn deinterleaved<const N: usize>(vectors: [uint8x16_t; N]) -> [uint8x16_t; N] {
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
        for index in 0..8 {
            let bytes: [_; SIZE] = deinterleaved(load(&tile[index * SIZE * WIDTH..]));
            (0..SIZE).for_each(|byte| squares[byte][index] = bytes[byte]);
        }
        for (byte, square) in squares.iter().enumerate() {
            for (bit, row) in transposed(deinterleaved(*square)).into_iter().enumerate() {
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
            *square = interleaved(transposed(bits));
        }
        for index in 0..8 {
            let bytes: [_; SIZE] = from_fn(|byte| squares[byte][index]);
            store(&mut tile[index * SIZE * WIDTH..], interleaved(bytes));
        }
    }
    columns / WIDTH * WIDTH
}
