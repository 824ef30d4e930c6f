//! The NEON decoder of byte_offset. It takes 64 bytes at a time. Where 3-byte forms occur, it takes
//! groups of eight bytes, whose layout comes from a table.
//!
//! The loads spread neighbouring steps over several vectors, and the stores interleave them again.
//! So most of a running sum is added between vectors, which needs no shuffles.
#![allow(unsafe_code)]

use crate::Integer;
use crate::byte_offset::stream::{ESCAPE, Progress};
use crate::vector::{load, store};
use std::arch::aarch64::*;

/// The layout of the steps that start in a group of eight bytes, if no step has more than three
/// bytes.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
struct Group {
    /// The index of each step's two bytes, in a table of sixteen input bytes followed by their
    /// sixteen signs. Unused entries give zeros.
    indices: [[u8; 2]; 8],
    steps: u8,
    /// The next group's overhang, times 256.
    next: u16,
}

/// The layout of every group. The index is the group's marks plus 256 times its overhang.
///
/// The marks have a bit for each byte that equals [`ESCAPE`]. The overhang is the number of leading
/// bytes that belong to the previous step. It is at most 2, but a fourth set of rows lets the
/// compiler drop a bounds check.
static GROUPS: [Group; 1024] = {
    let mut groups = [Group { indices: [[u8::MAX; 2]; 8], steps: 0, next: 0 }; 1024];
    let mut index = 0;
    while index < 3 * 256 {
        let (group, mut at) = (&mut groups[index], (index / 256) as u8);
        while at < 8 {
            (group.indices[group.steps as usize], at) = match index >> at & 1 {
                1 => ([at + 1, at + 2], at + 3),
                _ => ([at, at + 16], at + 1),
            };
            group.steps += 1;
        }
        group.next = (at as u16 - 8) * 256;
        index += 1;
    }
    groups
};

/// The state of the decoder between two groups.
struct Cursor {
    /// The latest element, in every lane.
    carry: int32x4_t,
    /// The next group's overhang, times 256.
    next: usize,
}

#[target_feature(enable = "neon")]
pub fn decode<T: Integer>(input: &[u8], output: &mut [T], last: &mut i64) -> Progress {
    let mut done = Progress::default();
    let mut cursor = Cursor { carry: vdupq_n_s32(*last as i32), next: 0 };
    let mut marks = 0;
    loop {
        // A window that ends without marks leaves no overhang, and the next may well have no escapes.
        if marks >> 48 == 0 {
            let (rest, room) = (&input[done.read..], &mut output[done.written..]);
            let count = decode_bytes(rest, room, &mut cursor.carry);
            done.advance(Progress { read: count, written: count });
        }
        let Some(window) = input[done.read..].first_chunk() else { break };
        let Some(room) = output[done.written..].first_chunk_mut() else { break };
        // A longer form has two marks with a byte between them.
        marks = marks_in(window);
        let part = match marks & marks >> 2 {
            0 => decode_groups::<T, false>(window, marks, room, &mut cursor),
            _ => decode_groups::<T, true>(window, marks, room, &mut cursor),
        };
        done.advance(part);
        if part.read < 64 {
            break;
        }
    }
    *last = vgetq_lane_s32::<0>(cursor.carry).into();
    Progress { read: done.read + cursor.next / 256, ..done }
}

/// Loads the first 64 bytes, and gives one byte to each of four vectors in turn.
#[inline]
#[target_feature(enable = "neon")]
fn deinterleaved(bytes: &[u8]) -> int8x16x4_t {
    // SAFETY: the instruction reads 64 bytes, and the slice has exactly that many.
    unsafe { vld4q_s8(bytes[..64].as_ptr().cast()) }
}

/// Decodes blocks of 64 one-byte steps until a block has an escape. Returns the number of steps
/// decoded.
#[inline]
#[target_feature(enable = "neon")]
fn decode_bytes<T: Integer>(input: &[u8], output: &mut [T], carry: &mut int32x4_t) -> usize {
    let mut count = 0;
    for (bytes, room) in input.as_chunks::<64>().0.iter().zip(output.as_chunks_mut::<64>().0) {
        let int8x16x4_t(a, b, c, d) = deinterleaved(bytes);
        // The escape is the least of the signed bytes.
        if vminvq_s8(vminq_s8(vminq_s8(a, b), vminq_s8(c, d))) == ESCAPE as i8 {
            break;
        }
        emit_thirty_two([a, b, c, d].map(|it| vget_low_s8(it)), carry, room);
        emit_thirty_two([a, b, c, d].map(|it| vget_high_s8(it)), carry, &mut room[32..]);
        count += 64;
    }
    count
}

