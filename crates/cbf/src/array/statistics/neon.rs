//! A NEON kernel that tests and totals pixels in one pass, 64 at a time.
#![allow(unsafe_code)]

use super::totals::Totals;
use crate::array::stretches::integer_ends;
use crate::experiment::PixelRule;
use crate::{Backend, Element};
use bytemuck::{Pod, cast, cast_slice, pod_read_unaligned};
use std::arch::aarch64::*;

const GROUP: usize = 64;

/// Pixels that the kernel has left out of its totals.
pub(super) enum Others<'a, T> {
    /// This many pixels all have this value.
    Alike(T, u64),
    Any(&'a [T]),
}

/// Totals most of the valid pixels, and gives all the others to `pass_on`. Returns `None`, having
/// done nothing, if the kernel does not suit the pixels.
pub(super) fn totals<T: Element>(
    backend: Backend,
    pixels: &[T],
    rule: &PixelRule,
    mut pass_on: impl FnMut(Others<'_, T>),
) -> Option<Totals> {
    if !backend.is_neon() {
        return None;
    }
    let valid_around = |&pixel: &T| Some((pixel, rule.valid_around(pixel.to_f64())?));
    let (sample, values) = pixels.iter().step_by(GROUP).find_map(valid_around)?;
    let ends = integer_ends(&values);
    let (groups, rest) = pixels.as_chunks();
    pass_on(Others::Any(rest));
    // SAFETY: a back end is NEON only if the processor has it.
    Some(unsafe { totals_within(groups, sample, ends, pass_on) })
}

/// The amount that is subtracted from a pixel so that it fits a signed 32-bit lane.
fn offset<T: Element>() -> i64 {
    (T::from_i128(i128::MAX).to_i128() as i64 - i64::from(i32::MAX)).max(0)
}

/// The least and the greatest pixel of each lane.
#[derive(Clone, Copy)]
struct Extremes {
    least: int32x4_t,
    greatest: int32x4_t,
}

impl Extremes {
    #[inline]
    #[target_feature(enable = "neon")]
    fn with(self, pixels: int32x4_t) -> Self {
        Self { least: vminq_s32(self.least, pixels), greatest: vmaxq_s32(self.greatest, pixels) }
    }

    #[inline]
    #[target_feature(enable = "neon")]
    fn are_within(self, [low, high]: [i32; 2]) -> bool {
        let is_below = vcltq_s32(self.least, vdupq_n_s32(low));
        vmaxvq_u32(vorrq_u32(is_below, vcgtq_s32(self.greatest, vdupq_n_s32(high)))) == 0
    }
}

/// Totals the pixels whose values lie between the `ends`, as `sample` does.
///
/// The other pixels in a group nearly always share one value, such as a gap's. If they do not, the
/// whole group is passed on.
#[inline(never)]
#[target_feature(enable = "neon")]
fn totals_within<T: Element>(
    groups: &[[T; GROUP]],
    sample: T,
    ends: [T; 2],
    mut pass_on: impl FnMut(Others<'_, T>),
) -> Totals {
    let lane = |pixel: T| (pixel.to_i128() as i64 - offset::<T>()) as i32;
    let (ends, stand_in) = (ends.map(lane), vdupq_n_s32(lane(sample)));
    let mut extremes = Extremes { least: stand_in, greatest: stand_in };
    let (mut sums, mut count) = ([vdupq_n_s64(0); 2], (groups.len() * GROUP) as u64);
    let mut excess = 0;
    for group in groups {
        let (mut wider, mut greater) = (extremes, sums);
        for at in 0..GROUP / 4 {
            let pixels = widened(&group[4 * at..]);
            (wider, greater[at % 2]) = (wider.with(pixels), vpadalq_s32(greater[at % 2], pixels));
        }
        if !wider.are_within(ends) {
            let least = vminvq_s32(wider.least);
            let stray = if least < ends[0] { least } else { vmaxvq_s32(wider.greatest) };
            let strays;
            // Without this hint the compiler keeps the group's vectors from the loop above, and
            // runs out of registers.
            (wider, strays) = without(std::hint::black_box(group), stray, extremes, stand_in);
            if !wider.are_within(ends) {
                pass_on(Others::Any(group));
                count -= GROUP as u64;
                continue;
            }
            let pixel = T::from_i128((i64::from(stray) + offset::<T>()).into());
            pass_on(Others::Alike(pixel, strays.into()));
            count -= u64::from(strays);
            excess += i64::from(strays) * i64::from(stray);
        }
        (extremes, sums) = (wider, greater);
    }
    let totals = Totals {
        count,
        least: vminvq_s32(extremes.least).into(),
        greatest: vmaxvq_s32(extremes.greatest).into(),
        sum: vaddvq_s64(vaddq_s64(sums[0], sums[1])) - excess,
    };
    totals.raised_by(offset::<T>())
}

/// Adds to the extremes the pixels that do not equal `stray`, and counts those that do.
#[inline]
#[target_feature(enable = "neon")]
fn without<T: Element>(
    group: &[T; GROUP],
    stray: i32,
    mut extremes: Extremes,
    stand_in: int32x4_t,
) -> (Extremes, u32) {
    let mut counts = vdupq_n_u32(0);
    for at in 0..GROUP / 4 {
        let pixels = widened(&group[4 * at..]);
        let is_stray = vceqq_s32(pixels, vdupq_n_s32(stray));
        counts = vsubq_u32(counts, is_stray);
        extremes = extremes.with(vbslq_s32(is_stray, stand_in, pixels));
    }
    (extremes, vaddvq_u32(counts))
}

/// Loads the first four pixels into 32-bit lanes.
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
