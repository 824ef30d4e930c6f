//! What a file's first bytes say that it is. Its name is never asked.

use crate::{ErrorKind, Result, Wrapping};

const FOREIGN: [(&[u8], &str); 13] = [
    (b"II*\0", "a TIFF image; give it the extension .tif to convert it"),
    (b"MM\0*", "a TIFF image; give it the extension .tif to convert it"),
    (b"II+\0", "a BigTIFF image; give it the extension .tif to convert it"),
    (b"\x89HDF\r\n", "an HDF5 file; read it with an HDF5 library such as h5py"),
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
pub(super) fn utf16_order(start: &[u8]) -> Option<fn([u8; 2]) -> u16> {
    match start {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, 1..=0x7f, 0, ..] => Some(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, 0, 1..=0x7f, ..] => Some(u16::from_be_bytes),
        _ => None,
    }
}

pub(super) fn utf16_to_utf8(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Vec<u8> {
    let characters = char::decode_utf16(bytes.as_chunks().0.iter().copied().map(unit));
    let text: String =
        characters.map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER)).collect();
    text.into_bytes()
}
