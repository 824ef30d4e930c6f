//! What a file that a job would replace is, by its first bytes.

use crate::{Format, Result, Wrapping};
use cbf_wrapper::{Crew, Unwrapper};
use std::fs::File;
use std::io::Read;
use std::path::Path;

pub(super) enum Content {
    Empty,
    Known(Format, Wrapping),
    /// Frames that are not read as they stand: a wrapped TIFF, for example, or an SMV image.
    OtherFrames,
    Unknown,
}

/// What a file is by its beginning. A damaged CBF is still a CBF.
pub(super) fn content(path: &Path) -> Result<Content> {
    const ENOUGH: u64 = 1 << 20;
    let (mut file, mut start) = (File::open(path)?, Vec::new());
    if file.by_ref().take(4).read_to_end(&mut start)? == 0 {
        return Ok(Content::Empty);
    }
    if let Some(format) = Format::of_magic(&start) {
        return Ok(Content::Known(format, Wrapping::None));
    }
    let (wrapping, mut head) = (Wrapping::of_content(&start), Vec::new());
    let mut plain: Box<dyn Read> = Box::new(start.chain(file));
    if let Some(wrapper) = wrapping.wrapper() {
        plain = Box::new(Unwrapper::new(wrapper, plain, Crew::ALONE));
    }
    _ = plain.take(ENOUGH).read_to_end(&mut head);
    let has = |sign: &[u8]| memchr::memmem::find(&head, sign).is_some();
    Ok(if has(&cbf_mime::START_MARKER) {
        Content::Known(Format::Cbf, wrapping)
    } else if has(cbf_mime::BOUNDARY.as_bytes()) || has(b"###CBF") {
        Content::Known(Format::ImgCif, wrapping)
    } else if is_of_other_frames(&head) {
        Content::OtherFrames
    } else {
        Content::Unknown
    })
}

fn is_of_other_frames(head: &[u8]) -> bool {
    let start = head[..head.len().min(1024)].trim_ascii_start();
    let has = |sign: &[u8]| memchr::memmem::find(start, sign).is_some();
    let is_smv_or_edf = start.starts_with(b"{") && (has(b"HEADER_BYTES=") || has(b"Dim_1 "));
    let is_bruker = start.starts_with(b"FORMAT :");
    // A mar345 header is binary, unlike a log that mentions the maker.
    let is_mar345 = has(b"mar research") && start.contains(&0);
    Format::of_magic(head).is_some_and(|format| format != Format::Png)
        || is_smv_or_edf
        || is_bruker
        || is_mar345
}
