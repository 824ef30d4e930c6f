//! The NEON encoder of byte_offset. It takes 64 steps at a time. Where 3-byte forms occur, it takes
//! groups of eight steps, whose layout comes from a table.

use crate::Integer;
use crate::byte_offset::plain;
use crate::byte_offset::stream::{ESCAPE, Progress};
use crate::vector::{load, store};
use std::arch::aarch64::*;
use std::array::from_fn;

/// The range of "faint" values, which covers a detector's markers and its background. Every step
/// between two such values fits one byte.
const LEAST_FAINT: i32 = -3;
const GREATEST_FAINT: i32 = LEAST_FAINT + 0x7f;

/// Shuffles that lay out the forms of eight steps held in 16-bit lanes. The index has a bit for
/// each step that needs an escape. [`ESCAPE`] is out of range as a shuffle index, so the lookup
/// leaves it in place.
static FORMS: [[u8; 32]; 256] = {
    let mut forms = [[ESCAPE; 32]; 256];
    let mut escapes = 0;
    while escapes < 256 {
        let (mut lane, mut at) = (0, 0);
        while lane < 8 {
            if escapes >> lane & 1 == 1 {
                (forms[escapes][at + 1], forms[escapes][at + 2]) = (2 * lane, 2 * lane + 1);
                at += 3;
            } else {
                forms[escapes][at] = 2 * lane;
                at += 1;
            }
            lane += 1;
        }
        escapes += 1;
    }
    forms
};

#[target_feature(enable = "neon")]
pub fn encode<T: Integer>(run: &[T], output: &mut [u8]) -> Progress {
    let mut done = Progress::default();
    loop {
        let count = encode_faint(&run[done.read..], &mut output[done.written..]);
        done.advance(Progress { read: count, written: count });
        let Some(window) = run[done.read..].first_chunk::<65>() else { break };
        let room = &mut output[done.written..];
        let mut steps = [vdupq_n_s16(0); 8];
        for (group, steps) in steps.iter_mut().enumerate() {
            *steps = clamped_steps(&window[8 * group..][..9]);
        }
        let bytes: [int8x16_t; 4] =
            from_fn(|pair| vqmovn_high_s16(vqmovn_s16(steps[2 * pair]), steps[2 * pair + 1]));
        let [a, b, c, d] = bytes.map(|bytes| vreinterpretq_u8_s8(vabsq_s8(bytes)));
        // A step of 127 may have been clamped to that.
        let written = if vmaxvq_u8(vmaxq_u8(vmaxq_u8(a, b), vmaxq_u8(c, d))) < 0x7f {
            store(room, bytes);
            64
        } else if are_short(steps) {
            // An offset of type `u8` cannot exceed 255, which lets the compiler drop the bounds
            // checks.
            let (room, mut at) = (&mut room[..256 + 32], 0u8);
            for steps in steps {
                at = at.wrapping_add(encode_short(steps, &mut room[at.into()..]) as u8);
            }
            at.into()
        } else {
            encode_mixed(window, room)
        };
        done.advance(Progress { read: 64, written });
    }
    done
}

/// Encodes blocks of 64 elements until one has an element that is not faint. Returns the number of
/// elements encoded. The elements are narrowed to bytes first, so that one subtraction gives
/// sixteen steps.
#[inline]
#[target_feature(enable = "neon")]
fn encode_faint<T: Integer>(run: &[T], output: &mut [u8]) -> usize {
    let is_faint = |element: &T| (LEAST_FAINT..=GREATEST_FAINT).contains(&(element.widen() as i32));
    let Some((first, elements)) = run.split_first().filter(|it| T::BITS == 32 && is_faint(it.0))
    else {
        return 0;
    };
    let (mut latest, mut count) = (vdupq_n_s8(first.widen() as i8), 0);
    for (elements, room) in elements.as_chunks::<64>().0.iter().zip(output.as_chunks_mut::<64>().0)
    {
        let [a, b, c, d] = from_fn(|quarter| clamped_bytes(&elements[16 * quarter..]));
        let least = vdupq_n_s8(LEAST_FAINT as i8);
        let [e, f, g, h] = [a, b, c, d].map(|it| vreinterpretq_u8_s8(vsubq_s8(it, least)));
        if vmaxvq_u8(vorrq_u8(vorrq_u8(e, f), vorrq_u8(g, h))) > 0x7f {
            break;
        }
        let pairs = [(latest, a), (a, b), (b, c), (c, d)];
        store(room, pairs.map(|(before, it)| vsubq_s8(it, vextq_s8::<15>(before, it))));
        (latest, count) = (d, count + 64);
    }
    count
}

