//! The AVX-512 kernel of MD5, which hashes one message in each of sixteen lanes.

use super::prefetch::prefetch_beyond;
use super::rounds::{Block, rounds};
use std::arch::x86_64::*;

#[target_feature(enable = "avx512f")]
pub(super) fn compress(state: &mut [[u32; 16]; 4], lanes: [&[Block]; 16]) {
    let add = |left, right| _mm512_add_epi32(left, right);
    let splat = |word: u32| _mm512_set1_epi32(word as i32);
    let rotate = |words, by: u32| _mm512_rolv_epi32(words, splat(by));
    let mix = |round, x, y, z| match round {
        0 => [splat(0), _mm512_ternarylogic_epi32::<0xca>(x, y, z)],
        1 => [splat(0), _mm512_ternarylogic_epi32::<0xe4>(x, y, z)],
        2 => [splat(0), _mm512_ternarylogic_epi32::<0x96>(x, y, z)],
        _ => [splat(0), _mm512_ternarylogic_epi32::<0x39>(x, y, z)],
    };

    let mut vectors: [__m512i; 4] = bytemuck::cast(*state);
    for block in 0..lanes[0].len() {
        let mut rows = [_mm512_setzero_si512(); 16];
        for (row, lane) in rows.iter_mut().zip(&lanes) {
            prefetch_beyond(lane, block);
            *row = bytemuck::cast(lane[block]);
        }
        let words = transpose(rows);
        vectors = rounds(vectors, &words, (add, splat, rotate), mix);
    }
    *state = bytemuck::cast(vectors);
}

/// Each pass interleaves the two halves of the rows, and four passes exchange rows and columns.
#[target_feature(enable = "avx512f")]
#[inline]
fn transpose(mut rows: [__m512i; 16]) -> [__m512i; 16] {
    let low = _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
    let high = _mm512_add_epi32(low, _mm512_set1_epi32(8));
    for _ in 0..4 {
        let before = rows;
        for row in 0..8 {
            rows[2 * row] = _mm512_permutex2var_epi32(before[row], low, before[row + 8]);
            rows[2 * row + 1] = _mm512_permutex2var_epi32(before[row], high, before[row + 8]);
        }
    }
    rows
}
