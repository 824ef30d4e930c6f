use super::rounds::{Block, rounds};
use super::schedule::PREFETCH;
use std::arch::x86_64::*;

#[target_feature(enable = "avx2")]
pub(super) fn compress(state: &mut [[u32; 8]; 4], lanes: [&[Block]; 8]) {
    let add = |left, right| _mm256_add_epi32(left, right);
    let xor = |left, right| _mm256_xor_si256(left, right);
    let splat = |word: u32| _mm256_set1_epi32(word as i32);
    let rotate = |words, by: u32| {
        _mm256_or_si256(
            _mm256_sllv_epi32(words, splat(by)),
            _mm256_srlv_epi32(words, splat(32 - by)),
        )
    };
    let mix = |round, x, y, z| match round {
        0 => [splat(0), xor(z, _mm256_and_si256(x, xor(y, z)))],
        1 => [_mm256_andnot_si256(z, y), _mm256_and_si256(x, z)],
        2 => [splat(0), xor(x, xor(y, z))],
        _ => [splat(0), xor(y, _mm256_or_si256(x, xor(z, splat(u32::MAX))))],
    };

    let mut vectors: [__m256i; 4] = bytemuck::cast(*state);
    for block in 0..lanes[0].len() {
        let mut halves = [[_mm256_setzero_si256(); 8]; 2];
        for (row, lane) in lanes.iter().enumerate() {
            _mm_prefetch::<_MM_HINT_T1>(lane.as_ptr().wrapping_add(block + PREFETCH).cast());
            [halves[0][row], halves[1][row]] = bytemuck::cast(lane[block]);
        }
        let words = [transpose(halves[0]), transpose(halves[1])];
        vectors = rounds(vectors, words.as_flattened(), (add, splat, rotate), mix);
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
