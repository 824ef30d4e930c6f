//! The AVX-512 kernels of byte_offset. They take 64 bytes at a time, and handle 3-byte forms within
//! the vectors.

use super::plain;
use super::stream::{ESCAPE, Progress};
use crate::Integer;
use crate::prefetch::prefetch;
use crate::vector::{load, store};
use std::arch::x86_64::*;

/// Weights that turn dot products into running sums. Table `q` covers bytes `4q..4q + 4` of
/// sixteen, and gives a lane the weight 1 for each byte up to its own.
const PREFIX_WEIGHTS: [[u8; 64]; 4] = {
    let mut weights = [[0; 64]; 4];
    let mut index = 0;
    while index < 256 {
        let (quad, lane, byte) = (index / 64, index % 64 / 4, index % 4);
        weights[quad][index % 64] = (quad * 4 + byte <= lane) as u8;
        index += 1;
    }
    weights
};

#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi2,avx512vnni,bmi1,bmi2,popcnt")]
pub(super) fn decode<T: Integer>(input: &[u8], output: &mut [T], last: &mut i64) -> Progress {
    let mut done = Progress::default();
    let mut carry = _mm512_set1_epi32(*last as i32);
    // The window has two extra bytes, which complete an escape that starts in the last of the 64.
    while let Some(window) = input[done.read..].first_chunk::<66>()
        && let Some(room) = output[done.written..].first_chunk_mut::<64>()
    {
        prefetch::<_MM_HINT_T1, T>(room, 8 << 10);
        prefetch::<_MM_HINT_T1, u8>(&window[..64], 4 << 10);
        let bytes: __m512i = load(window);
        let marks = _mm512_cmpeq_epi8_mask(bytes, _mm512_set1_epi8(ESCAPE as i8));
        if marks == 0 {
            for start in [0, 16, 32, 48] {
                emit(sums_of_bytes(&window[start..]), &mut carry, &mut room[start..]);
            }
            done.advance(Progress { read: 64, written: 64 });
            continue;
        }

        // A mark within two bytes of another starts a longer form or is part of a value, so the
        // kernel stops there.
        let (second, third): (__m512i, __m512i) = (load(&window[1..]), load(&window[2..]));
        let marked = |bytes| _mm512_mask_cmpeq_epi8_mask(marks, bytes, _mm512_set1_epi8(-128));
        let long_forms = marked(second) | marked(third);
        let usable = long_forms.wrapping_sub(1) & !long_forms;
        let escapes = marks & usable;
        let starts = usable & !(escapes << 1 | escapes << 2);

        let signs = _mm512_movm_epi8(_mm512_movepi8_mask(bytes));
        let low = _mm512_maskz_compress_epi8(starts, _mm512_mask_mov_epi8(bytes, escapes, second));
        let high = _mm512_maskz_compress_epi8(starts, _mm512_mask_mov_epi8(signs, escapes, third));
        let (low, high): ([__m128i; 4], [__m128i; 4]) = (bytemuck::cast(low), bytemuck::cast(high));
        for quarter in 0..4 {
            let upper = _mm512_slli_epi32::<8>(_mm512_cvtepi8_epi32(high[quarter]));
            let steps = _mm512_or_si512(upper, _mm512_cvtepu8_epi32(low[quarter]));
            emit(sums_of_lanes(steps), &mut carry, &mut room[quarter * 16..]);
        }
        let written = starts.count_ones() as usize;
        done.advance(Progress { read: written + 2 * escapes.count_ones() as usize, written });
        if long_forms != 0 {
            break;
        }
    }
    *last = _mm512_cvtsi512_si32(carry).into();
    done
}

/// Returns the running sums of sixteen signed bytes. They are computed as dot products, which need
/// no shuffles.
#[inline]
#[target_feature(enable = "avx512vnni")]
fn sums_of_bytes(bytes: &[u8]) -> __m512i {
    let mut sums = _mm512_setzero_si512();
    for (quad, weights) in PREFIX_WEIGHTS.iter().enumerate() {
        let four_steps = _mm512_set1_epi32(load(&bytes[quad * 4..]));
        sums = _mm512_dpbusd_epi32(sums, load(weights), four_steps);
    }
    sums
}

