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
mod portable;
#[cfg(test)]
mod tests;

use crate::Backend;
use crate::backend::Level;

/// Turns `elements` of `size` bytes each into `rows`.
///
/// # Panics
///
/// Unless both have one length, which is that of a multiple of eight elements.
pub fn shuffle(backend: Backend, size: usize, elements: &[u8], rows: &mut [u8]) {
    assert!(elements.len() == rows.len() && rows.len().is_multiple_of(8 * size));
    let done = match backend.level() {
        Level::Portable => 0,
        // SAFETY: both levels are made only after AVX2 has been detected.
        #[cfg(target_arch = "x86_64")]
        Level::Avx2 | Level::Avx512 => unsafe { avx2::shuffle(size, elements, rows) },
    };
    portable::shuffle(size, done, elements, rows);
}

/// The reverse of [`shuffle`], with the same condition.
pub fn unshuffle(backend: Backend, size: usize, rows: &[u8], elements: &mut [u8]) {
    assert!(elements.len() == rows.len() && rows.len().is_multiple_of(8 * size));
    let done = match backend.level() {
        Level::Portable => 0,
        // SAFETY: both levels are made only after AVX2 has been detected.
        #[cfg(target_arch = "x86_64")]
        Level::Avx2 | Level::Avx512 => unsafe { avx2::unshuffle(size, rows, elements) },
    };
    portable::unshuffle(size, done, rows, elements);
}
