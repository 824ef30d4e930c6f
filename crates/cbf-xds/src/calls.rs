//! The four calls of the plugin interface. They take no handle, so a process has one open data set.

use crate::data_set::DataSet;
use crate::failure::{Failure, Result, flag, report};
use std::ffi::{CStr, c_char, c_int};
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The vendor number of DECTRIS. XDS is reported to accept no other.
const VENDOR: c_int = 1;
const NO_BUILD_TIME: c_int = -1;

/// The open data set. The lock is held only while a reference is taken.
static OPEN: Mutex<Option<Arc<DataSet>>> = Mutex::new(None);

/// An output pointer. It may be null, and its target may be uninitialised.
type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

fn store<T>(output: Out<'_, T>, value: T) {
    if let Some(output) = output {
        output.write(value);
    }
}

fn open_data_set() -> MutexGuard<'static, Option<Arc<DataSet>>> {
    OPEN.lock().unwrap_or_else(PoisonError::into_inner)
}

fn current() -> Result<Arc<DataSet>> {
    open_data_set().clone().ok_or_else(|| Failure::new(flag::NO_DATA_SET, "no data set is open"))
}

/// Runs `work`, and sets `info` and the flag. A panic is caught, and sets the flag to `on_panic`.
fn run_call(
    info: Out<'_, [c_int; 5]>,
    flag: Out<'_, c_int>,
    on_panic: c_int,
    work: impl FnOnce() -> Result,
) {
    let mut version = env!("CARGO_PKG_VERSION").split(['.', '-']).flat_map(str::parse);
    let [major, minor, patch] = [(); 3].map(|()| version.next().unwrap_or(0));
    store(info, [VENDOR, major, minor, patch, NO_BUILD_TIME]);
    let outcome = catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(Failure::new(on_panic, "an internal error occurred")));
    let failure = outcome.err().inspect(|failure| report("error", &failure.message));
    store(flag, failure.map_or(0, |failure| failure.flag));
}

#[unsafe(no_mangle)]
unsafe extern "C" fn plugin_open(
    name: *const c_char,
    info: Out<'_, [c_int; 5]>,
    flag: Out<'_, c_int>,
) {
    run_call(info, flag, flag::NO_DATA_SET, || {
        let mut open = open_data_set();
        if open.is_some() || name.is_null() {
            let cause =
                if name.is_null() { "the name is null" } else { "a data set is open already" };
            return Err(Failure::new(flag::NO_DATA_SET, cause));
        }
        // SAFETY: `name` is not null, so by the crate's contract it is a string.
        let name = unsafe { CStr::from_ptr(name) };
        *open = Some(Arc::new(DataSet::open(name.to_bytes())?));
        Ok(())
    });
}

#[unsafe(no_mangle)]
unsafe extern "C" fn plugin_get_header(
    nx: Out<'_, c_int>,
    ny: Out<'_, c_int>,
    pixel_bytes: Out<'_, c_int>,
    qx: Out<'_, f32>,
    qy: Out<'_, f32>,
    frames: Out<'_, c_int>,
    info: Out<'_, [c_int; 5]>,
    flag: Out<'_, c_int>,
) {
    run_call(info, flag, flag::NO_PARAMETERS, || {
        let header = current()?.header()?;
        // A failure here would stop XDS, which reads the pixel size from its own input anyway.
        let [fast_mm, slow_mm] = header.pixel_size_mm.unwrap_or_else(|| {
            report("warning", "the frames state no pixel size, so it is given as 0");
            [0.0; 2]
        });
        store(nx, header.size[0]);
        store(ny, header.size[1]);
        store(pixel_bytes, header.pixel_bytes);
        store(qx, fast_mm as f32);
        store(qy, slow_mm as f32);
        store(frames, header.frames);
        Ok(())
    });
}

#[unsafe(no_mangle)]
unsafe extern "C" fn plugin_get_data(
    number: Option<&c_int>,
    nx: Option<&c_int>,
    ny: Option<&c_int>,
    pixels: *mut i32,
    info: Out<'_, [c_int; 5]>,
    flag: Out<'_, c_int>,
) {
    run_call(info, flag, flag::NO_FRAME, || {
        let data_set = current()?;
        let (Some(&number), Some(&nx), Some(&ny), false) = (number, nx, ny, pixels.is_null())
        else {
            return Err(Failure::new(flag::NO_FRAME, "an argument is null"));
        };
        let count = data_set.check_size([nx, ny])?;
        // SAFETY: `pixels` is not null, so by the crate's contract it has room for `nx * ny`
        // integers. None is read before it has been written.
        data_set.read(number, unsafe { std::slice::from_raw_parts_mut(pixels, count) })
    });
}

#[unsafe(no_mangle)]
unsafe extern "C" fn plugin_close(flag: Out<'_, c_int>) {
    run_call(None, flag, flag::NOT_CLOSED, || {
        *open_data_set() = None;
        Ok(())
    });
}
