//! Explains the Windows error codes whose own messages mislead. On other systems no error has these
//! codes.

use std::io;

pub(crate) const INVALID_FUNCTION: i32 = 1;
pub(crate) const ACCESS_DENIED: i32 = 5;
pub(crate) const SHARING_VIOLATION: i32 = 32;
const LOCK_VIOLATION: i32 = 33;
pub(crate) const INVALID_PARAMETER: i32 = 87;
const INVALID_NAME: i32 = 123;
const USER_MAPPED_FILE: i32 = 1224;

pub(crate) fn code(error: &io::Error) -> Option<i32> {
    if cfg!(windows) { error.raw_os_error() } else { None }
}

/// Returns a message that the user can act on, if the error has one of these codes.
pub(crate) fn explain(error: &io::Error) -> Option<&'static str> {
    match code(error)? {
        SHARING_VIOLATION | LOCK_VIOLATION | USER_MAPPED_FILE => {
            Some("another program has it open; close it there, and try again")
        }
        INVALID_NAME => {
            Some("no file matches this name, and Windows does not allow it as a file name")
        }
        _ => None,
    }
}
