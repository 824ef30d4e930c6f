//! The calls of `cbf_simple.h` that take a handle.

use crate::boundary::{
    Number, Out, Text, check_reserved, fail_after_result, required, span, store, store_each,
    store_required,
};
use crate::handle::{Handle, export_cursor, on_handle};
use crate::memory::allocated;
use cbf::ElementType;
use cbf::cursor::{Call, Cursor, Datestamp, NewArray, Result, element_type};
use std::ffi::{c_char, c_int, c_uint, c_void};

type Name<'a> = Out<'a, *const c_char>;

/// # Safety
///
/// `pixels` is null, or has room for an image of this size.
unsafe fn get_image(
    cursor: &mut Cursor,
    element: c_uint,
    pixels: *mut c_void,
    of: ElementType,
    [fast, slow]: [usize; 2],
) -> Result {
    // SAFETY: The caller guarantees the room, and `span` has checked the pointer and the length. No
    // byte is read before it has been written.
    let room = unsafe { span(pixels, of, fast.saturating_mul(slow))?.as_mut() };
    let overflow = cursor.first_frame()?.read_image(element as usize, [fast, slow], of, room)?;
    cursor.go_after(Call::GetImage(element as usize))?;
    fail_after_result(overflow)
}

export_cursor! {
    fn cbf_get_wavelength(cursor, wavelength: Number<'_>) {
        store_required(wavelength, cursor.first_frame()?.wavelength()?)?;
        cursor.go_after(Call::GetWavelength)
    }
    fn cbf_set_wavelength(cursor, wavelength: f64) {
        cursor.editor()?.set_wavelength(wavelength)?;
        cursor.go_after(Call::SetWavelength)
    }
    fn cbf_set_diffrn_id(cursor, id: Text) {
        cursor.editor()?.set_diffrn_id(&required(id.copied())?)?;
        cursor.go_after(Call::SetDiffrnId)
    }

    fn cbf_get_polarization(cursor, ratio: Number<'_>, norm: Number<'_>) {
        store_each([ratio, norm], cursor.first_frame()?.polarization()?)?;
        cursor.go_after(Call::GetPolarization)
    }

    fn cbf_get_integration_time(cursor, reserved: c_uint, time: Number<'_>) {
        check_reserved(reserved)?;
        store_required(time, cursor.first_frame()?.integration_time()?)?;
        cursor.go_after(Call::IntegrationTime)
    }

    fn cbf_set_integration_time(cursor, reserved: c_uint, time: f64) {
        check_reserved(reserved)?;
        cursor.require_block()?.editor()?.set_integration_time(time)?;
        cursor.go_after(Call::IntegrationTime)
    }

    fn cbf_get_timestamp(cursor, reserved: c_uint, time: Number<'_>, zone: Out<'_, c_int>) {
        check_reserved(reserved)?;
        let (seconds, minutes) = cursor.first_frame()?.timestamp()?;
        store(time, seconds);
        store(zone, minutes);
        cursor.go_after(Call::Timestamp)
    }

    fn cbf_set_datestamp(cursor, reserved: c_uint, year: c_int, month: c_int, day: c_int, hour: c_int,
        minute: c_int, second: f64, zone: c_int, precision: f64) {
        check_reserved(reserved)?;
        let date = Datestamp { fields: [year, month, day, hour, minute], second, zone, precision };
        cursor.require_block()?.editor()?.set_datestamp(date)?;
        cursor.go_after(Call::Timestamp)
    }

    fn cbf_count_elements(cursor, count: Out<'_, c_uint>) {
        store_required(count, cursor.first_frame()?.count_elements()? as c_uint)?;
        cursor.go_after(Call::CountElements)
    }

    fn cbf_get_element_id(cursor, element: c_uint, id: Name<'_>) {
        store_required(id, cursor.first_frame()?.element_id(element as usize)?.as_ptr())?;
        cursor.go_after(Call::GetElementId(element as usize))
    }

    fn cbf_get_detector_id(cursor, element: c_uint, id: Name<'_>) {
        store_required(id, cursor.first_frame()?.detector_id(element as usize)?.as_ptr())?;
        cursor.go_after(Call::GetDetectorId(element as usize))
    }

    fn cbf_get_array_id(cursor, element: c_uint, id: Name<'_>) {
        store_required(id, cursor.first_frame()?.array_id(element as usize)?.as_ptr())?;
        cursor.go_after(Call::GetArrayId(element as usize))
    }

    fn cbf_get_overload(cursor, element: c_uint, overload: Number<'_>) {
        store_required(overload, cursor.first_frame()?.overload(element as usize)?)?;
        cursor.go_after(Call::GetOverload(element as usize))
    }

    fn cbf_get_pixel_size(cursor, element: c_uint, axis: c_int, size: Number<'_>) {
        store_required(size, cursor.first_frame()?.pixel_size_mm(element as usize, axis)?)?;
        cursor.go_after(Call::PixelSize(element as usize, axis))
    }

    fn cbf_set_pixel_size(cursor, element: c_uint, axis: c_int, size: f64) {
        cursor.editor()?.set_pixel_size_mm(element as usize, axis, size)?;
        cursor.go_after(Call::PixelSize(element as usize, axis))
    }

    fn cbf_set_bin_sizes(cursor, element: c_uint, slow: f64, fast: f64) {
        cursor.editor()?.set_bin_sizes(element as usize, [fast, slow])?;
        cursor.go_after(Call::SetBinSizes(element as usize))
    }

    fn cbf_get_image_size(cursor, reserved: c_uint, element: c_uint, slow: Out<'_, usize>, fast: Out<'_, usize>) {
        check_reserved(reserved)?;
        store_each([fast, slow], cursor.first_frame()?.image_size(element as usize)?)?;
        cursor.go_after(Call::GetImageSize(element as usize))
    }

    fn cbf_get_image(cursor, reserved: c_uint, element: c_uint, pixels: *mut c_void, size: usize, is_signed: c_int,
        slow: usize, fast: usize) {
        check_reserved(reserved)?;
        // SAFETY: By the crate's contract, `pixels` is null or has room for an image of this size.
        unsafe { get_image(cursor, element, pixels, element_type(size, Some(is_signed != 0))?, [fast, slow]) }
    }

    fn cbf_get_real_image(cursor, reserved: c_uint, element: c_uint, pixels: *mut c_void, size: usize,
        slow: usize, fast: usize) {
        check_reserved(reserved)?;
        // SAFETY: By the crate's contract, `pixels` is null or has room for an image of this size.
        unsafe { get_image(cursor, element, pixels, element_type(size, None)?, [fast, slow]) }
    }

    fn cbf_set_image(cursor, reserved: c_uint, element: c_uint, compression: c_uint, pixels: *const c_void,
        size: usize, is_signed: c_int, slow: usize, fast: usize) {
        check_reserved(reserved)?;
        let of = element_type(size, Some(is_signed != 0))?;
        // SAFETY: By the crate's contract `pixels` holds an image of this size, and `span` has
        // checked the pointer and the length.
        let bytes = unsafe { span(pixels, of, fast.saturating_mul(slow))?.as_ref() };
        let image = NewArray { compression, id: 0, of, bytes, dimensions: [fast, slow, 0], padding: 0 };
        cursor.editor()?.set_image(element as usize, image)?;
        cursor.go_after(Call::SetImage(element as usize))
    }

    fn cbf_get_axis_type(cursor, axis: Text, kind: Out<'_, c_int>) {
        store_required(kind, cursor.first_frame()?.axis_type(axis.required()?)? as c_int)?;
        cursor.go_after(Call::GetOfAxis(axis.required()?, "type"))
    }

    fn cbf_get_axis_depends_on(cursor, axis: Text, carrier: Name<'_>) {
        store_required(carrier, cursor.first_frame()?.axis_depends_on(axis.required()?)?.as_ptr())?;
        cursor.go_after(Call::GetOfAxis(axis.required()?, "depends_on"))
    }

    fn cbf_get_axis_equipment_component(cursor, axis: Text, component: Name<'_>) {
        store_required(component, cursor.first_frame()?.axis_equipment_component(axis.required()?)?.as_ptr())?;
        cursor.go_after(Call::GetOfAxis(axis.required()?, "equipment_component"))
    }

    fn cbf_get_axis_vector(cursor, axis: Text, x: Number<'_>, y: Number<'_>, z: Number<'_>) {
        store_each([x, y, z], cursor.first_frame()?.axis_vector(axis.required()?)?)?;
        cursor.go_after(Call::GetOfAxis(axis.required()?, "vector[3]"))
    }

    fn cbf_get_axis_offset(cursor, axis: Text, x: Number<'_>, y: Number<'_>, z: Number<'_>) {
        store_each([x, y, z], cursor.first_frame()?.axis_offset(axis.required()?)?)?;
        cursor.go_after(Call::GetOfAxis(axis.required()?, "offset[3]"))
    }

    fn cbf_get_axis_setting(cursor, reserved: c_uint, axis: Text, start: Number<'_>, increment: Number<'_>) {
        check_reserved(reserved)?;
        store_each([start, increment], cursor.first_frame()?.axis_setting(axis.required()?)?)?;
        cursor.go_after(Call::GetAxisSetting(axis.required()?))
    }

    fn cbf_set_axis_setting(cursor, reserved: c_uint, axis: Text, start: f64, increment: f64) {
        check_reserved(reserved)?;
        let axis = required(axis.copied())?;
        cursor.editor()?.set_axis_setting(&axis, start, increment)?;
        cursor.go_after(Call::SetAxisSetting(&axis))
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cbf_set_minicbf_header(
    from: *mut Handle,
    to: *mut Handle,
    log: Out<'_, *mut c_char>,
) -> c_int {
    let (mut header, mut lines) = (None, Vec::new());
    // SAFETY: By the crate's contract `from` is null or a handle, and the borrow ends with this
    // call.
    let mut status = on_handle(unsafe { from.as_mut() }, |from| {
        let outcome = from.cursor.first_frame().and_then(|first_frame| first_frame.mini_header());
        let mini =
            outcome.inspect_err(|failure| lines.push(format!("error: {}", failure.message)))?;
        lines.extend(mini.notes.iter().map(|note| format!("warning: {note}")));
        header = Some(mini);
        Ok(())
    });
    if let Some(header) = header {
        // SAFETY: By the crate's contract `to` is null or a handle. The borrow of `from` has ended,
        // so it may be the same one.
        let to = unsafe { to.as_mut() };
        status = on_handle(to, |to| {
            to.cursor.require_block()?.editor()?.set_mini_header(&header);
            to.cursor.go_after(Call::SetMiniHeader)
        });
    }
    let text: String =
        lines.iter().map(|line| format!("cbf_set_minicbf_header: {line}\n")).collect();
    if let Some(log) = log {
        log.write(allocated(&text));
    }
    status
}
