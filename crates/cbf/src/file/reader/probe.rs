//! Reads a CBF only as far as its first binary data.

use crate::base::memory;
use crate::base::options::Options;
use crate::file::section::StoredSection;
use crate::file::source::{Source, is_utf16};
use crate::io::storage::OpenStorage;
use crate::{Array, Document, Result, Wrapping};
use cbf_mime::{BOUNDARY, START_MARKER, Section};
use cbf_wrapper::{Ends, Threads, Unwrapper, Wrapper};
use memchr::memmem;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

/// The most that is read. It holds the longest of real full imgCIF headers.
const LONGEST_HEAD: usize = 256 << 10;
/// The total sizes to try in turn. The first holds a miniCBF header.
const READS: &[usize] = &[4 << 10, 32 << 10, LONGEST_HEAD];
/// The sizes for a gzip file grow more slowly, since inflating the pixels after a header costs more
/// than the header.
const GZIP_READS: &[usize] = &[1536, 2 << 10, 3 << 10, 8 << 10, 32 << 10, LONGEST_HEAD];
/// The room for line ends, the closing boundary and the `;`. It is too little for another item to
/// hide in.
const TRAILER: u64 = 31 + 1 + 12;

/// Says whether a file that begins with these bytes may be a CIF. An archive, for one, can have a
/// whole CBF inside it.
pub(crate) type IsCif = fn(&[u8]) -> bool;

/// Parses a file's text up to its data, if that is all of its header. The document's array has no
/// data.
pub(crate) fn read_head_only(
    storage: &dyn OpenStorage,
    options: &Options,
    is_cif: IsCif,
) -> Option<Document> {
    let probe = Probe::of(storage, options, is_cif)?;
    probe.is_whole_header().then_some(probe.document)
}

/// Refuses a large file without reading it, if its header already shows that it is cut short or
/// over a limit.
pub(crate) fn refuse_before_loading(
    storage: &dyn OpenStorage,
    options: &Options,
    is_cif: IsCif,
) -> Result<()> {
    if storage.len() <= options.limits.header_bytes || storage.wrapping() != Wrapping::None {
        return Ok(());
    }
    Probe::of(storage, options, is_cif).map_or(Ok(()), |probe| probe.refuse_early())
}

/// What is known about the length of a file's content without reading it all.
enum Extent {
    Plain(u64),
    /// The lowest 32 bits of the length, provided that the gzip file is whole.
    Gzip(u64),
    /// An estimate of the length. The file ends with the trailer of a section that began long
    /// before.
    Bzip2(u64),
}

/// A file that has been parsed as far as its first binary data.
pub(super) struct Probe {
    /// The document's only array has a sound header and a known size, but no data.
    pub(super) document: Document,
    extent: Extent,
}

impl Probe {
    /// Reads the head of a file. Returns `None` for anything unusual, which is left to the reading
    /// of the whole file.
    pub(super) fn of(storage: &dyn OpenStorage, options: &Options, is_cif: IsCif) -> Option<Self> {
        if storage.in_memory().is_some() {
            return None;
        }
        let length = storage.len();
        let (extent, head) = match storage.wrapping() {
            Wrapping::None => (Extent::Plain(length), read_head(storage.at(0), READS, is_cif)?),
            Wrapping::Gzip => {
                let stated = u32::from_le_bytes(storage.bytes_at(length.checked_sub(4)?)?);
                let plain = Unwrapper::new(Wrapper::Gzip, storage.at(0), Threads::ALONE);
                (Extent::Gzip(stated.into()), read_head(plain, GZIP_READS, is_cif)?)
            }
            Wrapping::Bzip2 => {
                let ends =
                    read_ends(storage, options).filter(|ends| closes_long_section(&ends.end))?;
                (Extent::Bzip2(ends.likely_length), read_head(&ends.start[..], READS, is_cif)?)
            }
        };
        if head.len() as u64 > options.limits.header_bytes {
            return None;
        }
        let data_start = head.len();
        let source = Source::new(head, storage.name().map(Path::to_owned));
        let probe =
            Self { document: Document::parse(Arc::new(source), options.clone()).ok()?, extent };
        let section = &probe.document.array(0).ok()?.site.stored()?.section;
        (section.data.start == data_start && section.has_sound_header() && section.size().is_some())
            .then_some(probe)
    }

