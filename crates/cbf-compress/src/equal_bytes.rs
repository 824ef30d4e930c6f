//! Compares two runs of bytes, and gives a bit for each pair. LZ4's matches are found from these.
#![allow(unsafe_code)]

use crate::Backend;
#[cfg(target_arch = "x86_64")]
use crate::{backend::Level, vector::load};
#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

/// As many bytes as a word has bits.
type Line = [u8; 64];

/// Sets bit `i` of each word if byte `i` is equal in the two lines at its index. It stops at the
/// end of the shortest slice.
pub fn mark_equal_bytes(backend: Backend, left: &[Line], right: &[Line], words: &mut [u64]) {
    match backend.level() {
        // SAFETY: this level is made only after AVX-512 with BW has been detected.
        #[cfg(target_arch = "x86_64")]
        Level::Avx512 => unsafe { with_avx512(left, right, words) },
        // SAFETY: this level is made only after AVX2 has been detected.
        #[cfg(target_arch = "x86_64")]
        Level::Avx2 => unsafe { with_avx2(left, right, words) },
        _ => portable(left, right, words),
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512bw")]
fn with_avx512(left: &[Line], right: &[Line], words: &mut [u64]) {
    for ((word, left), right) in words.iter_mut().zip(left).zip(right) {
        *word = _mm512_cmpeq_epi8_mask(load(left), load(right));
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn with_avx2(left: &[Line], right: &[Line], words: &mut [u64]) {
    for ((word, left), right) in words.iter_mut().zip(left).zip(right) {
        let half = |start: usize| {
            let equal = _mm256_cmpeq_epi8(load(&left[start..]), load(&right[start..]));
            u64::from(_mm256_movemask_epi8(equal) as u32)
        };
        *word = half(32) << 32 | half(0);
    }
}

fn portable(left: &[Line], right: &[Line], words: &mut [u64]) {
    for ((word, left), right) in words.iter_mut().zip(left).zip(right) {
        let flags: Line = std::array::from_fn(|at| u8::from(left[at] == right[at]) << (at % 8));
        // The multiplication adds up eight flags, which have different bits, in the top byte.
        let eights: [u64; 8] = bytemuck::cast(flags);
        *word = u64::from_le_bytes(eights.map(|it| (it.wrapping_mul(u64::MAX / 0xff) >> 56) as u8));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_back_end_clears_the_bit_of_the_byte_that_differs() {
        let changed: [Line; 64] = std::array::from_fn(|line| {
            std::array::from_fn(|byte| if byte == line { 0x80 } else { 7 })
        });
        for backend in Backend::available() {
            let mut words = [0; 64];
            mark_equal_bytes(backend, &[[7; 64]; 64], &changed, &mut words);
            assert_eq!(words, std::array::from_fn(|line| !(1 << line)), "{backend:?}");
        }
    }
}
