//! The calls that need no handle: strings, units and unit cells.

use crate::boundary::{Out, Text, export_free, required, store_required};
use cbf::cursor::{Code, LITTLE_ENDIAN, cell_volume, reciprocal_cell, scale_units};
use std::ffi::{c_char, c_int};

/// Compares at most `count` characters in upper case. Null counts as empty.
///
/// # Safety
///
/// Each is null, or can be read as far as its NUL or for `count` characters.
unsafe fn compare(left: *const c_char, right: *const c_char, count: usize) -> c_int {
    for at in 0..count {
        let read = |text: *const c_char| {
            // SAFETY: Neither string has ended before this index.
            if text.is_null() { 0 } else { unsafe { *text.add(at).cast::<u8>() } }
        };
        let [own, other] = [left, right].map(|text| c_int::from(read(text).to_ascii_uppercase()));
        if own != other || own == 0 {
            return own - other;
        }
    }
    0
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cbf_cistrcmp(left: *const c_char, right: *const c_char) -> c_int {
    // SAFETY: By the crate's contract each pointer is null or a string.
    unsafe { compare(left, right, usize::MAX) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cbf_cistrncmp(
    left: *const c_char,
    right: *const c_char,
    count: usize,
) -> c_int {
    // SAFETY: By the crate's contract each pointer is null, a string, or `count` characters.
    unsafe { compare(left, right, count) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cbf_cistrnstr(text: Text, part: *const c_char, count: usize) -> *const c_char {
    let Some(text) = text.get() else { return std::ptr::null() };
    // SAFETY: `part` is not null, so by the crate's contract it is a string or `count` characters.
    let part_length = if part.is_null() { 0 } else { unsafe { libc::strnlen(part, count) } };
    let mut starts = (0..=text.count_bytes()).map(|at| text.as_ptr().wrapping_add(at));
    // SAFETY: Each start lies within the string, at or before its NUL.
    let is_it = |&start: &*const c_char| unsafe { compare(start, part, part_length) } == 0;
    starts.find(is_it).unwrap_or(std::ptr::null())
}

#[unsafe(no_mangle)]
extern "C" fn cbf_strerror(status: c_int) -> *const c_char {
    Code::describe(status).as_ptr()
}

export_free! {
    fn cbf_get_local_integer_byte_order(order: Out<'_, *const c_char>) {
        store_required(order, if cfg!(target_endian = "big") { c"big_endian" } else { LITTLE_ENDIAN }.as_ptr())
    }

    /// If one unit is null, it is taken to be the same as the other.
    fn cbf_scale_units(actual: Text, standard: Text, factor: Out<'_, f64>) {
        let units = actual.get().zip(standard.get());
        let scaled = units.map(|(actual, standard)| scale_units(&actual.to_string_lossy(), &standard.to_string_lossy()));
        store_required(factor, scaled.unwrap_or(Ok(1.0))?)
    }

    fn cbf_compute_cell_volume(cell: Option<&[f64; 6]>, volume: Out<'_, f64>) {
        store_required(volume, cell_volume(*required(cell)?)?)
    }

    /// The two pointers may be the same array.
    fn cbf_compute_reciprocal_cell(cell: *const [f64; 6], reciprocal: *mut [f64; 6]) {
        // SAFETY: By the crate's contract each pointer is null or six numbers. The first array is
        // copied before the second is borrowed.
        unsafe {
            let found = reciprocal_cell(*required(cell.as_ref())?)?;
            store_required(reciprocal.cast::<std::mem::MaybeUninit<_>>().as_mut(), found)
        }
    }
}
