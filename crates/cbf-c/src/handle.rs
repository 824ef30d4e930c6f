//! The handle that most calls take, and the macros that export those calls.

use crate::boundary::{Out, export_free, guarded, required};
use crate::log::Log;
use crate::stream::OwnedFile;
use cbf::cursor::{Code, Cursor, Failure, Result, to_c};
use std::cell::OnceCell;
use std::ffi::{CString, c_char, c_int};
use std::sync::Arc;
use std::sync::atomic::{AtomicPtr, Ordering};

/// The object that a `cbf_handle` points to.
#[derive(Default)]
pub(crate) struct Handle {
    pub(crate) cursor: Cursor,
    /// The last stream that the caller handed over. Some callers keep using it until they free the
    /// handle.
    pub(crate) file: Option<OwnedFile>,
    pub(crate) log: Log,
    pub(crate) link: Link,
    /// The last failure, with its message as a C string once that has been asked for.
    last_failure: Option<(Failure, OnceCell<CString>)>,
}

/// A pointer back to a handle, for objects that may outlive it. It becomes null when the handle is
/// freed.
#[derive(Clone, Default)]
pub(crate) struct Link(Arc<AtomicPtr<Handle>>);

impl Link {
    pub(crate) fn get(&self) -> *mut Handle {
        self.0.load(Ordering::Acquire)
    }
}

/// Runs `work` on a handle and returns its status. The handle keeps the message of a failure. A
/// panic is caught and becomes a failure.
#[inline]
pub(crate) fn on_handle(
    handle: Option<&mut Handle>,
    work: impl FnOnce(&mut Handle) -> Result,
) -> c_int {
    let Some(handle) = handle else { return Code::Argument as c_int };
    let Err(failure) = guarded(|| work(handle)) else { return 0 };
    handle.last_failure.insert((failure, OnceCell::new())).0.status
}

/// Exports functions that take a handle first and return a status.
macro_rules! export {
    ($($(#[$attribute:meta])* fn $name:ident($handle:pat $(, $argument:ident: $type:ty)* $(,)?) $body:block)*) => {$(
        $(#[$attribute])*
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name(handle: Option<&mut $crate::handle::Handle> $(, $argument: $type)*) -> std::ffi::c_int {
            $crate::handle::on_handle(handle, |$handle| $body)
        }
    )*};
}

/// Does the same as [`export`], for functions that need only the handle's cursor.
macro_rules! export_cursor {
    ($($(#[$attribute:meta])* fn $name:ident($cursor:ident $(, $argument:ident: $type:ty)* $(,)?) $body:block)*) => {
        $crate::handle::export! {$(
            $(#[$attribute])*
            fn $name($crate::handle::Handle { cursor: $cursor, .. } $(, $argument: $type)*) $body
        )*}
    };
}

pub(crate) use {export, export_cursor};

export_free! {
    fn cbf_make_handle(output: Out<'_, *mut Handle>) {
        let (output, link) = (required(output)?, Link::default());
        let handle = Box::into_raw(Box::new(Handle { link: link.clone(), ..Handle::default() }));
        link.0.store(handle, Ordering::Release);
        output.write(handle);
        Ok(())
    }

    fn cbf_free_handle(handle: Option<Box<Handle>>) {
        let Some(handle) = handle else { return Ok(()) };
        handle.link.0.store(std::ptr::null_mut(), Ordering::Release);
        handle.file.map_or(Ok(()), OwnedFile::close)
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cbf_last_error_message(handle: Option<&Handle>) -> *const c_char {
    match handle.map(|handle| &handle.last_failure) {
        None => c"the handle is null".as_ptr(),
        Some(None) => c"".as_ptr(),
        Some(Some((failure, text))) => text.get_or_init(|| to_c(&failure.message)).as_ptr(),
    }
}
