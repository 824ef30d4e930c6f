//! Converts text in UTF-16, as some editors on Windows save it.

use crate::Result;
use crate::base::memory;

/// Whether a file that begins with these bytes is in UTF-16.
pub(crate) fn is_utf16(start: &[u8]) -> bool {
    utf16_order(start).is_some()
}

/// If the text is UTF-16, with or without a byte-order mark, returns the function that reads a code
/// unit.
fn utf16_order(start: &[u8]) -> Option<fn([u8; 2]) -> u16> {
    match start {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, 1..=0x7f, 0, ..] => Some(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, 0, 1..=0x7f, ..] => Some(u16::from_be_bytes),
        _ => None,
    }
}

/// Converts the text to UTF-8. Returns `None` if it is not UTF-16.
pub(super) fn as_utf8(bytes: &[u8]) -> Result<Option<Vec<u8>>> {
    let Some(unit) = utf16_order(bytes) else { return Ok(None) };
    let characters = || {
        let decoded = char::decode_utf16(bytes.as_chunks().0.iter().copied().map(unit));
        decoded.map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER))
    };
    let mut text = Vec::new();
    memory::reserve(&mut text, characters().map(char::len_utf8).sum())?;
    characters().for_each(|it| text.extend_from_slice(it.encode_utf8(&mut [0; 4]).as_bytes()));
    Ok(Some(text))
}
