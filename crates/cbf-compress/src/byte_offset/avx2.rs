//! The AVX2 kernels of byte_offset. They take 32 bytes at a time. Where 3-byte forms occur, they
//! take groups of eight bytes, whose layout comes from a table.

use super::plain;
use super::stream::{ESCAPE, Progress};
use crate::Integer;
use crate::prefetch::prefetch;
use crate::vector::{load, store};
use std::arch::x86_64::*;

/// A shuffle index that gives a zero byte.
const NOTHING: u8 = 0x80;

/// Tables that describe the steps that start in a group of eight bytes.
///
/// They are indexed by the group's overhang and its marks. The overhang is the number of leading
/// bytes that still belong to the last step of the previous group. The marks have a bit for each
/// byte that equals [`ESCAPE`].
#[repr(C, align(32))]
struct Groups {
    /// Brings each step into the high end of a 32-bit lane. A lane's lowest byte is also the shift
    /// that brings the step down, which drops whatever that byte has fetched.
    shuffles: [[[[u8; 4]; 8]; 256]; 4],
    /// The number of steps in the group. An overhang is at most 2, but a fourth row lets the
    /// compiler drop a bounds check.
    steps: [[u8; 256]; 4],
    /// The next group's overhang, in two bits for each possible overhang of this group. Since only
    /// the marks index it, the load need not wait for the previous group.
    overhangs: [u8; 256],
}

static GROUPS: Groups = {
    let empty = [[[[24, NOTHING, NOTHING, NOTHING]; 8]; 256]; 4];
    let mut groups = Groups { shuffles: empty, steps: [[0; 256]; 4], overhangs: [0; 256] };
    let mut index = 0;
    while index < 3 * 256 {
        let (overhang, marks) = (index / 256, index % 256);
        let (mut at, mut steps) = (overhang as u8, 0);
        while at < 8 {
            (groups.shuffles[overhang][marks][steps], at) = match marks >> at & 1 {
                1 => ([16, NOTHING, at + 1, at + 2], at + 3),
                _ => ([24, NOTHING, NOTHING, at], at + 1),
            };
            steps += 1;
        }
        groups.steps[overhang][marks] = steps as u8;
        groups.overhangs[marks] |= (at - 8) << (2 * overhang);
        index += 1;
    }
    groups
};

/// Shuffles that keep the used bytes of four 32-bit lanes. The index has a bit for each lane that
/// holds a 3-byte form.
static COMPRESS_SHUFFLES: [[u8; 16]; 16] = {
    let mut shuffles = [[NOTHING; 16]; 16];
    let mut escapes = 0;
    while escapes < 16 {
        let (mut byte, mut kept) = (0, 0);
        while byte < 16 {
            if byte % 4 <= 2 * (escapes >> (byte / 4) & 1) {
                shuffles[escapes][kept] = byte as u8;
                kept += 1;
            }
            byte += 1;
        }
        escapes += 1;
    }
    shuffles
};

#[target_feature(enable = "avx2,bmi1,bmi2")]
pub(super) fn decode<T: Integer>(input: &[u8], output: &mut [T], last: &mut i64) -> Progress {
    let mut done = Progress::default();
    let mut carry = _mm256_set1_epi32(*last as i32);
    // The stride is fixed, so that finding the next marks need not wait for these.
    let mut overhang = 0;
    'windows: while let Some(window) = input[done.read..].first_chunk::<40>()
        && let Some(room) = output[done.written..].first_chunk_mut::<32>()
    {
        let marks = marks_in(window);
        prefetch_beyond(room);
        if marks | overhang == 0 {
            for start in [0, 16] {
                emit_sixteen(load(&window[start..]), &mut carry, &mut room[start..]);
            }
            done.advance(Progress { read: 32, written: 32 });
            continue;
        }
        // Two marks with one byte between them may start a 7-byte or 15-byte form.
        let (long_forms, mut written) = (marks & marks_in(&window[2..]), 0);
        // Without this hint the compiler assembles each group from registers, which is slower than
        // one load.
        let window = std::hint::black_box(window);
        let mut half = _mm256_castsi256_si128(carry);
        for start in [0, 8, 16, 24] {
            if long_forms >> start & 0xff != 0 {
                done.advance(Progress { read: start, written });
                carry = _mm256_set_m128i(half, half);
                break 'windows;
            }
            let marks = marks >> start & 0xff;
            let shuffle: __m256i = load(&GROUPS.shuffles[overhang][marks]);
            let lanes =
                _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(load(&window[start..])), shuffle);
            let steps =
                _mm256_srav_epi32(lanes, _mm256_and_si256(shuffle, _mm256_set1_epi32(0xff)));
            emit_eight(steps, &mut half, &mut room[written..]);
            written += usize::from(GROUPS.steps[overhang][marks]);
            overhang = usize::from(GROUPS.overhangs[marks]) >> (2 * overhang) & 3;
        }
        carry = _mm256_set_m128i(half, half);
        done.advance(Progress { read: 32, written });
    }
    *last = _mm256_cvtsi256_si32(carry).into();
    Progress { read: done.read + overhang, ..done }
}

/// Returns a bit for each of the first 32 bytes that equals [`ESCAPE`].
#[inline]
#[target_feature(enable = "avx2")]
fn marks_in(bytes: &[u8]) -> usize {
    _mm256_movemask_epi8(_mm256_cmpeq_epi8(load(bytes), _mm256_set1_epi8(ESCAPE as i8))) as u32
        as usize
}

/// Prefetches the 32 elements that lie 2 KiB ahead.
#[inline(always)]
fn prefetch_beyond<T>(elements: &[T]) {
    prefetch::<_MM_HINT_T0, T>(&elements[..32], 2048);
}

