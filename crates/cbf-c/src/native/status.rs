//! Turns the outcome of a call into its status, and keeps its messages for the calling thread.

use crate::boundary::{Out, Text};
use cbf::cursor::to_c;
use cbf::{ErrorKind, Warning};
use std::cell::RefCell;
use std::ffi::{CString, c_char, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::thread::LocalKey;

/// The error codes of `cbf_rs.h`.
#[derive(Clone, Copy)]
pub(super) enum Status {
    Io = 1,
    Incomplete = 2,
    Malformed = 3,
    DigestMismatch = 4,
    Unsupported = 5,
    Limit = 6,
    Absent = 7,
    Usage = 8,
    Internal = 9,
}

pub(super) struct Failure {
    status: Status,
    message: String,
}

pub(super) type Result<T = ()> = std::result::Result<T, Failure>;

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
    static LAST_WARNINGS: RefCell<CString> = RefCell::default();
}

impl Status {
    pub(super) fn because(self, message: impl ToString) -> Failure {
        Failure { status: self, message: message.to_string() }
    }
}

impl From<cbf::Error> for Failure {
    fn from(error: cbf::Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Io => Status::Io,
            ErrorKind::Incomplete => Status::Incomplete,
            ErrorKind::Malformed => Status::Malformed,
            ErrorKind::DigestMismatch => Status::DigestMismatch,
            ErrorKind::Unsupported => Status::Unsupported,
            ErrorKind::Limit => Status::Limit,
            ErrorKind::NoArray => Status::Absent,
            ErrorKind::Usage => Status::Usage,
            _ => Status::Internal,
        };
        status.because(error)
    }
}

/// Replaces one of the thread's texts. A thread that is ending has none any more.
fn keep(slot: &'static LocalKey<RefCell<CString>>, text: &str) {
    _ = slot.try_with(|kept| kept.replace(to_c(text)));
}

/// Keeps the warnings of the current call, one to a line.
pub(super) fn report(warnings: &[Warning]) {
    let line = |warning| cbf::internal::log_line(format_args!("{warning}"));
    keep(&LAST_WARNINGS, &warnings.iter().map(line).collect::<String>());
}

/// Runs `work` and returns its status. A panic is caught and becomes a failure.
pub(super) fn status_of(work: impl FnOnce() -> Result) -> c_int {
    report(&[]);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    match outcome.unwrap_or_else(|_| Err(Status::Internal.because("an internal error occurred"))) {
        Ok(()) => 0,
        Err(failure) => {
            keep(&LAST_ERROR, &failure.message);
            failure.status as c_int
        }
    }
}

/// Exports functions that return a status.
macro_rules! export {
    ($($(#[$attribute:meta])* fn $name:ident($($argument:ident: $type:ty),* $(,)?) $body:block)*) => {$(
        $(#[$attribute])*
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($argument: $type),*) -> std::ffi::c_int {
            $crate::native::status::status_of(|| $body)
        }
    )*};
}
pub(super) use export;

/// Returns an argument that must not be null. `name` is its name in the C header.
pub(super) fn given<T>(argument: Option<T>, name: &str) -> Result<T> {
    argument.ok_or_else(|| Status::Usage.because(format_args!("`{name}` is null")))
}

pub(super) fn deliver<T>(output: Out<'_, T>, name: &str, value: T) -> Result {
    given(output, name)?.write(value);
    Ok(())
}

pub(super) fn utf8<'a>(text: &'a Text, name: &str) -> Result<&'a str> {
    let not_text = |_| Status::Usage.because(format_args!("`{name}` is not UTF-8"));
    given(text.get(), name)?.to_str().map_err(not_text)
}

/// Returns a path. On Unix it may have any bytes, and elsewhere it is UTF-8.
pub(super) fn path_of(text: &Text) -> Result<PathBuf> {
    #[cfg(unix)]
    {
        use std::os::unix::ffi::OsStrExt;
        Ok(std::ffi::OsStr::from_bytes(given(text.get(), "path")?.to_bytes()).into())
    }
    #[cfg(not(unix))]
    utf8(text, "path").map(PathBuf::from)
}

fn pointer_to(slot: &'static LocalKey<RefCell<CString>>) -> *const c_char {
    slot.try_with(|kept| kept.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

#[unsafe(no_mangle)]
extern "C" fn cbf_rs_last_error() -> *const c_char {
    pointer_to(&LAST_ERROR)
}

#[unsafe(no_mangle)]
extern "C" fn cbf_rs_last_warnings() -> *const c_char {
    pointer_to(&LAST_WARNINGS)
}
