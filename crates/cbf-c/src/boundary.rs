//! C's pointers ↔ Rust's references. Exported functions take references, boxes and [`Text`], whose
//! ABI is that of the pointers in the header, so the crate's contract is what makes them valid.

use crate::cursor::Cursor;
use crate::files::{Log, OwnedFile};
use crate::status::{Code, Result};
use crate::tree::Tree;
use std::ffi::{CStr, CString, c_char, c_int};
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// What a `cbf_handle` points to.
#[derive(Default)]
pub(crate) struct Handle {
    pub(crate) tree: Tree,
    pub(crate) cursor: Cursor,
    /// The last stream that the caller handed over. Some callers still use it until they free the handle.
    pub(crate) file: Option<OwnedFile>,
    pub(crate) log: Log,
    last_error: CString,
}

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
}

/// A place for a result, which the caller may not have initialised.
pub(crate) type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

/// Gives a result to a caller who wants it.
pub(crate) fn give<T>(place: Out<'_, T>, value: T) {
    place.map(|place| place.write(value));
}

/// As [`give`], for the one result that a call exists for.
pub(crate) fn give_only<T>(place: Out<'_, T>, value: T) -> Result {
    place
        .map(|place| _ = place.write(value))
        .ok_or_else(|| Code::Argument.because("the place for the result is null"))
}

/// Text for C, which ends at the first NUL.
pub(crate) fn to_c(text: &str) -> CString {
    CString::new(text.split('\0').next().unwrap_or_default()).unwrap_or_default()
}

fn guarded(work: impl FnOnce() -> Result) -> Result {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(Code::Undefined.because("an internal error occurred")))
}

/// The status of `work`. No panic gets past it.
pub(crate) fn status_of(work: impl FnOnce() -> Result) -> c_int {
    guarded(work).map_or_else(|failure| failure.status, |()| 0)
}

/// As [`status_of`], on a handle, which keeps the message.
pub(crate) fn on_handle(
    handle: Option<&mut Handle>,
    work: impl FnOnce(&mut Handle) -> Result,
) -> c_int {
    let Some(handle) = handle else { return Code::Argument as c_int };
    let Err(failure) = guarded(|| work(handle)) else { return 0 };
    handle.last_error = to_c(&failure.message);
    failure.status
}

/// Exports functions whose first argument is a handle and whose result is a status.
macro_rules! export {
    ($($(#[$attribute:meta])* fn $name:ident($handle:ident $(, $argument:ident: $type:ty)* $(,)?) $body:block)*) => {$(
        $(#[$attribute])*
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name(handle: Option<&mut $crate::boundary::Handle> $(, $argument: $type)*) -> std::ffi::c_int {
            $crate::boundary::on_handle(handle, |$handle| $body)
        }
    )*};
}

pub(crate) use export;

#[unsafe(no_mangle)]
unsafe extern "C" fn cbf_make_handle(handle: Out<'_, Box<Handle>>) -> c_int {
    status_of(|| give_only(handle, Box::default()))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cbf_free_handle(handle: Option<Box<Handle>>) -> c_int {
    status_of(|| handle.and_then(|handle| handle.file).map_or(Ok(()), OwnedFile::close))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cbf_last_error_message(handle: Option<&Handle>) -> *const c_char {
    handle.map_or(c"the handle is null", |handle| &handle.last_error).as_ptr()
}
