//! The NEON kernel of MD5, which hashes one message in each lane.

use super::rounds::{Block, rounds};
use std::arch::aarch64::*;
use std::array::from_fn;

/// Whether the kernel can run. It assumes that a word's lowest byte comes first.
pub(super) fn is_available() -> bool {
    cfg!(target_endian = "little") && std::arch::is_aarch64_feature_detected!("neon")
}

/// Advances the state of every lane over that lane's blocks. `LANES` must be four times `VECTORS`.
///
/// An instruction takes two cycles, and up to four can start in each cycle. So it takes several
/// vectors to keep the processor busy.
#[target_feature(enable = "neon")]
pub(super) fn compress<const LANES: usize, const VECTORS: usize>(
    state: &mut [[u32; LANES]; 4],
    lanes: [&[Block]; LANES],
) {
    type Words<const N: usize> = [uint32x4_t; N];
    let splat = |word| [vdupq_n_u32(word); VECTORS];
    let add = |x: Words<VECTORS>, y: Words<VECTORS>| from_fn(|at| vaddq_u32(x[at], y[at]));
    let rotate = |words: Words<VECTORS>, by: u32| {
        let [left, right] = [by as i32, by as i32 - 32].map(|shift| vdupq_n_s32(shift));
        words.map(|word| vorrq_u32(vshlq_u32(word, left), vshlq_u32(word, right)))
    };
    let mix = |round, x: Words<VECTORS>, y: Words<VECTORS>, z: Words<VECTORS>| {
        let late = from_fn(|at| match round {
            0 => vbslq_u32(x[at], y[at], z[at]),
            1 => vbslq_u32(z[at], x[at], y[at]),
            2 => veorq_u32(x[at], veorq_u32(y[at], z[at])),
            _ => veorq_u32(y[at], vornq_u32(x[at], z[at])),
        });
        [splat(0), late]
    };

    let mut vectors: [Words<VECTORS>; 4] = bytemuck::cast(*state);
    let mut words = [splat(0); 16];
    for block in 0..lanes[0].len() {
        for (vector, four) in lanes.as_chunks::<4>().0.iter().enumerate() {
            let blocks: [Words<4>; 4] = from_fn(|lane| bytemuck::cast(four[lane][block]));
            for (quarter, words) in words.as_chunks_mut::<4>().0.iter_mut().enumerate() {
                let columns = transpose(blocks.map(|block| block[quarter]));
                (0..4).for_each(|column| words[column][vector] = columns[column]);
            }
        }
        vectors = rounds(vectors, &words, (add, splat, rotate), mix);
    }
    *state = bytemuck::cast(vectors);
}

#[target_feature(enable = "neon")]
#[inline]
fn transpose([a, b, c, d]: [uint32x4_t; 4]) -> [uint32x4_t; 4] {
    let (even, odd) = (vzipq_u32(a, c), vzipq_u32(b, d));
    let (low, high) = (vzipq_u32(even.0, odd.0), vzipq_u32(even.1, odd.1));
    [low.0, low.1, high.0, high.1]
}
