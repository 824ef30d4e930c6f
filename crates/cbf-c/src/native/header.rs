//! Reads single values of a frame's header.

use super::status::{Failure, Result, Status, deliver, export, given, utf8};
use super::sweep::{SweepArg, header_of};
use crate::boundary::{Out, Text};
use cbf::Header;
use cbf::cursor::to_c;
use cbf::experiment::Reading;
use std::ffi::c_char;
use std::ptr::NonNull;

fn absent(sweep: SweepArg<'_>, index: usize, key: &str) -> Failure {
    let file = sweep.and_then(|sweep| sweep.path(index).ok()).unwrap_or_default();
    Status::Absent.because(format_args!("{}: the header has no value for {key}", file.display()))
}

/// Returns the numbers of a field or a keyword: one, a pair or a vector. Other values have none.
fn numbers_of(reading: Reading) -> Vec<f64> {
    match reading {
        Reading::Number(number) => vec![number],
        Reading::Pair(pair) => pair.into(),
        Reading::Text(text) => {
            let parts = text.split(',').map(|part| part.trim().parse().ok());
            parts.collect::<Option<_>>().unwrap_or_default()
        }
        _ => Vec::new(),
    }
}

/// Returns the number that a key names, or `None` if the header lacks the key.
fn number(header: &Header, key: &str) -> Result<Option<f64>> {
    let not_a_number = || {
        let text = header.get(key).unwrap_or_default();
        let cause =
            format_args!("{key} is {text:?}, not one number; name a part, or read it as text");
        Status::Usage.because(cause)
    };
    if key.starts_with('_') {
        let Some(value) = header.value(key).filter(|value| value.known_text().is_some()) else {
            return Ok(None);
        };
        return value.number().map(Some).ok_or_else(not_a_number);
    }
    let indexed = key.strip_suffix(']').and_then(|rest| rest.split_once('['));
    let Some(reading) = header.reading(indexed.map_or(key, |(name, _)| name)) else {
        return Ok(None);
    };
    let numbers = numbers_of(reading);
    match (indexed, &numbers[..]) {
        (Some((_, part)), _) => {
            Ok(part.parse().ok().and_then(|part: usize| numbers.get(part).copied()))
        }
        (None, &[only]) => Ok(Some(only)),
        (None, _) => Err(not_a_number()),
    }
}

export! {
    fn cbf_rs_header_number(sweep: SweepArg<'_>, index: usize, key: Text, value: Out<'_, f64>) {
        let key = utf8(&key, "key")?;
        let found = number(&header_of(sweep, index)?, key)?;
        deliver(value, "value", found.ok_or_else(|| absent(sweep, index, key))?)
    }
    fn cbf_rs_header_text(sweep: SweepArg<'_>, index: usize, key: Text, text: *mut c_char, size: usize) {
        let (key, text) = (utf8(&key, "key")?, given(NonNull::new(text), "text")?);
        let found = to_c(&header_of(sweep, index)?.get(key).ok_or_else(|| absent(sweep, index, key))?);
        let needed = found.count_bytes() + 1;
        if needed > size {
            return Err(Status::Usage.because(format_args!("{key} needs {needed} bytes, and there are {size}")));
        }
        // SAFETY: By the crate's contract `text` has room for `size` bytes, and `found` is a new
        // string of no more than that.
        unsafe { text.as_ptr().copy_from_nonoverlapping(found.as_ptr(), needed) };
        Ok(())
    }
}
