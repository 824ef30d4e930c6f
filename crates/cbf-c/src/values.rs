//! The calls that get and set text and numbers.

use crate::boundary::{Out, Text, fail_after_result, pointer, required, store_required};
use crate::handle::export_cursor;
use cbf::cursor::{Code, Result, to_c};
use std::ffi::{CStr, CString, c_char, c_int};

/// Returns whether `printf` would take exactly one `double` for this format.
fn is_for_one_double(format: &str) -> bool {
    let format = format.replace("%%", "");
    let conversion = format.split_once('%').map(|(_, rest)| {
        rest.trim_start_matches(|character| "-+ #0123456789.".contains(character))
    });
    conversion.is_some_and(|rest| {
        rest.strip_prefix('l').unwrap_or(rest).starts_with(['e', 'E', 'f', 'F', 'g', 'G'])
            && !rest.contains('%')
    })
}

/// Formats a number with `printf`, and trims the spaces that a width adds.
fn printed(format: &CStr, number: f64) -> Result<CString> {
    if !is_for_one_double(&format.to_string_lossy()) {
        return Err(Code::Argument.because(format!("{format:?} is not a format for one double")));
    }
    let mut text = [0u8; 2048];
    // SAFETY: The length is the buffer's, and the format takes exactly the one double that is
    // passed.
    let length =
        unsafe { libc::snprintf(text.as_mut_ptr().cast(), text.len(), format.as_ptr(), number) };
    let text = text.get(..length as usize).filter(|printed| printed.len() < text.len());
    let text = text.ok_or_else(|| Code::Argument.because("the number is too long"))?;
    let mut text = String::from_utf8_lossy(text).into_owned();
    // The caller's locale may have a decimal comma, which CIF does not allow.
    if !format.to_bytes().contains(&b',') {
        text = text.replace(',', ".");
    }
    Ok(to_c(text.trim_matches(' ')))
}

export_cursor! {
    fn cbf_get_value(cursor, value: Out<'_, *const c_char>) { store_required(value, pointer(cursor.value()?)) }
    fn cbf_set_value(cursor, value: Text) { cursor.set_value(value.copied()) }

    fn cbf_require_value(cursor, value: Out<'_, *const c_char>, default: Text) {
        store_required(Some(required(value)?), pointer(cursor.require_value(default.copied())?))
    }

    fn cbf_get_typeofvalue(cursor, name: Out<'_, *const c_char>) { store_required(name, pointer(cursor.type_of_value()?)) }
    fn cbf_set_typeofvalue(cursor, name: Text) { cursor.set_type_of_value(name.required()?) }

    fn cbf_get_integervalue(cursor, number: Out<'_, c_int>) {
        let (value, failure) = cursor.integer_value()?;
        store_required(number, value).and(fail_after_result(failure))
    }

    fn cbf_get_doublevalue(cursor, number: Out<'_, f64>) {
        let (value, failure) = cursor.real_value()?;
        store_required(number, value).and(fail_after_result(failure))
    }

    fn cbf_set_integervalue(cursor, number: c_int) { cursor.set_value(Some(to_c(&number.to_string()))) }

    fn cbf_set_doublevalue(cursor, format: Text, number: f64) {
        cursor.set_value(Some(printed(format.required()?, number)?))
    }
}
