//! What a file is by its first bytes, for a job that would replace it.

use super::unread::{Unread, UnreadSpec};
use crate::base::options::Options;
use crate::io::load::{ANY_LENGTH, Beginning, Loader};
use crate::io::storage::{BorrowedBytes, DiskFile, Storage};
use crate::{Format, Result, Wrapping};
use std::path::Path;

pub(crate) enum Content {
    Empty,
    Known(Format, Wrapping),
    /// Frames in a format that is not read, such as an SMV image.
    OtherFrames,
    Unknown,
}

/// What a file is by its beginning. A damaged CBF is still a CBF.
pub(crate) fn content(path: &Path) -> Result<Content> {
    const ENOUGH: u64 = 1 << 20;
    let file = DiskFile::open(path)?;
    if file.len() == 0 {
        return Ok(Content::Empty);
    }
    let loader = Loader::new(&Options { threads: 1, ..Options::default() }, ANY_LENGTH);
    let Beginning { bytes, wrapping } = loader.beginning(&file, ENOUGH);
    let format = Format::of_content(&BorrowedBytes(&bytes));
    let has = |sign: &[u8]| memchr::memmem::find(&bytes, sign).is_some();
    Ok(if !format.is_cif() {
        Content::Known(format, wrapping)
    } else if has(&cbf_mime::START_MARKER) {
        Content::Known(Format::Cbf, wrapping)
    } else if has(cbf_mime::BOUNDARY.as_bytes()) || has(b"###CBF") {
        Content::Known(Format::ImgCif, wrapping)
    } else if UnreadSpec::of_content(&bytes).is_some_and(|spec| spec.holds == Unread::Frames) {
        Content::OtherFrames
    } else {
        Content::Unknown
    })
}
