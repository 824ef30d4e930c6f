//! The AVX2 kernel of MD5, which hashes one message in each lane.

use super::prefetch::prefetch_beyond;
use super::rounds::{Block, rounds};
use std::arch::x86_64::*;

/// Advances the state of every lane over that lane's blocks. `LANES` must be eight times `VECTORS`.
///
/// AVX2 has no rotation and no three-way logic instruction. The steps of one vector therefore leave
/// the processor half idle, and a second vector costs little.
#[target_feature(enable = "avx2")]
pub(super) fn compress<const LANES: usize, const VECTORS: usize>(
    state: &mut [[u32; LANES]; 4],
    lanes: [&[Block]; LANES],
) {
    // This is a macro because `array::from_fn` would not be compiled with this instruction set.
    macro_rules! each {
        ($at:ident => $value:expr) => {{
            let mut vectors = [_mm256_setzero_si256(); VECTORS];
            for $at in 0..VECTORS {
                vectors[$at] = $value;
            }
            vectors
        }};
    }
    type Words<const N: usize> = [__m256i; N];
    let constant = |word: u32| _mm256_set1_epi32(word as i32);
    let splat = |word| [constant(word); VECTORS];
    let add = |x: Words<VECTORS>, y: Words<VECTORS>| each!(at => _mm256_add_epi32(x[at], y[at]));
    let rotate = |words: Words<VECTORS>, by: u32| {
        let left = each!(at => _mm256_sllv_epi32(words[at], constant(by)));
        each!(at => _mm256_or_si256(left[at], _mm256_srlv_epi32(words[at], constant(32 - by))))
    };
    let (and, xor) = (|x, y| _mm256_and_si256(x, y), |x, y| _mm256_xor_si256(x, y));
    let or_not = |x, y| _mm256_or_si256(x, xor(y, constant(u32::MAX)));
    let mix = |round, x: Words<VECTORS>, y: Words<VECTORS>, z: Words<VECTORS>| match round {
        0 => [splat(0), each!(at => xor(z[at], and(x[at], xor(y[at], z[at]))))],
        1 => [each!(at => _mm256_andnot_si256(z[at], y[at])), each!(at => and(x[at], z[at]))],
        2 => [splat(0), each!(at => xor(x[at], xor(y[at], z[at])))],
        _ => [splat(0), each!(at => xor(y[at], or_not(x[at], z[at])))],
    };

    let mut vectors: [Words<VECTORS>; 4] = bytemuck::cast(*state);
    let mut words = [splat(0); 16];
    for block in 0..lanes[0].len() {
        for (vector, lanes) in lanes.as_chunks::<8>().0.iter().enumerate() {
            let mut halves = [[constant(0); 8]; 2];
            for (row, lane) in lanes.iter().enumerate() {
                prefetch_beyond(lane, block);
                [halves[0][row], halves[1][row]] = bytemuck::cast(lane[block]);
            }
            let columns = [transpose(halves[0]), transpose(halves[1])];
            words
                .iter_mut()
                .zip(columns.as_flattened())
                .for_each(|(word, &column)| word[vector] = column);
        }
        vectors = rounds(vectors, &words, (add, splat, rotate), mix);
    }
    *state = bytemuck::cast(vectors);
}

#[target_feature(enable = "avx2")]
#[inline]
fn transpose(rows: [__m256i; 8]) -> [__m256i; 8] {
    let (mut quads, mut columns) = (rows, rows);
    for base in [0, 4] {
        let [a, b, c, d] = [rows[base], rows[base + 1], rows[base + 2], rows[base + 3]];
        let low = (_mm256_unpacklo_epi32(a, b), _mm256_unpacklo_epi32(c, d));
        let high = (_mm256_unpackhi_epi32(a, b), _mm256_unpackhi_epi32(c, d));
        for (at, (left, right)) in [(base, low), (base + 2, high)] {
            quads[at] = _mm256_unpacklo_epi64(left, right);
            quads[at + 1] = _mm256_unpackhi_epi64(left, right);
        }
    }
    for column in 0..4 {
        columns[column] = _mm256_permute2x128_si256::<0x20>(quads[column], quads[column + 4]);
        columns[column + 4] = _mm256_permute2x128_si256::<0x31>(quads[column], quads[column + 4]);
    }
    columns
}