#[inline]
#[target_feature(enable = "avx512f")]
fn sums_of_lanes(mut sums: __m512i) -> __m512i {
    let zero = _mm512_setzero_si512();
    sums = _mm512_add_epi32(sums, _mm512_alignr_epi32::<15>(sums, zero));
    sums = _mm512_add_epi32(sums, _mm512_alignr_epi32::<14>(sums, zero));
    sums = _mm512_add_epi32(sums, _mm512_alignr_epi32::<12>(sums, zero));
    _mm512_add_epi32(sums, _mm512_alignr_epi32::<8>(sums, zero))
}

/// Stores `carry + sums`, and leaves the last of them in every lane of `carry`.
#[inline]
#[target_feature(enable = "avx512f")]
fn emit<T: Integer>(sums: __m512i, carry: &mut __m512i, room: &mut [T]) {
    let values = _mm512_add_epi32(sums, *carry);
    *carry = _mm512_add_epi32(*carry, _mm512_permutexvar_epi32(_mm512_set1_epi32(15), sums));
    match T::BITS {
        8 => store(room, _mm512_cvtepi32_epi8(values)),
        16 => store(room, _mm512_cvtepi32_epi16(values)),
        _ => store(room, values),
    }
}

#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi2,bmi1,bmi2,popcnt")]
pub(super) fn encode<T: Integer>(run: &[T], output: &mut [u8]) -> Progress {
    let mut done = Progress::default();
    while let Some(window) = run[done.read..].first_chunk::<65>() {
        let mut magnitudes = _mm512_setzero_si512();
        let room = &mut output[done.written..][..64];
        prefetch::<_MM_HINT_T1, T>(&window[..64], 8 << 10);
        for start in [0, 16, 32, 48] {
            let steps = steps(&window[start..]);
            magnitudes = _mm512_or_si512(magnitudes, _mm512_abs_epi32(steps));
            store(&mut room[start..], _mm512_cvtepi32_epi8(steps));
        }
        if above(magnitudes, 0x7f) == 0 {
            done.advance(Progress { read: 64, written: 64 });
            continue;
        }
        for start in [0, 16, 32, 48] {
            let written = encode_mixed(&window[start..start + 17], &mut output[done.written..]);
            done.advance(Progress { read: 16, written });
        }
    }
    done
}

/// Lays each step out in its own lane, then squeezes out the bytes that its form does not use.
#[inline]
#[target_feature(enable = "avx512bw,avx512vbmi2,bmi2,popcnt")]
fn encode_mixed<T: Integer>(window: &[T], room: &mut [u8]) -> usize {
    const FIRST_BYTES: u64 = 0x1111_1111_1111_1111;
    let steps = steps(window);
    let magnitudes = _mm512_abs_epi32(steps);
    if above(magnitudes, 0x7fff) != 0 {
        return plain::encode(window, room);
    }
    let escapes = above(magnitudes, 0x7f);
    let escape = _mm512_set1_epi32(ESCAPE.into());
    let forms = _mm512_mask_or_epi32(steps, escapes, _mm512_slli_epi32::<8>(steps), escape);
    let used = FIRST_BYTES | (_pdep_u64(escapes.into(), FIRST_BYTES) * 0b110);
    store(room, _mm512_maskz_compress_epi8(used, forms));
    used.count_ones() as usize
}

#[inline]
#[target_feature(enable = "avx512f")]
fn above(magnitudes: __m512i, bound: i32) -> __mmask16 {
    _mm512_cmpgt_epu32_mask(magnitudes, _mm512_set1_epi32(bound))
}

/// Returns the sixteen steps between the first seventeen elements.
#[inline]
#[target_feature(enable = "avx512f")]
fn steps<T: Integer>(window: &[T]) -> __m512i {
    let widened = |elements: &[T]| match (T::BITS, T::SIGNED) {
        (8, true) => _mm512_cvtepi8_epi32(load(elements)),
        (8, false) => _mm512_cvtepu8_epi32(load(elements)),
        (16, true) => _mm512_cvtepi16_epi32(load(elements)),
        (16, false) => _mm512_cvtepu16_epi32(load(elements)),
        _ => load(elements),
    };
    _mm512_sub_epi32(widened(&window[1..]), widened(window))
}
