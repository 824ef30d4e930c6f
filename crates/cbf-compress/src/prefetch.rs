//! Prefetching for the x86-64 kernels. A frame is larger than the caches, and the
//! processor's own prefetching falls behind.

use std::arch::x86_64::_mm_prefetch;

/// Prefetches as many bytes as `block` has, from so many bytes `ahead` of it. `HINT` names the
/// cache that they go to.
#[inline(always)]
#[allow(unsafe_code, unused_unsafe, reason = "Rust 1.89 has the hint as unsafe")]
pub(crate) fn prefetch<const HINT: i32, T>(block: &[T], ahead: usize) {
    for line in (0..size_of_val(block)).step_by(64) {
        let address = block.as_ptr().cast::<i8>().wrapping_add(ahead + line);
        // SAFETY: every x86-64 processor has this instruction, and a prefetch cannot fault at any
        // address.
        unsafe { _mm_prefetch::<HINT>(address) }
    }
}
