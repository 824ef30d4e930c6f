//! AVX2 kernels: 32 columns at a time, as a vector for each of the `N` rows. Each gives the number
//! of columns that it has done.

use crate::backend::x86::{load, store};
use std::arch::x86_64::*;

const WIDTH: usize = 32;

#[target_feature(enable = "avx2")]
pub(super) fn shuffle(size: usize, elements: &[u8], rows: &mut [u8]) -> usize {
    match size {
        1 => shuffle_rows::<8>(elements, rows),
        2 => shuffle_rows::<16>(elements, rows),
        4 => shuffle_rows::<32>(elements, rows),
        8 => shuffle_rows::<64>(elements, rows),
        _ => 0,
    }
}

#[target_feature(enable = "avx2")]
pub(super) fn unshuffle(size: usize, rows: &[u8], elements: &mut [u8]) -> usize {
    match size {
        1 => unshuffle_rows::<8>(rows, elements),
        2 => unshuffle_rows::<16>(rows, elements),
        4 => unshuffle_rows::<32>(rows, elements),
        8 => unshuffle_rows::<64>(rows, elements),
        _ => 0,
    }
}

/// Swaps two corners of each square with sides of twice `SHIFT`. `kept` has the lower bits of those.
#[target_feature(enable = "avx2")]
#[inline]
fn swap_corners<const SHIFT: i32>(square: &mut [__m256i; 8], kept: i8) {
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
fn transpose_bits(square: &mut [__m256i; 8]) {
    swap_corners::<1>(square, 0x55);
    swap_corners::<2>(square, 0x33);
    swap_corners::<4>(square, 0x0f);
}

/// Riffles the bytes of the first half of the vectors with those of the second, in each lane. That
/// rotates the bits of a byte's index by one, so riffling again and again transposes.
#[target_feature(enable = "avx2")]
#[inline]
fn riffled<const N: usize>(vectors: [__m256i; N]) -> [__m256i; N] {
    let mut mixed = vectors;
    for pair in 0..N / 2 {
        mixed[2 * pair] = _mm256_unpacklo_epi8(vectors[pair], vectors[pair + N / 2]);
        mixed[2 * pair + 1] = _mm256_unpackhi_epi8(vectors[pair], vectors[pair + N / 2]);
    }
    mixed
}

/// The low lanes of both vectors, and their high lanes.
#[target_feature(enable = "avx2")]
#[inline]
fn by_lane(first: __m256i, second: __m256i) -> (__m256i, __m256i) {
    (
        _mm256_permute2x128_si256::<0x20>(first, second),
        _mm256_permute2x128_si256::<0x31>(first, second),
    )
}

#[target_feature(enable = "avx2")]
fn shuffle_rows<const N: usize>(elements: &[u8], rows: &mut [u8]) -> usize {
    let (size, columns) = (N / 8, rows.len() / N);
    for (tile, column) in elements.chunks_exact(N * WIDTH).zip((0..).step_by(WIDTH)) {
        let mut vectors = [_mm256_setzero_si256(); N];
        for pair in 0..N / 2 {
            (vectors[2 * pair], vectors[2 * pair + 1]) =
                by_lane(load(&tile[pair * WIDTH..]), load(&tile[(pair + N / 2) * WIDTH..]));
        }
        let vectors = riffled(riffled(riffled(riffled(vectors))));
        for byte in 0..size {
            let mut square = std::array::from_fn(|element| vectors[element * size + byte]);
            transpose_bits(&mut square);
            for (bit, row) in square.into_iter().enumerate() {
                store(&mut rows[(8 * byte + bit) * columns + column..], row);
            }
        }
    }
    columns / WIDTH * WIDTH
}

#[target_feature(enable = "avx2")]
fn unshuffle_rows<const N: usize>(rows: &[u8], elements: &mut [u8]) -> usize {
    let (size, columns) = (N / 8, rows.len() / N);
    for (tile, column) in elements.chunks_exact_mut(N * WIDTH).zip((0..).step_by(WIDTH)) {
        let mut vectors = [_mm256_setzero_si256(); N];
        for byte in 0..size {
            let mut square = [_mm256_setzero_si256(); 8];
            for (bit, row) in square.iter_mut().enumerate() {
                *row = load(&rows[(8 * byte + bit) * columns + column..]);
            }
            transpose_bits(&mut square);
            (0..8).for_each(|element| vectors[element * size + byte] = square[element]);
        }
        for _ in 0..N.ilog2() {
            vectors = riffled(vectors);
        }
        for pair in 0..N / 2 {
            let (low, high) = by_lane(vectors[2 * pair], vectors[2 * pair + 1]);
            store(&mut tile[pair * WIDTH..], low);
            store(&mut tile[(pair + N / 2) * WIDTH..], high);
        }
    }
    columns / WIDTH * WIDTH
}