/// Returns the first sixteen 32-bit elements, each clamped to eight bits.
#[inline]
#[target_feature(enable = "neon")]
fn clamped_bytes<T: Integer>(elements: &[T]) -> int8x16_t {
    let int32x4x4_t(a, b, c, d) = load(elements);
    let [low, high] = [(a, b), (c, d)].map(|(low, high)| vqmovn_high_s32(vqmovn_s32(low), high));
    vqmovn_high_s16(vqmovn_s16(low), high)
}

/// Whether each step fits three bytes, and has not been clamped.
#[inline]
#[target_feature(enable = "neon")]
fn are_short<const N: usize>(steps: [int16x8_t; N]) -> bool {
    let magnitudes = steps.map(|steps| vqabsq_s16(steps));
    vmaxvq_s16(magnitudes.into_iter().fold(magnitudes[0], |x, y| vmaxq_s16(x, y))) < i16::MAX
}

/// Encodes a window that has forms longer than three bytes. Only the groups of eight that hold one
/// go to the plain code.
#[inline(never)]
#[target_feature(enable = "neon")]
fn encode_mixed<T: Integer>(window: &[T; 65], room: &mut [u8]) -> usize {
    window.windows(9).step_by(8).fold(0, |at, group| {
        let (steps, room) = (clamped_steps(group), &mut room[at..]);
        at + if are_short([steps]) { encode_short(steps, room) } else { plain::encode(group, room) }
    })
}

#[inline]
#[target_feature(enable = "neon")]
fn encode_short(steps: int16x8_t, room: &mut [u8]) -> usize {
    // One sum gives a bit for each escape in its low byte, and their extra bytes in its high one.
    let weights: uint16x8_t = bytemuck::cast(from_fn::<u16, 8, _>(|lane| 2 << 8 | 1 << lane));
    let is_escape = vcgtq_s16(vqabsq_s16(steps), vdupq_n_s16(0x7f));
    let [escapes, extra] = vaddvq_u16(vandq_u16(is_escape, weights)).to_le_bytes();
    let indices: [uint8x16_t; 2] = load(&FORMS[usize::from(escapes)]);
    store(room, indices.map(|indices| vqtbx1q_u8(indices, vreinterpretq_u8_s16(steps), indices)));
    8 + usize::from(extra)
}

/// Returns the eight steps between the first nine elements, each clamped to 16 bits.
#[inline]
#[target_feature(enable = "neon")]
fn clamped_steps<T: Integer>(window: &[T]) -> int16x8_t {
    let (from, to) = (window, &window[1..]);
    // Flipping the top bit gives unsigned numbers the order of signed ones.
    let signed = |elements| veorq_s16(load(elements), vdupq_n_s16(i16::MIN));
    match (T::BITS, T::SIGNED) {
        (8, true) => vsubl_s8(load(to), load(from)),
        (8, false) => vreinterpretq_s16_u16(vsubl_u8(load(to), load(from))),
        (16, true) => vqsubq_s16(load(to), load(from)),
        (16, false) => vqsubq_s16(signed(to), signed(from)),
        _ => {
            let (int32x4x2_t(a, b), int32x4x2_t(c, d)) = (load(from), load(to));
            vqmovn_high_s32(vqmovn_s32(vsubq_s32(c, a)), vsubq_s32(d, b))
        }
    }
}
