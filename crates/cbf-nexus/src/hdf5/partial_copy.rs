//! Copies everything but the large arrays of a file that has no path.
//!
//! `rust-hdf5` opens only paths, and a data set in a remote store may be far too large to copy. So
//! the copy has holes where the frames and the masks are, and those are fetched when they are read.
//! All else is copied, so a structure that is not understood here still reaches `rust-hdf5`.

use super::extents::Extents;
use super::guarded;
use super::source::{Remainder, Source};
use crate::{ErrorKind, Result};
use std::collections::HashMap;
use std::io::{self, Seek, SeekFrom, Write};
use std::ops::Range;
use std::panic::AssertUnwindSafe;
use std::sync::{Mutex, PoisonError};

const PAGE_BYTES: u64 = 4 << 10;
const MAX_PAGES: usize = 16 << 10;
/// A range of at least this many bytes is copied in pieces of this size, and not kept in pages.
const PIECE_BYTES: u64 = 1 << 20;
/// Fewer bytes than this between two chunks are padding or a small dataset. No structure is as short.
const PADDING_BYTES: u64 = 16;

/// Keeps the pages that have been read, since following a file's structures takes many small reads.
struct Pages<'a> {
    source: &'a dyn Source,
    length: u64,
    /// The bytes of each page, by its index.
    known: Mutex<HashMap<u64, Vec<u8>>>,
}

impl Source for Pages<'_> {
    fn read_exact_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        let end = offset.checked_add(buffer.len() as u64).filter(|&end| end <= self.length);
        let end = end.ok_or(io::ErrorKind::UnexpectedEof)?;
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        if known.len() > MAX_PAGES {
            known.clear();
        }
        let pages = offset / PAGE_BYTES..end.div_ceil(PAGE_BYTES);
        let mut missing = pages.clone().filter(|page| !known.contains_key(page));
        if let Some(first) = missing.next() {
            // Each read may be a request to a server, so one fetches all the missing pages.
            let stop = (missing.next_back().unwrap_or(first) + 1).saturating_mul(PAGE_BYTES);
            let mut bytes = vec![0; (stop.min(self.length) - first * PAGE_BYTES) as usize];
            self.source.read_exact_at(first * PAGE_BYTES, &mut bytes)?;
            known.extend((first..).zip(bytes.chunks(PAGE_BYTES as usize).map(<[u8]>::to_vec)));
        }
        let mut rest = buffer;
        let mut skipped = (offset % PAGE_BYTES) as usize;
        for page in pages {
            _ = rest.write(&known[&page][skipped..])?;
            skipped = 0;
        }
        Ok(())
    }
}

/// Sorts ranges, and joins those that have less than padding between them.
fn joined(mut ranges: Vec<Range<u64>>) -> Vec<Range<u64>> {
    ranges.sort_unstable_by_key(|range| range.start);
    let mut joined: Vec<Range<u64>> = Vec::new();
    for range in ranges {
        match joined.last_mut() {
            Some(last) if range.start.saturating_sub(last.end) < PADDING_BYTES => {
                last.end = last.end.max(range.end);
            }
            _ => joined.push(range),
        }
    }
    joined
}

/// Copies a file of `length` bytes into `copy`, apart from its large arrays.
///
/// # Errors
///
/// Fails if the source cannot be read or the copy written, or if more than `most_bytes` would have
/// to be copied.
pub fn copy_structure(
    source: Box<dyn Source>,
    length: u64,
    most_bytes: u64,
    mut copy: &std::fs::File,
) -> Result<Remainder> {
    let pages = Pages { source: &*source, length, known: Mutex::default() };
    // A file whose arrays cannot all be found is copied whole, and its own reader says what is wrong.
    let extents = guarded(|| Ok(Extents::of(&pages, length)?)).unwrap_or_default();
    let holes = joined(extents.large);
    let mut wanted = extents.small;
    let mut start = 0;
    for hole in &holes {
        wanted.push(start..hole.start);
        start = hole.end;
    }
    wanted.push(start..length);
    let wanted = joined(wanted);
    let total: u64 = wanted.iter().map(|range| range.end - range.start).sum();
    if total > most_bytes {
        return Err(ErrorKind::Limit.because(format_args!(
            "{total} of its bytes would have to be copied, which is over the limit of {most_bytes}"
        )));
    }
    copy.set_len(length)?;
    for range in wanted {
        copy.seek(SeekFrom::Start(range.start))?;
        for offset in range.clone().step_by(PIECE_BYTES as usize) {
            let mut piece = vec![0; (range.end - offset).min(PIECE_BYTES) as usize];
            let from: &dyn Source =
                if piece.len() as u64 == PIECE_BYTES { &*source } else { &pages };
            from.read_exact_at(offset, &mut piece)?;
            copy.write_all(&piece)?;
        }
    }
    Ok(Remainder { source: AssertUnwindSafe(source), holes })
}
