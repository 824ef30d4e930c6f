//! The bit transposition of HDF5's bitshuffle filter.
//!
//! A block of n elements of e bytes becomes 8e rows of n / 8 bytes. Row r holds bit r of each
//! little-endian element, with element i at bit i mod 8 of byte i / 8. So a column of the rows holds
//! eight elements.
//!
//! ```
//! use cbf_compress::{Backend, bitshuffle};
//!
//! let (elements, mut rows, mut back) = ([0, 1, 2, 3, 4, 5, 6, 7], [0; 8], [0; 8]);
//! bitshuffle::shuffle(Backend::best(), 1, &elements, &mut rows);
//! assert_eq!(rows, [0xaa, 0xcc, 0xf0, 0, 0, 0, 0, 0]);
//! bitshuffle::unshuffle(Backend::best(), 1, &rows, &mut back);
//! assert_eq!(back, elements);
//! ```
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
#[cfg(test)]
mod tests;

use crate::Backend;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
use crate::backend::Level;

/// Calls the back end's kernel of this name, and gives the number of columns that it has done. That
/// is 0 if the back end has no kernel for the element size.
macro_rules! columns_done {
    ($backend:expr, $kernel:ident($size:expr, $from:expr, $to:expr)) => {
        columns_done!($backend, $kernel, $size, $from, $to, 1 2 4 8)
    };
    ($backend:expr, $kernel:ident, $size:expr, $from:expr, $to:expr, $($known:literal)*) => {
        match ($backend.level(), $size) {
            $(
                // SAFETY: this level is made only after AVX-512 with VBMI has been detected, and
                // the guard detects GFNI.
                #[cfg(target_arch = "x86_64")]
                (Level::Avx512, $known) if suits_avx512($size, $from) => unsafe { avx512::$kernel::<$known>($from, $to) },
                // SAFETY: both levels are made only after AVX2 has been detected.
                #[cfg(target_arch = "x86_64")]
                (Level::Avx2 | Level::Avx512, $known) => unsafe { avx2::$kernel::<$known>($from, $to) },
                // SAFETY: this level is made only after NEON has been detected.
                #[cfg(target_arch = "aarch64")]
                (Level::Neon, $known) => unsafe { neon::$kernel::<$known>($from, $to) },
            )*
            _ => 0,
        }
    };
}

/// Whether the processor has GFNI, and a block has at least one of that kernel's tiles.
#[cfg(target_arch = "x86_64")]
fn suits_avx512(size: usize, block: &[u8]) -> bool {
    block.len() >= 8 * size * avx512::WIDTH && std::is_x86_feature_detected!("gfni")
}

/// Turns `elements` of `size` bytes each into `rows`.
///
/// # Panics
///
/// If the slices differ in length, or do not hold a multiple of eight elements.
pub fn shuffle(backend: Backend, size: usize, elements: &[u8], rows: &mut [u8]) {
    assert!(elements.len() == rows.len() && rows.len().is_multiple_of(8 * size));
    let done = columns_done!(backend, shuffle(size, elements, rows));
    portable::shuffle(size, done, elements, rows);
}

/// Turns `rows` back into `elements` of `size` bytes each.
///
/// # Panics
///
/// If the slices differ in length, or do not hold a multiple of eight elements.
pub fn unshuffle(backend: Backend, size: usize, rows: &[u8], elements: &mut [u8]) {
    assert!(elements.len() == rows.len() && rows.len().is_multiple_of(8 * size));
    let done = columns_done!(backend, unshuffle(size, rows, elements));
    portable::unshuffle(size, done, rows, elements);
}
