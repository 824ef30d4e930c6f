//! Converts between C's pointers and Rust's references.
//!
//! The exported functions take references, boxes and [`Text`], which have the same ABI as the
//! pointers in the C header. The crate's contract is what makes them valid.

use cbf::ElementType;
use cbf::cursor::{Code, Failure, Result};
use std::ffi::{CStr, CString, c_char, c_int, c_uint, c_void};
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::NonNull;

/// A string from the caller, which is valid for one call.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Text(*const c_char);

impl Text {
    pub(crate) fn get(&self) -> Option<&CStr> {
        // SAFETY: A `Text` only ever arrives as an argument, which by the contract is null or a
        // string.
        (!self.0.is_null()).then(|| unsafe { CStr::from_ptr(self.0) })
    }

    pub(crate) fn required(&self) -> Result<&CStr> {
        self.get().ok_or_else(|| Code::Argument.because("a string is null"))
    }

    /// Copies the string, for a call that may replace the very value that the caller got it from.
    pub(crate) fn copied(self) -> Option<CString> {
        self.get().map(CString::from)
    }
}

/// An output pointer. It may be null, and its target may be uninitialised.
pub(crate) type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

pub(crate) type Number<'a> = Out<'a, f64>;

/// Stores a result, unless the pointer is null.
pub(crate) fn store<T>(output: Out<'_, T>, value: T) {
    if let Some(output) = output {
        output.write(value);
    }
}

/// Stores several results, skipping null pointers.
pub(crate) fn store_each<T, const N: usize>(outputs: [Out<'_, T>; N], values: [T; N]) -> Result {
    for (output, value) in outputs.into_iter().zip(values) {
        store(output, value);
    }
    Ok(())
}

/// Stores the only result of a call. A null pointer is an error.
pub(crate) fn store_required<T>(output: Out<'_, T>, value: T) -> Result {
    let Some(output) = output else {
        return Err(Code::Argument.because("the pointer for the result is null"));
    };
    output.write(value);
    Ok(())
}

pub(crate) fn pointer(text: Option<&CStr>) -> *const c_char {
    text.map_or(std::ptr::null(), CStr::as_ptr)
}

/// Returns the bytes of the caller's array, if the pointer and the length can form a slice.
pub(crate) fn span(
    elements: *const c_void,
    of: ElementType,
    count: usize,
) -> Result<NonNull<[u8]>> {
    let length = count.checked_mul(of.size()).filter(|&bytes| isize::try_from(bytes).is_ok());
    let parts = NonNull::new(elements.cast_mut().cast()).zip(length);
    parts
        .map(|(start, length)| NonNull::slice_from_raw_parts(start, length))
        .ok_or_else(|| Code::Argument.because("the array is null or too long"))
}

pub(crate) fn check_reserved(reserved: c_uint) -> Result {
    if reserved == 0 { Ok(()) } else { Err(Code::Argument.because("`reserved` must be 0")) }
}

pub(crate) fn required<T>(argument: Option<T>) -> Result<T> {
    argument.ok_or_else(|| Code::Argument.because("an argument is null"))
}

/// Returns a failure that occurred although the result was stored.
pub(crate) fn fail_after_result(failure: Option<Failure>) -> Result {
    match failure {
        Some(failure) => Err(failure),
        None => Ok(()),
    }
}

#[inline]
pub(crate) fn guarded(work: impl FnOnce() -> Result) -> Result {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(Code::Undefined.because("an internal error occurred")))
}

/// Runs `work` and returns its status. A panic is caught and becomes a failure.
#[inline]
pub(crate) fn status_of(work: impl FnOnce() -> Result) -> c_int {
    guarded(work).map_or_else(|failure| failure.status, |()| 0)
}

/// Exports functions that return a status, and that have no handle to keep its message in.
macro_rules! export_free {
    ($($(#[$attribute:meta])* fn $name:ident($($argument:ident: $type:ty),* $(,)?) $body:block)*) => {$(
        $(#[$attribute])*
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($argument: $type),*) -> std::ffi::c_int {
            $crate::boundary::status_of(|| $body)
        }
    )*};
}

pub(crate) use export_free;
