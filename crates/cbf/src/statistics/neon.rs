//! A NEON kernel that tests and totals pixels in one pass, 64 at a time.
#![allow(unsafe_code)]

use super::totals::Totals;
use crate::element::PIECE;
use crate::experiment::PixelRule;
use crate::{Backend, Element};
use bytemuck::{Pod, cast, cast_slice, pod_read_unaligned};
use std::arch::aarch64::*;

const GROUP: usize = 64;

/// The totals of most of the valid pixels, if this kernel suits them. Then `pass_on` is given all the
/// other pixels, in stretches.
pub(super) fn totals<T: Element>(
    backend: Backend,
    pixels: &[T],
    rule: &PixelRule,
    mut pass_on: impl FnMut(&[T]),
) -> Option<Totals> {
    if !backend.is_neon() {
        return None;
    }
    let valid_around = |&pixel: &T| Some((pixel, rule.valid_around(pixel.to_f64())?));
    let (sample, values) = pixels.iter().step_by(GROUP).find_map(valid_around)?;
    let ends = [values.start().ceil(), values.end().floor()].map(T::from_f64);
    let (groups, mut outside) = (pixels.as_chunks().0, [0; PIECE / GROUP]);
    let count = groups.len().min(outside.len());
    let outside = &mut outside[..count];
    // SAFETY: a back end is NEON only if the processor has it.
    let totals = unsafe { totals_within(&groups[..count], sample, ends, outside) };
    for_each_stretch(outside, |start, end| pass_on(&pixels[start..end]));
    pass_on(&pixels[count * GROUP..]);
    Some(totals)
}

/// Gives the start and the end of each stretch of bits that are set.
fn for_each_stretch(words: &[u64], mut take: impl FnMut(usize, usize)) {
    let (mut start, mut is_inside) = (0, false);
    for (index, &word) in words.iter().chain(&[0]).enumerate() {
        let mut changes = word ^ (word << 1 | u64::from(is_inside));
        while changes != 0 {
            let place = index * GROUP + changes.trailing_zeros() as usize;
            if is_inside {
                take(start, place);
            }
            (start, is_inside) = (place, !is_inside);
            changes &= changes - 1;
        }
    }
}

/// By so much a pixel is greater than its lane, which is signed.
fn offset<T: Element>() -> i64 {
    (T::from_i128(i128::MAX).to_i128() as i64 - i64::from(i32::MAX)).max(0)
}

/// The totals of each lane.
#[derive(Clone, Copy)]
struct Lanes {
    least: int32x4_t,
    greatest: int32x4_t,
    sums: [int64x2_t; 2],
}

impl Lanes {
    #[inline]
    #[target_feature(enable = "neon")]
    fn take(&mut self, at: usize, pixels: int32x4_t) {
        self.least = vminq_s32(self.least, pixels);
        self.greatest = vmaxq_s32(self.greatest, pixels);
        self.sums[at % 2] = vpadalq_s32(self.sums[at % 2], pixels);
    }
}

/// Sets a bit in `outside` for each pixel that is not within the `ends`. `sample` is one that is, and
/// stands in for those, since it changes neither the least nor the greatest.
#[inline(never)]
#[target_feature(enable = "neon")]
fn totals_within<T: Element>(
    groups: &[[T; GROUP]],
    sample: T,
    ends: [T; 2],
    outside: &mut [u64],
) -> Totals {
    let lane = |pixel: T| (pixel.to_i128() as i64 - offset::<T>()) as i32;
    let [stand_in, low, high] = [sample, ends[0], ends[1]].map(|it| vdupq_n_s32(lane(it)));
    let mut lanes = Lanes { least: stand_in, greatest: stand_in, sums: [vdupq_n_s64(0); 2] };
    let mut stand_ins = 0;
    for (group, outside) in groups.iter().zip(outside) {
        let mut with_all = lanes;
        for at in 0..GROUP / 4 {
            with_all.take(at, widened(&group[4 * at..]));
        }
        let beyond = vorrq_u32(vcltq_s32(with_all.least, low), vcgtq_s32(with_all.greatest, high));
        if vmaxvq_u32(beyond) == 0 {
            lanes = with_all;
            continue;
        }
        // Else the compiler keeps the group's vectors from above, for which it has no registers.
        let (group, mut marks) = (std::hint::black_box(group), [vdupq_n_u32(0); 2]);
        for at in (0..GROUP / 4).rev() {
            let pixels = widened(&group[4 * at..]);
            let is_outside = vcgtq_u32(cast(vsubq_s32(pixels, low)), cast(vsubq_s32(high, low)));
            lanes.take(at, vbslq_s32(is_outside, stand_in, pixels));
            marks[at / 8] = vsliq_n_u32::<4>(is_outside, marks[at / 8]);
        }
        // A lane has four bits for each of its pixels, and keeps the one of its own number.
        let own_bits: uint32x4_t = cast([0x1111_1111u32, 0x2222_2222, 0x4444_4444, 0x8888_8888]);
        *outside = cast(marks.map(|marks| vaddvq_u32(vandq_u32(marks, own_bits))));
        stand_ins += outside.count_ones();
    }
    let sum = vaddvq_s64(vaddq_s64(lanes.sums[0], lanes.sums[1]));
    let totals = Totals {
        count: (groups.len() * GROUP) as u64 - u64::from(stand_ins),
        least: vminvq_s32(lanes.least).into(),
        greatest: vmaxvq_s32(lanes.greatest).into(),
        sum: sum - i64::from(stand_ins) * i64::from(lane(sample)),
    };
    totals.raised_by(offset::<T>())
}

/// The first four pixels.
#[inline]
#[target_feature(enable = "neon")]
fn widened<T: Element>(pixels: &[T]) -> int32x4_t {
    #[inline(always)]
    fn first<V: Pod>(bytes: &[u8]) -> V {
        pod_read_unaligned(&bytes[..size_of::<V>()])
    }
    let (bytes, is_signed) = (cast_slice(pixels), T::from_i128(-1).to_i128() < 0);
    match (size_of::<T>(), is_signed) {
        (1, true) => vmovl_s16(vget_low_s16(vmovl_s8(cast(vdup_n_u32(first(bytes)))))),
        (1, false) => cast(vmovl_u16(vget_low_u16(vmovl_u8(cast(vdup_n_u32(first(bytes))))))),
        (2, true) => vmovl_s16(first(bytes)),
        (2, false) => cast(vmovl_u16(first(bytes))),
        (_, true) => first(bytes),
        (_, false) => veorq_s32(first(bytes), vdupq_n_s32(i32::MIN)),
    }
}
