//! C's pointers ↔ Rust's references. Exported functions take references, boxes and [`Text`], whose
//! ABI is that of the pointers in the header, so the crate's contract is what makes them valid.

use cbf::ElementType;
use cbf::cursor::{Code, Failure, Result};
use std::ffi::{CStr, CString, c_char, c_int, c_uint, c_void};
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::NonNull;

/// A string from the caller, for the length of one call.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Text(*const c_char);

impl Text {
    pub(crate) fn get(&self) -> Option<&CStr> {
        // SAFETY: a `Text` only ever comes as an argument, which by the contract is null or a string.
        (!self.0.is_null()).then(|| unsafe { CStr::from_ptr(self.0) })
    }

    pub(crate) fn required(&self) -> Result<&CStr> {
        self.get().ok_or_else(|| Code::Argument.because("a string is null"))
    }

    /// For a call that may replace the very value that the caller has the string from.
    pub(crate) fn copied(self) -> Option<CString> {
        self.get().map(CString::from)
    }
}

/// A place for a result, which the caller may not have initialised.
pub(crate) type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

pub(crate) type Number<'a> = Out<'a, f64>;

/// Gives a result to a caller who wants it.
pub(crate) fn give<T>(place: Out<'_, T>, value: T) {
    place.map(|place| place.write(value));
}

/// As [`give`], for the results that a call exists for.
pub(crate) fn give_each<T, const N: usize>(places: [Out<'_, T>; N], values: [T; N]) -> Result {
    places.into_iter().zip(values).for_each(|(place, value)| give(place, value));
    Ok(())
}

/// As [`give`], for the one result that a call exists for.
pub(crate) fn give_only<T>(place: Out<'_, T>, value: T) -> Result {
    place
        .map(|place| _ = place.write(value))
        .ok_or_else(|| Code::Argument.because("the place for the result is null"))
}

pub(crate) fn pointer(text: Option<&CStr>) -> *const c_char {
    text.map_or(std::ptr::null(), CStr::as_ptr)
}

/// The bytes of the caller's array, if they can be a slice.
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

/// A failure in spite of which a result was given.
pub(crate) fn despite(failure: Option<Failure>) -> Result {
    failure.map_or(Ok(()), Err)
}

#[inline]
pub(crate) fn guarded(work: impl FnOnce() -> Result) -> Result {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(Code::Undefined.because("an internal error occurred")))
}

/// The status of `work`. No panic gets past it.
#[inline]
pub(crate) fn status_of(work: impl FnOnce() -> Result) -> c_int {
    guarded(work).map_or_else(|failure| failure.status, |()| 0)
}

/// Exports functions whose result is a status, and that have no handle to keep its message.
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