/// Sums sixteen 1-byte steps in 16-bit lanes, which they cannot overflow.
#[inline]
#[target_feature(enable = "avx2")]
fn emit_sixteen<T: Integer>(bytes: __m128i, carry: &mut __m256i, room: &mut [T]) {
    let mut sums = _mm256_cvtepi8_epi16(bytes);
    sums = _mm256_add_epi16(sums, _mm256_slli_si256::<2>(sums));
    sums = _mm256_add_epi16(sums, _mm256_slli_si256::<4>(sums));
    sums = _mm256_add_epi16(sums, _mm256_slli_si256::<8>(sums));
    for (start, half) in
        [(0, _mm256_castsi256_si128(sums)), (8, _mm256_extracti128_si256::<1>(sums))]
    {
        put(_mm256_add_epi32(_mm256_cvtepi16_epi32(half), *carry), &mut room[start..]);
        let total = _mm_srai_epi32::<16>(_mm_shuffle_epi32::<0xff>(half));
        *carry = _mm256_add_epi32(*carry, _mm256_set_m128i(total, total));
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn emit_eight<T: Integer>(mut sums: __m256i, carry: &mut __m128i, room: &mut [T]) {
    sums = _mm256_add_epi32(sums, _mm256_slli_si256::<4>(sums));
    sums = _mm256_add_epi32(sums, _mm256_slli_si256::<8>(sums));
    // Moves between the halves are slow, so each half is finished alone.
    let low = _mm_add_epi32(_mm256_castsi256_si128(sums), *carry);
    let high = _mm_add_epi32(_mm256_extracti128_si256::<1>(sums), _mm_shuffle_epi32::<0xff>(low));
    *carry = _mm_shuffle_epi32::<0xff>(high);
    if T::BITS == 32 {
        store(room, low);
        store(&mut room[4..], high);
    } else {
        put(_mm256_set_m128i(high, low), room);
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn put<T: Integer>(values: __m256i, room: &mut [T]) {
    let low_bits = |mask| {
        let kept = _mm256_and_si256(values, _mm256_set1_epi32(mask));
        _mm_packus_epi32(_mm256_castsi256_si128(kept), _mm256_extracti128_si256::<1>(kept))
    };
    match T::BITS {
        8 => store(room, _mm_cvtsi128_si64(_mm_packus_epi16(low_bits(0xff), _mm_setzero_si128()))),
        16 => store(room, low_bits(0xffff)),
        _ => store(room, values),
    }
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(super) fn encode<T: Integer>(run: &[T], output: &mut [u8]) -> Progress {
    let mut done = Progress::default();
    while let Some(window) = run[done.read..].first_chunk::<33>() {
        let room = &mut output[done.written..];
        prefetch_beyond(window);
        let first = _mm256_packs_epi32(steps(window), steps(&window[8..]));
        let second = _mm256_packs_epi32(steps(&window[16..]), steps(&window[24..]));
        let magnitudes = _mm256_or_si256(_mm256_abs_epi16(first), _mm256_abs_epi16(second));
        let written = if _mm256_testz_si256(magnitudes, _mm256_set1_epi16(!0x7f)) == 1 {
            // Packing works within each half of a vector, which leaves the quads interleaved.
            let order = _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7);
            store(room, _mm256_permutevar8x32_epi32(_mm256_packs_epi16(first, second), order));
            32
        } else {
            [0, 8, 16, 24].into_iter().fold(0, |written, start| {
                written + encode_mixed(&window[start..start + 9], &mut room[written..])
            })
        };
        done.advance(Progress { read: 32, written });
    }
    done
}

/// Lays each step out in its own lane, then squeezes out the bytes that its form does not use.
#[inline]
#[target_feature(enable = "avx2,popcnt")]
fn encode_mixed<T: Integer>(window: &[T], room: &mut [u8]) -> usize {
    let steps = steps(window);
    let magnitudes = _mm256_abs_epi32(steps);
    if _mm256_testz_si256(magnitudes, _mm256_set1_epi32(!0x7fff)) == 0 {
        return plain::encode(window, room);
    }
    let is_escape = _mm256_cmpgt_epi32(magnitudes, _mm256_set1_epi32(0x7f));
    let escaped = _mm256_or_si256(_mm256_slli_epi32::<8>(steps), _mm256_set1_epi32(ESCAPE.into()));
    let forms: [__m128i; 2] = bytemuck::cast(_mm256_blendv_epi8(steps, escaped, is_escape));
    let escapes = _mm256_movemask_ps(_mm256_castsi256_ps(is_escape)) as usize;
    let mut written = 0;
    for (forms, escapes) in forms.into_iter().zip([escapes & 15, escapes >> 4]) {
        store(&mut room[written..], _mm_shuffle_epi8(forms, load(&COMPRESS_SHUFFLES[escapes])));
        written += 4 + 2 * escapes.count_ones() as usize;
    }
    written
}

/// Returns the eight steps between the first nine elements.
#[inline]
#[target_feature(enable = "avx2")]
fn steps<T: Integer>(window: &[T]) -> __m256i {
    let widened = |elements: &[T]| match (T::BITS, T::SIGNED) {
        (8, true) => _mm256_cvtepi8_epi32(_mm_cvtsi64_si128(load(elements))),
        (8, false) => _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(load(elements))),
        (16, true) => _mm256_cvtepi16_epi32(load(elements)),
        (16, false) => _mm256_cvtepu16_epi32(load(elements)),
        _ => load(elements),
    };
    _mm256_sub_epi32(widened(&window[1..]), widened(window))
}
