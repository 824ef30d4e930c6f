//! The calls of `cbf_alloc.h`. The memory comes from `malloc`, since callers also pass it to
//! `free`.

use crate::boundary::{Out, export_free, required, store};
use cbf::cursor::{Code, Result, to_c};
use std::ffi::{c_char, c_void};
use std::ptr::null_mut;

/// Returns a copy of a string for the caller to free, or null for an empty string.
pub(crate) fn allocated(text: &str) -> *mut c_char {
    // SAFETY: `strdup` receives a C string that outlives the call.
    if text.is_empty() { null_mut() } else { unsafe { libc::strdup(to_c(text).as_ptr()) } }
}

fn bytes(size: usize, count: usize) -> Result<usize> {
    if size == 0 {
        return Err(Code::Argument.because("an element has no size"));
    }
    size.checked_mul(count).ok_or_else(|| Code::Alloc.because("the size is too large"))
}

/// Checks an allocation. Null is a failure only if some memory was asked for.
fn granted(block: *mut c_void, count: usize) -> Result<*mut c_void> {
    let refused = || Code::Alloc.because("the system has no room");
    if block.is_null() && count > 0 { Err(refused()) } else { Ok(block) }
}

/// # Safety
///
/// The block is null, or is from `malloc` and is not used again.
unsafe fn release(block: Option<&mut *mut c_void>, count: Out<'_, usize>) -> Result {
    // SAFETY: The caller guarantees that the block is null or from `malloc`.
    unsafe { libc::free(std::mem::take(required(block)?)) };
    store(count, 0);
    Ok(())
}

export_free! {
    fn cbf_alloc(block: Out<'_, *mut c_void>, new_count: Out<'_, usize>, size: usize, count: usize) {
        let (block, length) = (required(block)?, bytes(size, count)?);
        // SAFETY: `calloc` accepts any length.
        block.write(granted(if count == 0 { null_mut() } else { unsafe { libc::calloc(length, 1) } }, count)?);
        store(new_count, count);
        Ok(())
    }

    fn cbf_realloc(block: Option<&mut *mut c_void>, old_count: Option<&mut usize>, size: usize, count: usize) {
        let (block, length) = (required(block)?, bytes(size, count)?);
        let kept = if block.is_null() { 0 } else { old_count.as_deref().map_or(count, |&old| old.min(count)) };
        // SAFETY: By the crate's contract the block is null or from `malloc`. The bytes that are
        // cleared lie inside the new block.
        unsafe {
            if count == 0 {
                release(Some(block), None)?;
            } else {
                *block = granted(libc::realloc(*block, length), count)?;
                block.cast::<u8>().add(kept * size).write_bytes(0, length - kept * size);
            }
        }
        if let Some(old) = old_count {
            *old = count;
        }
        Ok(())
    }

    fn cbf_free(block: Option<&mut *mut c_void>, count: Out<'_, usize>) {
        // SAFETY: By the crate's contract the block is null or from `malloc`, and is not used
        // again.
        unsafe { release(block, count) }
    }

    fn cbf_free_text(text: Option<&mut *mut c_void>, count: Out<'_, usize>) {
        // SAFETY: By the crate's contract the text is null or from `malloc`, and is not used again.
        unsafe { release(text, count) }
    }
}
