//! The four calls. They have no handle, so one data set is open in a process.

use crate::data_set::DataSet;
use crate::failure::{Failure, Result, flag, report};
use std::ffi::{CStr, c_char, c_int};
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// XDS is reported to accept no other than Dectris's.
const VENDOR: c_int = 1;
const NO_BUILD_TIME: c_int = -1;

/// The lock is held only to take a reference.
static OPEN: Mutex<Option<Arc<DataSet>>> = Mutex::new(None);

/// A place for a result, which the host may not have initialised.
type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

fn give<T>(place: Out<'_, T>, value: T) {
    place.map(|place| place.write(value));
}

fn slot() -> MutexGuard<'static, Option<Arc<DataSet>>> {
    OPEN.lock().unwrap_or_else(PoisonError::into_inner)
}

fn current() -> Result<Arc<DataSet>> {
    slot().clone().ok_or_else(|| Failure::new(flag::NO_DATA_SET, "no data set is open"))
}

/// Sets `info` and the flag for `work`. A panic gets no further, and gives `on_panic`.
fn answer(
    info: Out<'_, [c_int; 5]>,
    flag: Out<'_, c_int>,
    on_panic: c_int,
    work: impl FnOnce() -> Result,
) {
    let mut version = env!("CARGO_PKG_VERSION").split(['.', '-']).flat_map(str::parse);
    let [major, minor, patch] = [(); 3].map(|()| version.next().unwrap_or(0));
    give(info, [VENDOR, major, minor, patch, NO_BUILD_TIME]);
    let outcome = catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(Failure::new(on_panic, "an internal error occurred")));
    let failure = outcome.err().inspect(|failure| report("error", &failure.message));
    give(flag, failure.map_or(0, |failure| failure.flag));
}

#[unsafe(no_mangle)]
unsafe extern "C" fn plugin_open(
    name: *const c_char,
    info: Out<'_, [c_int; 5]>,
    flag: Out<'_, c_int>,
) {
    answer(info, flag, flag::NO_DATA_SET, || {
        let mut open = slot();
        if open.is_some() || name.is_null() {
            let cause =
                if name.is_null() { "the name is null" } else { "a data set is open already" };
            return Err(Failure::new(flag::NO_DATA_SET, cause));
        }
        // SAFETY: it is not null, so by the crate's contract it is a string.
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
    answer(info, flag, flag::NO_PARAMETERS, || {
        let header = current()?.header()?;
        // A failure would stop XDS, which has the size from its own input.
        let [fast_mm, slow_mm] = header.pixel_size_mm.unwrap_or_else(|| {
            report("warning", "the frames state no pixel size, so it is given as 0");
            [0.0; 2]
        });
        give(nx, header.size[0]);
        give(ny, header.size[1]);
        give(pixel_bytes, header.pixel_bytes);
        give(qx, fast_mm as f32);
        give(qy, slow_mm as f32);
        give(frames, header.frames);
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
    answer(info, flag, flag::NO_FRAME, || {
        let data_set = current()?;
        let (Some(&number), Some(&nx), Some(&ny), false) = (number, nx, ny, pixels.is_null())
        else {
            return Err(Failure::new(flag::NO_FRAME, "an argument is null"));
        };
        let count = data_set.check_size([nx, ny])?;
        // SAFETY: it is not null, so by the crate's contract it has room for `nx * ny` integers.
        // None is read before it has been written.
        data_set.read(number, unsafe { std::slice::from_raw_parts_mut(pixels, count) })
    });
}

#[unsafe(no_mangle)]
unsafe extern "C" fn plugin_close(flag: Out<'_, c_int>) {
    answer(None, flag, flag::NOT_CLOSED, || {
        *slot() = None;
        Ok(())
    });
}