    pub(super) fn array(&self) -> Array<'_> {
        self.document.arrays().next().expect("a probe has an array")
    }

    pub(super) fn stored(&self) -> &Arc<StoredSection> {
        self.array().site.stored().expect("a probe's array is its own")
    }

    pub(super) fn section(&self) -> &Section {
        &self.stored().section
    }

    pub(super) fn data_end(&self) -> u64 {
        (self.section().data.start as u64).saturating_add(self.section().size().unwrap_or(0))
    }

    /// The number of bytes after the data, if that is known and the file does not end before them.
    pub(super) fn tail_length(&self) -> Option<u64> {
        let (Extent::Plain(length) | Extent::Gzip(length)) = self.extent else { return None };
        length.checked_sub(self.data_end())
    }

    /// Whether the rest of the file is too short to hold anything but these data and their trailer.
    fn is_alone(&self) -> bool {
        let room = self.section().fields.padding.min(64 << 10) + TRAILER;
        match self.extent {
            Extent::Bzip2(likely) => likely - likely / 8 <= self.data_end().saturating_add(room),
            _ => self.tail_length().is_some_and(|tail| tail <= room),
        }
    }

    /// Whether reading on could add nothing to the header.
    fn is_whole_header(&self) -> bool {
        let is_described = self.stored().layout().is_ok_and(|layout| layout.shape.is_some());
        let is_cut_short = matches!(self.extent, Extent::Plain(_)) && self.tail_length().is_none();
        is_described && (self.is_alone() || is_cut_short)
    }

    /// Refuses a large file if its header shows that it is cut short or over a limit.
    pub(super) fn refuse_early(&self) -> Result<()> {
        let (stored, limits) = (self.stored(), &self.document.options.limits);
        let length = match self.extent {
            Extent::Plain(length) if length > limits.header_bytes => length,
            _ => return Ok(()),
        };
        let at_start = |error| stored.source.locate(error, stored.section.start);
        if self.tail_length().is_none() {
            let cause = format!(
                "the file is incomplete: it has {length} bytes, and its data should end at {}",
                self.data_end()
            );
            return Err(at_start(crate::ErrorKind::Incomplete.because(cause)));
        }
        if self.is_alone() {
            let layout = stored.layout()?;
            let count = layout.shape.iter().flatten().product::<usize>();
            limits.admit(count as u64, layout.element_type.size()).map_err(at_start)?;
        }
        Ok(())
    }
}

/// Reads up to and including the first start marker. Returns `None` if the bytes cannot be parsed
/// as they are.
fn read_head(mut stream: impl Read, totals: &[usize], is_cif: IsCif) -> Option<Vec<u8>> {
    let mut head = Vec::new();
    for total in totals {
        let more = total - head.len();
        head.reserve_exact(more);
        stream.by_ref().take(more as u64).read_to_end(&mut head).ok()?;
        if Wrapping::of_content(&head) != Wrapping::None || is_utf16(&head) || !is_cif(&head) {
            return None;
        }
        if let Some(marker) = memmem::find(&head, &START_MARKER) {
            head.truncate(marker + START_MARKER.len());
            return Some(head);
        }
    }
    None
}

/// Decodes both ends of a bzip2 file. That needs it in memory, so it is done only for a file that
/// is small enough to be a frame.
fn read_ends(storage: &dyn OpenStorage, options: &Options) -> Option<Ends> {
    let length = Some(storage.len()).filter(|&length| length <= options.limits.header_bytes)?;
    let (mut buffer, room) = memory::in_huge_pages(length.try_into().ok()?).ok()?;
    let file = &mut buffer[room];
    storage.at(0).read_exact(file).ok()?;
    Ends::of(file, LONGEST_HEAD, Threads::ALONE.page_hint(memory::hint_huge_pages))
}

fn closes_long_section(end: &[u8]) -> bool {
    let Some(boundary) = memmem::find(end, BOUNDARY.as_bytes()) else { return false };
    let is_filler = |byte: &&u8| **byte == 0 || byte.is_ascii_whitespace();
    end[boundary + BOUNDARY.len()..].iter().filter(|byte| !is_filler(byte)).eq(b"--;")
}
