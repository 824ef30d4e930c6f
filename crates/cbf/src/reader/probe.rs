use super::input::Input;
use crate::options::Options;
use crate::source::{Source, is_bare};
use crate::{Array, Document, Result, Wrapping};
use cbf_mime::{START_MARKER, Section};
use std::io::{BufReader, Read};
use std::path::Path;
use std::sync::Arc;

/// The first read holds a detector header, and the last the longest of real full descriptions.
const READS: [u64; 3] = [4 << 10, 32 << 10, 256 << 10];
/// Line ends, the closing boundary and the `;`, with too little to spare for another item.
const TRAILER: u64 = 31 + 1 + 12;

/// A file as far as its first binary data.
pub(super) struct Probe {
    /// Its only array has a sound header, a known size, and no data.
    pub(super) document: Document,
    /// The length of the unwrapped file, if it is known.
    length: Option<u64>,
    /// Only the length's lowest 32 bits are known, and only if the gzip file is whole.
    is_wrapped: bool,
}

impl Probe {
    /// `None` for anything unusual, which is left to the reading of the whole file.
    pub(super) fn of(input: &Input<'_>, options: &Options) -> Option<Self> {
        let is_wrapped =
            input.wrapping().filter(|&wrapping| wrapping != Wrapping::Bzip2)? == Wrapping::Gzip;
        let (length, stream) = if is_wrapped {
            let stated = u32::from_le_bytes(input.bytes_at(input.length()?.checked_sub(4)?)?);
            (
                Some(stated.into()),
                Wrapping::Gzip.member(BufReader::with_capacity(2048, input.at(0).ok()?)),
            )
        } else {
            (input.length(), input.at(0).ok()?)
        };
        let head = read_head(stream)
            .filter(|head| head.len() as u64 <= options.limits.header_bytes && is_bare(head))?;
        let data_start = head.len();
        let source = Source::new(head, input.path().map(Path::to_owned));
        let probe = Self {
            document: Document::parse(Arc::new(source), *options).ok()?,
            length,
            is_wrapped,
        };
        let section = &probe.document.array(0).ok()?.site.stored.section;
        (section.data.start == data_start && section.has_sound_header() && section.size().is_some())
            .then_some(probe)
    }

    pub(super) fn array(&self) -> Array<'_> {
        self.document.arrays().next().expect("a probe has an array")
    }

    pub(super) fn section(&self) -> &Section {
        &self.array().site.stored.section
    }

    pub(super) fn data_end(&self) -> u64 {
        (self.section().data.start as u64).saturating_add(self.section().size().unwrap_or(0))
    }

    /// The bytes after the data, unless the file ends before them.
    pub(super) fn tail_length(&self) -> Option<u64> {
        self.length?.checked_sub(self.data_end())
    }

    /// Whether the rest of the file is too short to hold anything but these data and their trailer.
    fn is_alone(&self) -> bool {
        let room = self.section().fields.padding.min(64 << 10) + TRAILER;
        self.tail_length().is_some_and(|tail| tail <= room)
    }

    /// Whether reading on could add nothing to the header.
    pub(super) fn is_whole_header(&self) -> bool {
        let is_described =
            self.array().site.stored.layout().is_ok_and(|layout| layout.shape.is_some());
        is_described && (self.is_alone() || (self.tail_length().is_none() && !self.is_wrapped))
    }

    /// Refuses a large file without reading it, if its header says enough.
    pub(super) fn refuse_early(&self) -> Result<()> {
        let (stored, limits) = (&self.array().site.stored, &self.document.options.limits);
        let Some(length) =
            self.length.filter(|&length| !self.is_wrapped && length > limits.header_bytes)
        else {
            return Ok(());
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

/// The bytes up to and with the first start marker.
fn read_head(mut stream: impl Read) -> Option<Vec<u8>> {
    let mut head = Vec::new();
    for total in READS {
        let more = total - head.len() as u64;
        head.reserve_exact(more as usize);
        stream.by_ref().take(more).read_to_end(&mut head).ok()?;
        if let Some(marker) = memchr::memmem::find(&head, &START_MARKER) {
            head.truncate(marker + START_MARKER.len());
            return Some(head);
        }
    }
    None
}
