//! The AVX-512 kernels of bitshuffle, which also need GFNI.
//!
//! They take 64 columns at a time, which hold a tile of 512 elements, and return the number of
//! columns that they have done. Bytes are moved by interleaving whole vectors, and one GFNI
//! instruction transposes eight squares of 8 x 8 bits.

use crate::prefetch::prefetch;
use crate::vector::{load, store};
use std::arch::x86_64::*;

pub(super) const WIDTH: usize = 64;

/// Returns the indices that interleave the bytes of two vectors, from the byte `first` of each on.
const fn interleaving(first: usize) -> [u8; WIDTH] {
    let (mut indices, mut index) = ([0; WIDTH], 0);
    while index < WIDTH {
        indices[index] = (first + index / 2 + index % 2 * WIDTH) as u8;
        index += 1;
    }
    indices
}

/// Returns the indices of every second byte of two vectors, from the byte `first` on.
const fn every_second(first: usize) -> [u8; WIDTH] {
    let (mut indices, mut index) = ([0; WIDTH], 0);
    while index < WIDTH {
        indices[index] = (first + 2 * index) as u8;
        index += 1;
    }
    indices
}

/// Takes byte 0 of each of `N` vectors, then byte 1 of each, and so on.
#[target_feature(enable = "avx512vbmi")]
#[inline]
fn interleaved<const N: usize>(mut vectors: [__m512i; N]) -> [__m512i; N] {
    let (low, high) = (load(&const { interleaving(0) }), load(&const { interleaving(WIDTH / 2) }));
    for _ in 0..N.ilog2() {
        let before = vectors;
        for pair in 0..N / 2 {
            vectors[2 * pair] = _mm512_permutex2var_epi8(before[pair], low, before[pair + N / 2]);
            vectors[2 * pair + 1] =
                _mm512_permutex2var_epi8(before[pair], high, before[pair + N / 2]);
        }
    }
    vectors
}

/// Undoes [`interleaved`].
#[target_feature(enable = "avx512vbmi")]
#[inline]
fn separated<const N: usize>(mut vectors: [__m512i; N]) -> [__m512i; N] {
    let (even, odd) = (load(&const { every_second(0) }), load(&const { every_second(1) }));
    for _ in 0..N.ilog2() {
        let before = vectors;
        for pair in 0..N / 2 {
            vectors[pair] = _mm512_permutex2var_epi8(before[2 * pair], even, before[2 * pair + 1]);
            vectors[pair + N / 2] =
                _mm512_permutex2var_epi8(before[2 * pair], odd, before[2 * pair + 1]);
        }
    }
    vectors
}

/// In each eight bytes, makes bit `i` of byte `j` from bit `j` of byte `7 - i`.
#[target_feature(enable = "avx512f,gfni")]
#[inline]
fn turned(squares: __m512i) -> __m512i {
    let one_bit_each = _mm512_set1_epi64(i64::from_le_bytes([1, 2, 4, 8, 16, 32, 64, 128]));
    _mm512_gf2p8affine_epi64_epi8::<0>(one_bit_each, squares)
}

#[target_feature(enable = "avx512bw,avx512vbmi,gfni")]
pub(super) fn shuffle<const SIZE: usize>(elements: &[u8], rows: &mut [u8]) -> usize {
    let columns = rows.len() / (8 * SIZE);
    let reversing = _mm512_set4_epi32(0x0809_0a0b, 0x0c0d_0e0f, 0x0001_0203, 0x0405_0607);
    // For each byte of the element type, these hold that byte of a tile's elements in order.
    let mut planes = [[_mm512_setzero_si512(); 8]; SIZE];
    for (tile, column) in elements.chunks_exact(8 * SIZE * WIDTH).zip((0..).step_by(WIDTH)) {
        for (eighth, bytes) in tile.chunks_exact(SIZE * WIDTH).enumerate() {
            for (plane, own) in planes.iter_mut().zip(separated::<SIZE>(load(bytes))) {
                plane[eighth] = turned(_mm512_shuffle_epi8(own, reversing));
            }
        }
        for (byte, plane) in planes.iter().enumerate() {
            for (bit, row) in separated(*plane).into_iter().enumerate() {
                store(&mut rows[(8 * byte + bit) * columns + column..], row);
            }
        }
    }
    columns / WIDTH * WIDTH
}

#[target_feature(enable = "avx512bw,avx512vbmi,gfni")]
pub(super) fn unshuffle<const SIZE: usize>(rows: &[u8], elements: &mut [u8]) -> usize {
    let columns = rows.len() / (8 * SIZE);
    let mut planes = [[_mm512_setzero_si512(); 8]; SIZE];
    for (tile, column) in elements.chunks_exact_mut(8 * SIZE * WIDTH).zip((0..).step_by(WIDTH)) {
        for (byte, plane) in planes.iter_mut().enumerate() {
            for bit in 0..8 {
                plane[7 - bit] = load(&rows[(8 * byte + bit) * columns + column..]);
            }
            *plane = interleaved(*plane);
        }
        for (eighth, bytes) in tile.chunks_exact_mut(SIZE * WIDTH).enumerate() {
            let mut own = [_mm512_setzero_si512(); SIZE];
            for byte in 0..SIZE {
                own[byte] = turned(planes[byte][eighth]);
            }
            // The next block's place arrives while that block is being decompressed.
            prefetch::<_MM_HINT_T1, u8>(bytes, rows.len());
            store(bytes, interleaved(own));
        }
    }
    columns / WIDTH * WIDTH
}