/// Decodes eight groups, but stops before a group that has a form longer than three bytes.
/// `MAY_BE_LONG` says that the marks allow such a form, so that every group must be checked.
#[inline]
#[target_feature(enable = "neon")]
fn decode_groups<T: Integer, const MAY_BE_LONG: bool>(
    window: &[u8; 72],
    marks: u64,
    room: &mut [T; 72],
    cursor: &mut Cursor,
) -> Progress {
    // Without this hint the compiler assembles each group from registers, which is slower than one
    // load.
    let (window, mut written) = (std::hint::black_box(window), 0);
    for read in (0..8).map(|group| 8 * group) {
        let group = &GROUPS[cursor.next & 0x300 | (marks >> read & 0xff) as usize];
        let bytes = load(&window[read..]);
        let with_signs = int8x16x2_t(bytes, vshrq_n_s8::<7>(bytes));
        let steps = vreinterpretq_s16_s8(vqtbl2q_s8(with_signs, load(&group.indices)));
        // The marks do not reach the end of a form in the last group.
        if (MAY_BE_LONG || read == 56) && vminvq_s16(steps) == i16::MIN {
            return Progress { read, written };
        }
        emit_eight(steps, &mut cursor.carry, &mut room[written % 64..]);
        (written, cursor.next) = (written + usize::from(group.steps), group.next.into());
    }
    Progress { read: 64, written }
}

/// Returns a bit for each of the first 64 bytes that equals [`ESCAPE`].
#[inline]
#[target_feature(enable = "neon")]
fn marks_in(bytes: &[u8; 72]) -> u64 {
    let int8x16x4_t(a, b, c, d) = deinterleaved(bytes);
    let [a, b, c, d] = [a, b, c, d].map(|bytes| vceqq_s8(bytes, vdupq_n_s8(ESCAPE as i8)));
    let high_halves = vsriq_n_u8::<2>(vsriq_n_u8::<1>(d, c), vsriq_n_u8::<1>(b, a));
    let both_halves = vsriq_n_u8::<4>(high_halves, high_halves);
    bytemuck::cast(vshrn_n_u16::<4>(vreinterpretq_u16_u8(both_halves)))
}

/// Sums 32 steps of one byte in 16-bit lanes, which they cannot overflow. A lane has four in a row.
#[inline]
#[target_feature(enable = "neon")]
fn emit_thirty_two<T: Integer>([a, b, c, d]: [int8x8_t; 4], carry: &mut int32x4_t, room: &mut [T]) {
    let zero = vdupq_n_s16(0);
    let mut fourth = vaddq_s16(vaddl_s8(a, b), vaddl_s8(c, d));
    fourth = vaddq_s16(fourth, vextq_s16::<7>(zero, fourth));
    fourth = vaddq_s16(fourth, vextq_s16::<6>(zero, fourth));
    fourth = vaddq_s16(fourth, vextq_s16::<4>(zero, fourth));
    let third = vsubw_s8(fourth, d);
    let second = vsubw_s8(third, c);
    let sums = [vsubw_s8(second, b), second, third, fourth];

    let room = room[..32].as_mut_ptr();
    let short = sums.map(|sum| vaddq_s16(sum, vdupq_laneq_s16::<0>(vreinterpretq_s16_s32(*carry))));
    let low = sums.map(|sum| vaddw_s16(*carry, vget_low_s16(sum)));
    let high = sums.map(|sum| vaddw_high_s16(*carry, sum));
    // SAFETY: each arm writes 32 elements of the size of `T`, and `room` was sliced to 32 elements.
    unsafe {
        match T::BITS {
            8 => vst4_s8(room.cast(), bytemuck::cast(short.map(|sum| vmovn_s16(sum)))),
            16 => vst4q_s16(room.cast(), bytemuck::cast(short)),
            _ => {
                vst4q_s32(room.cast(), bytemuck::cast(low));
                vst4q_s32(room.add(16).cast(), bytemuck::cast(high));
            }
        }
    }
    *carry = vdupq_laneq_s32::<3>(high[3]);
}

/// Sums eight steps in 32-bit lanes, each of which has two in a row.
#[inline]
#[target_feature(enable = "neon")]
fn emit_eight<T: Integer>(steps: int16x8_t, carry: &mut int32x4_t, room: &mut [T]) {
    let zero = vdupq_n_s32(0);
    let mut second = vpaddlq_s16(steps);
    second = vaddq_s32(second, vextq_s32::<3>(zero, second));
    second = vaddq_s32(second, vextq_s32::<2>(zero, second));
    second = vaddq_s32(second, *carry);
    let first = vsubq_s32(second, vshrq_n_s32::<16>(vreinterpretq_s32_s16(steps)));
    let short = vtrn1q_s16(vreinterpretq_s16_s32(first), vreinterpretq_s16_s32(second));
    match T::BITS {
        8 => store(room, vmovn_s16(short)),
        16 => store(room, short),
        // SAFETY: the instruction writes eight 32-bit values, into a slice of eight elements that
        // are at least as large.
        _ => unsafe { vst2q_s32(room[..8].as_mut_ptr().cast(), int32x4x2_t(first, second)) },
    }
    *carry = vdupq_laneq_s32::<3>(second);
}
