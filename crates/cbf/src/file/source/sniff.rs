//! What a file's first bytes say that it is. Its name is never asked.

use crate::base::memory;
use crate::{ErrorKind, Result, Wrapping};

const FOREIGN: [(&[u8], &str); 13] = [
    (b"II*\0", "a TIFF image; give it the extension .tif to convert it"),
    (b"MM\0*", "a TIFF image; give it the extension .tif to convert it"),
    (b"II+\0", "a BigTIFF image; give it the extension .tif to convert it"),
    (b"\x89HDF\r\n", "an HDF5 file; unwrapped, it can be converted or opened as a sweep"),
    (b"\x93NUMPY", "a NumPy array; give it the extension .npy to convert it"),
    (b"\x89PNG", "a PNG picture"),
    (b"\xff\xd8\xff", "a JPEG picture"),
    (b"PK\x03\x04", "a zip archive; unpack it first"),
    (b"\xfd7zXZ", "wrapped in xz; unwrap it first"),
    (b"\x28\xb5\x2f\xfd", "wrapped in Zstandard; unwrap it first"),
    (b"\x1f\x9d", "wrapped by `compress`; unwrap it first"),
    (b"{\nHEADER_BYTES", "an SMV image"),
    (b"FORMAT :", "a Bruker frame"),
];

pub(super) fn refuse_foreign(start: &[u8]) -> Result<()> {
    let is_tar = start.get(257..262) == Some(b"ustar") && start[..100].contains(&0);
    let found = FOREIGN.iter().find(|(magic, _)| start.starts_with(magic)).map(|(_, what)| *what);
    match found.or(is_tar.then_some("a tar archive; unpack it first")) {
        Some(what) => Err(ErrorKind::Malformed
            .because(format_args!("this is not a CBF: it is {what}"))
            .at(Default::default())),
        None => Ok(()),
    }
}

/// Whether a file that begins so is parsed as it stands.
pub(crate) fn is_bare(start: &[u8]) -> bool {
    Wrapping::of_content(start) == Wrapping::None
        && refuse_foreign(start).is_ok()
        && utf16_order(start).is_none()
}

/// How to read a code unit, if the text is UTF-16, with a byte-order mark or without.
fn utf16_order(start: &[u8]) -> Option<fn([u8; 2]) -> u16> {
    match start {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, 1..=0x7f, 0, ..] => Some(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, 0, 1..=0x7f, ..] => Some(u16::from_be_bytes),
        _ => None,
    }
}

/// The text in UTF-8, if it is in UTF-16.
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
