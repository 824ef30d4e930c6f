//! Prefetching for the x86-64 kernels of MD5.

use super::rounds::Block;
use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};

/// How many blocks ahead each lane's data are prefetched. The processor's own prefetching does not
/// keep up with so many streams.
const AHEAD: usize = 8;

#[inline(always)]
#[allow(unsafe_code, unused_unsafe, reason = "Rust 1.89 has the hint as unsafe")]
pub(super) fn prefetch_beyond(lane: &[Block], block: usize) {
    // SAFETY: every x86-64 processor has this instruction, and a prefetch cannot fault at any
    // address.
    unsafe { _mm_prefetch::<_MM_HINT_T1>(lane.as_ptr().wrapping_add(block + AHEAD).cast()) }
}
