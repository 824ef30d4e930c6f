//! The formats that are recognised, but neither read nor written. An error names them, and a job
//! does not mistake such a file for a log that it may replace.

use crate::io::extensions::{before, unwrapped_name};
use std::path::Path;

/// What the files of such a format hold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unread {
    /// A detector's counts.
    Frames,
    /// A drawing or a photograph.
    Picture,
    /// Other files.
    Container,
}

pub(crate) struct UnreadSpec {
    /// What messages call such a file, with any way out.
    pub(crate) title: &'static str,
    pub(crate) holds: Unread,
    /// Whether a file that begins with these bytes has this format.
    recognises: fn(&[u8]) -> bool,
}

const fn row(holds: Unread, title: &'static str, recognises: fn(&[u8]) -> bool) -> UnreadSpec {
    UnreadSpec { title, holds, recognises }
}

static UNREAD: &[UnreadSpec] = &[
    row(Unread::Frames, "an SMV image", |start| is_in_braces(start, b"HEADER_BYTES")),
    row(Unread::Frames, "an EDF image", |start| is_in_braces(start, b"Dim_1 ")),
    row(Unread::Frames, "a Bruker frame", |start| {
        start.trim_ascii_start().starts_with(b"FORMAT :")
    }),
    // A mar345 header begins with binary numbers, unlike a log or a CBF that mentions the maker.
    row(Unread::Frames, "a mar345 image", |start| {
        start.iter().take(64).any(|&byte| byte == 0) && has(start, b"mar research")
    }),
    row(Unread::Picture, "a JPEG picture", |start| start.starts_with(b"\xff\xd8\xff")),
    row(Unread::Container, "a zip archive; unpack it first", |start| {
        start.starts_with(b"PK\x03\x04")
    }),
    row(Unread::Container, "a tar archive; unpack it first", |start| {
        start.get(257..262) == Some(b"ustar") && start[..100].contains(&0)
    }),
    row(Unread::Container, "compressed with xz; decompress it first", |start| {
        start.starts_with(b"\xfd7zXZ")
    }),
    row(Unread::Container, "compressed with Zstandard; decompress it first", |start| {
        start.starts_with(b"\x28\xb5\x2f\xfd")
    }),
    row(Unread::Container, "compressed with `compress`; decompress it first", |start| {
        start.starts_with(b"\x1f\x9d")
    }),
];

/// The extensions of other detectors' frames, except mar345's, which end in a size. Some are
/// further names of formats that are read.
const EXTENSIONS_OF_FRAMES: [&str; 18] = [
    "cxi",
    "dm3",
    "dm4",
    "edf",
    "esperanto",
    "fits",
    "gfrm",
    "hdf",
    "img",
    "mccd",
    "mrc",
    "msk",
    "npz",
    "nx5",
    "osc",
    "rodhypix",
    "sfrm",
    "smv",
];
const EXTENSIONS_OF_PICTURES: [&str; 5] = ["bmp", "gif", "jpeg", "jpg", "pgm"];
const EXTENSIONS_OF_ARCHIVES: [&str; 7] = ["zip", "tar", "tgz", "tbz", "tbz2", "txz", "7z"];

fn has(start: &[u8], sign: &[u8]) -> bool {
    memchr::memmem::find(start, sign).is_some()
}

fn is_in_braces(start: &[u8], key: &[u8]) -> bool {
    start.trim_ascii_start().starts_with(b"{") && has(start, key)
}

impl UnreadSpec {
    pub(crate) fn of_content(bytes: &[u8]) -> Option<&'static Self> {
        let start = &bytes[..bytes.len().min(1024)];
        UNREAD.iter().find(|spec| (spec.recognises)(start))
    }
}

impl Unread {
    /// What an image's extension promises, if it is not in the table of formats. Any `.gz` or
    /// `.bz2` is ignored.
    pub(crate) fn of_image_name(path: &Path) -> Option<Self> {
        let name = unwrapped_name(path);
        let is_among = |extensions: &[&str]| extensions.iter().any(|it| before(name, it).is_some());
        let digits = name.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
        let is_mar345 = digits == 4 && before(&name[..name.len() - digits], "mar").is_some();
        if is_mar345 || is_among(&EXTENSIONS_OF_FRAMES) {
            return Some(Self::Frames);
        }
        is_among(&EXTENSIONS_OF_PICTURES).then_some(Self::Picture)
    }
}

/// Whether a name is that of a ZIP or a tar archive, however that is compressed.
pub(crate) fn is_named_as_archive(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    name.split('.').skip(1).any(|extension| EXTENSIONS_OF_ARCHIVES.contains(&extension))
}
