//! Chooses the byte_offset kernel for a back end. The vector kernels work in 32-bit lanes, so
//! 64-bit elements take the portable code.
#![allow(unsafe_code)]

#[cfg(target_arch = "aarch64")]
use super::neon;
use super::{Progress, portable};
#[cfg(target_arch = "x86_64")]
use super::{avx2, avx512};
#[cfg(any(target_arch = "aarch64", target_arch = "x86_64"))]
use crate::backend::Level;
use crate::{Backend, Integer};

/// Decodes as much of `input` as the kernel can handle, which may be nothing. `last` holds the
/// value of the latest element, and is kept up to date.
#[inline]
pub(super) fn decode<T: Integer>(
    backend: Backend,
    input: &[u8],
    output: &mut [T],
    last: &mut i64,
) -> Progress {
    match backend.level() {
        // SAFETY: a `Backend` of this level exists only if the processor has the features.
        #[cfg(target_arch = "x86_64")]
        Level::Avx512 if T::BITS <= 32 => unsafe { avx512::decode(input, output, last) },
        // SAFETY: a `Backend` of this level exists only if the processor has AVX2.
        #[cfg(target_arch = "x86_64")]
        Level::Avx2 if T::BITS <= 32 => unsafe { avx2::decode(input, output, last) },
        // SAFETY: a `Backend` of this level exists only if the processor has NEON.
        #[cfg(target_arch = "aarch64")]
        Level::Neon if T::BITS <= 32 => unsafe { neon::decode(input, output, last) },
        _ => portable::decode(input, output, last),
    }
}

/// Encodes as many of the steps between the elements of `run` as the kernel can handle.
///
/// In the result, `read` counts the steps and `written` counts the bytes. `output` must have room
/// for the longest form of every step, and for 64 bytes more.
#[inline]
pub(super) fn encode<T: Integer>(backend: Backend, run: &[T], output: &mut [u8]) -> Progress {
    match backend.level() {
        // SAFETY: a `Backend` of this level exists only if the processor has the features.
        #[cfg(target_arch = "x86_64")]
        Level::Avx512 if T::BITS <= 32 => unsafe { avx512::encode(run, output) },
        // SAFETY: a `Backend` of this level exists only if the processor has AVX2.
        #[cfg(target_arch = "x86_64")]
        Level::Avx2 if T::BITS <= 32 => unsafe { avx2::encode(run, output) },
        // SAFETY: a `Backend` of this level exists only if the processor has NEON.
        #[cfg(target_arch = "aarch64")]
        Level::Neon if T::BITS <= 32 => unsafe { neon::encode(run, output) },
        _ => portable::encode(run, output),
    }
}
