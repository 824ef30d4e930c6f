use crate::boundary::{Out, export_free, guarded, required};
use crate::log::Log;
use crate::stream::OwnedFile;
use cbf::cursor::{Code, Cursor, Failure, Result, to_c};
use std::cell::OnceCell;
use std::ffi::{CString, c_char, c_int};
use std::sync::Arc;
use std::sync::atomic::{AtomicPtr, Ordering};

/// What a `cbf_handle` points to.
#[derive(Default)]
pub(crate) struct Handle {
    pub(crate) cursor: Cursor,
    /// The last stream that the caller handed over. Some callers still use it until they free the handle.
    pub(crate) file: Option<OwnedFile>,
    pub(crate) log: Log,
    pub(crate) link: Link,
    /// With its message for C, once that has been asked for.
    last_failure: Option<(Failure, OnceCell<CString>)>,
}

/// The way back to a handle for what may outlive it. It is null once the handle is freed.
#[derive(Clone, Default)]
pub(crate) struct Link(Arc<AtomicPtr<Handle>>);

impl Link {
    pub(crate) fn get(&self) -> *mut Handle {
        self.0.load(Ordering::Acquire)
    }
}

/// The status of `work` on a handle, which keeps the message. No panic gets past it.
#[inline]
pub(crate) fn on_handle(
    handle: Option<&mut Handle>,
    work: impl FnOnce(&mut Handle) -> Result,
) -> c_int {
    let Some(handle) = handle else { return Code::Argument as c_int };
    let Err(failure) = guarded(|| work(handle)) else { return 0 };
    handle.last_failure.insert((failure, OnceCell::new())).0.status
}

/// Exports functions whose first argument is a handle and whose result is a status.
macro_rules! export {
    ($($(#[$attribute:meta])* fn $name:ident($handle:pat $(, $argument:ident: $type:ty)* $(,)?) $body:block)*) => {$(
        $(#[$attribute])*
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name(handle: Option<&mut $crate::handle::Handle> $(, $argument: $type)*) -> std::ffi::c_int {
            $crate::handle::on_handle(handle, |$handle| $body)
        }
    )*};
}

/// As [`export`], for functions that need only the handle's cursor.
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
    fn cbf_make_handle(place: Out<'_, *mut Handle>) {
        let (place, link) = (required(place)?, Link::default());
        let handle = Box::into_raw(Box::new(Handle { link: link.clone(), ..Handle::default() }));
        link.0.store(handle, Ordering::Release);
        place.write(handle);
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
