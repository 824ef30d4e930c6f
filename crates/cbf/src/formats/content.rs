//! Tells what an existing file holds, for a job that would replace it.

use super::unread::{Unread, UnreadSpec};
use crate::base::options::Options;
use crate::io::load::{ANY_LENGTH, Beginning, Loader};
use crate::io::storage::{BorrowedBytes, DiskFile, OpenStorage};
use crate::{Format, Result, Wrapping};
use std::path::Path;

pub(crate) enum ExistingContent {
    Empty,
    Known(Format, Wrapping),
    /// The file has frames in a format that is not read, such as an SMV image.
    OtherFrames,
    Unknown,
}

/// Tells what a file holds from its first bytes. A damaged CBF still counts as a CBF.
pub(crate) fn content(path: &Path) -> Result<ExistingContent> {
    const ENOUGH: u64 = 1 << 20;
    let file = DiskFile::open(path)?;
    if file.len() == 0 {
        return Ok(ExistingContent::Empty);
    }
    let loader = Loader::new(&Options { threads: 1, ..Options::default() }, ANY_LENGTH);
    let Beginning { bytes, wrapping } = loader.beginning(&file, ENOUGH);
    let format = Format::of_content(&BorrowedBytes(&bytes));
    let has = |sign: &[u8]| memchr::memmem::find(&bytes, sign).is_some();
    Ok(if !format.is_cif() {
        ExistingContent::Known(format, wrapping)
    } else if has(&cbf_mime::START_MARKER) {
        ExistingContent::Known(Format::Cbf, wrapping)
    } else if has(cbf_mime::BOUNDARY.as_bytes()) || has(b"###CBF") {
        ExistingContent::Known(Format::ImgCif, wrapping)
    } else if UnreadSpec::of_content(&bytes).is_some_and(|spec| spec.holds == Unread::Frames) {
        ExistingContent::OtherFrames
    } else {
        ExistingContent::Unknown
    })
}
