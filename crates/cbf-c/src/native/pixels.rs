//! Reads a frame's pixels and their states into the caller's array.

use super::status::{Result, Status, export, given, report};
use super::sweep::SweepArg;
use cbf::{Element, ElementType, Extract, PixelState, Sweep};
use std::ptr::NonNull;

/// Fills the caller's array with `blank`, and returns it. It must have the size of a frame.
///
/// # Safety
///
/// `start` is null, or is aligned and has room for `length` elements, which nothing else uses while
/// the result lives.
unsafe fn frame_buffer<'a, T: Copy>(
    sweep: &Sweep,
    start: *mut T,
    length: usize,
    blank: T,
) -> Result<&'a mut [T]> {
    let (start, count) = (given(NonNull::new(start), "pixels")?, sweep.info()?.element_count());
    if length != count {
        let cause = format_args!("the array has room for {length} pixels, and a frame has {count}");
        return Err(Status::Usage.because(cause));
    }
    for index in 0..length {
        // SAFETY: The caller guarantees the room. It may be uninitialised, so it is written through
        // the pointer before any reference to it exists.
        unsafe { start.add(index).write(blank) };
    }
    // SAFETY: Every element has just been written, and the caller guarantees that nothing else uses
    // them.
    Ok(unsafe { NonNull::slice_from_raw_parts(start, length).as_mut() })
}

fn read<T: Element>(sweep: &Sweep, index: usize, extract: &Extract<T>, pixels: &mut [T]) -> Result {
    for header in sweep.extract_into([index], extract, pixels)? {
        report(header?.warnings());
    }
    Ok(())
}

/// Marks pixels as a PILATUS does. The others keep their values, unless those are not numbers.
fn as_counts(stored: ElementType) -> Extract<i32> {
    let counts = Extract::with_fill(-2).fill_for(PixelState::Gap, -1);
    let counts = counts.keep(PixelState::Overloaded).keep(PixelState::Underloaded);
    match stored {
        ElementType::F32 | ElementType::F64 => counts,
        _ => counts.keep(PixelState::Undefined),
    }
}

export! {
    fn cbf_rs_read_i32(sweep: SweepArg<'_>, index: usize, pixels: *mut i32, length: usize) {
        let sweep = given(sweep, "sweep")?;
        // SAFETY: By the crate's contract, `pixels` is null or has room for `length` of them.
        let pixels = unsafe { frame_buffer(sweep, pixels, length, -2)? };
        read(sweep, index, &as_counts(sweep.info()?.element_type()), pixels)
    }
    fn cbf_rs_read_f32(sweep: SweepArg<'_>, index: usize, pixels: *mut f32, length: usize, fill: f32) {
        let sweep = given(sweep, "sweep")?;
        // SAFETY: By the crate's contract, `pixels` is null or has room for `length` of them.
        let pixels = unsafe { frame_buffer(sweep, pixels, length, fill)? };
        read(sweep, index, &Extract::with_fill(fill), pixels)
    }
    fn cbf_rs_read_states(sweep: SweepArg<'_>, index: usize, states: *mut u8, length: usize) {
        let sweep = given(sweep, "sweep")?;
        // SAFETY: By the crate's contract, `states` is null or has room for `length` of them.
        let states = unsafe { frame_buffer(sweep, states, length, PixelState::Undefined as u8)? };
        let image = sweep.read(index)?;
        report(image.warnings());
        for (byte, state) in states.iter_mut().zip(image.view().try_mask()?) {
            *byte = state as u8;
        }
        Ok(())
    }
}
