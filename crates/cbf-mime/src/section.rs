//! Finds where a binary section begins and ends, without decoding its data.

use crate::error::Faults;
use crate::grammar::{has_prefix, is_eol, is_space, skip};
use crate::header::Header;
use crate::trailer::{self, Gap, closing_boundary, is_filler};
use crate::{BOUNDARY, Error, ErrorKind, Fault, FaultKind, Fields, legacy};
use cbf_encoding::{Encoding, base32k};
use memchr::memmem;
use std::ops::Range;

/// The furthest that the scan may look past the data and still return into them. Without this
/// bound, many small sections that all point into one long run of NULs would take quadratic time.
const LOOK_AHEAD: usize = 8192;

/// A binary section that has been found and measured, but not decoded. Its offsets refer to the
/// input that was scanned.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Section {
    /// The offset at which the CIF value begins.
    pub start: usize,
    /// The offset at which the CIF text continues.
    pub end: usize,
    /// The values in the MIME header.
    pub fields: Fields,
    /// The data as they are in the file. If their size is unknown, this reaches up to the closing
    /// boundary.
    pub data: Range<usize>,
    /// Whether the input ends before anything closes the data, as it does while a file is being
    /// written.
    pub open_ended: bool,
    /// The departures from the specification that leave the data sound.
    pub faults: Vec<Fault>,
    /// The reason why the data cannot be read, if there is one.
    pub error: Option<Error>,
    /// A reason to distrust the data. A digest that matches overrules it.
    pub doubt: Option<Error>,
    header_eol: &'static [u8],
}

/// Returns the offset at which the opening boundary should be.
fn opening(input: &[u8], start: usize) -> usize {
    skip(input, start + usize::from(input.get(start) == Some(&b';')), is_space)
}

impl Section {
    /// Whether `rest` begins with a section, either at its `;` or at its boundary.
    ///
    /// Inside a text field a boundary could be a quotation, so there it counts only if binary data
    /// follow.
    pub fn begins(rest: &[u8], inside_text: bool) -> bool {
        let at = opening(rest, 0);
        if has_prefix(&rest[at..], legacy::OPENING) {
            return legacy::has_marker(rest, at + legacy::OPENING.len());
        }
        has_prefix(&rest[at..], BOUNDARY)
            && closing_boundary(rest, at).is_none()
            && (!inside_text || Header::read(rest, at + BOUNDARY.len()).has_marker)
    }

    /// Reads the header of the section that [begins](Self::begins) at `start`, and finds its end.
    pub fn scan(input: &[u8], start: usize) -> Self {
        let at = opening(input, start.min(input.len()));
        let Header { fields, mut faults, error, data_start, has_marker, eol } =
            if has_prefix(&input[at..], legacy::OPENING) {
                legacy::read(input, at + legacy::OPENING.len())
            } else {
                Header::read(input, input.len().min(at + BOUNDARY.len()))
            };
        if at == start {
            faults.note(start, FaultKind::NoOpeningSemicolon);
        }
        if fields.size.is_none() && error.is_none() {
            faults.note(start, FaultKind::NoSize);
        }
        let data = data_start..data_start;
        let mut section = Self { start, fields, data, error, header_eol: eol, ..Self::default() };
        section.end = match section.size() {
            _ if !has_marker => section.end_of_text(input, &mut faults),
            Some(size) => section.end_by_size(input, size, &mut faults),
            None => section.end_by_boundary(input, &mut faults),
        };
        if section.error.is_some() {
            // The missing trailer is only a consequence of the error, so it is not reported too.
            faults.0.retain(|fault| fault.kind != FaultKind::NoTrailer);
        }
        Self { faults: faults.0, ..section }
    }

    /// The size of the payload, if it is known. A size of 0 is unknown unless there are no elements.
    pub fn size(&self) -> Option<u64> {
        self.fields.size.filter(|&size| {
            size > 0 || (self.fields.count == Some(0) && self.fields.dimensions[0] == 0)
        })
    }

    /// Whether the header is whole and sound, even if the data after it are not all there.
    pub fn has_sound_header(&self) -> bool {
        self.error.as_ref().is_none_or(|error| matches!(error.kind, ErrorKind::DataCutShort { .. }))
    }

    /// Whether `tail` is exactly the trailer that an ordinary writer produces. It must be all that
    /// follows binary data of the declared size. If so, the data can be trusted without being
    /// looked at.
    pub fn ends_plainly_with(&self, tail: &[u8]) -> bool {
        let Some(boundary) = memmem::rfind(tail, BOUNDARY.as_bytes()) else { return false };
        let Some(end) = closing_boundary(tail, boundary) else { return false };
        let (mut faults, declared) = (Faults::default(), self.padding());
        // The real data are not at hand. A line feed in their place makes any odd gap count as a
        // displacement.
        let gap =
            Gap { data: b"\n", bytes: &tail[..boundary], declared, header_eol: self.header_eol };
        gap.note_faults(0, &mut faults);
        let end = trailer::after_boundary(tail, end, &mut faults);
        self.header_eol.len() <= 2
            && (declared..=declared.saturating_add(4)).contains(&boundary)
            && tail[declared..boundary].iter().all(|&byte| is_eol(byte))
            && !gap.shows_displacement()
            && faults.0.iter().all(|fault| fault.kind == FaultKind::BoundaryInLine)
            && tail[end..].iter().all(|&byte| is_filler(byte))
    }

    fn padding(&self) -> usize {
        usize::try_from(self.fields.padding).unwrap_or(usize::MAX)
    }

    fn fail(&mut self, kind: ErrorKind, offset: usize) {
        self.error.get_or_insert(kind.at(offset));
    }

    fn end_by_size(&mut self, input: &[u8], size: u64, faults: &mut Faults) -> usize {
        let present = (input.len() - self.data.start) as u64;
        if size > present {
            self.fail(ErrorKind::DataCutShort { present, size: Some(size) }, input.len());
            // The size may be what is wrong, and other sections may follow.
            return trailer::recover(input, self.data.start);
        }
        self.data.end += size as usize;
        let end = self.data.end;
        let after_filler = skip(input, end, is_filler);
        if let Some((boundary, after)) = self.find_closing(input, after_filler) {
            let (data, bytes) = (&input[self.data.clone()], &input[end..boundary]);
            let gap = Gap { data, bytes, declared: self.padding(), header_eol: self.header_eol };
            self.doubt = gap.shows_displacement().then(|| ErrorKind::Displaced.at(end));
            gap.note_faults(end, faults);
            return trailer::after_boundary(input, after, faults);
        }
        let padded = input.len().min(end.saturating_add(self.padding()));
        let after_padding = skip(input, padded.max(after_filler), is_filler);
        if let Some(end) = trailer::without_boundary(input, after_filler, faults) {
            return end;
        }
        let early =
            trailer::recover(&input[..input.len().min(end + 2 * BOUNDARY.len())], self.data.start);
        let closes_early = input[..early].ends_with(b";") && early < end + BOUNDARY.len() + 8;
        if closes_early && after_padding - end < LOOK_AHEAD {
            self.fail(ErrorKind::Displaced, early);
            return early;
        }
        trailer::without_boundary(input, after_padding, faults).unwrap_or_else(|| {
            self.doubt = Some(ErrorKind::Displaced.at(end));
            trailer::recover(input, end)
        })
    }

    /// Finds a closing boundary that has only filler or padding before it. Returns its start and
    /// its end.
    fn find_closing(&self, input: &[u8], after_filler: usize) -> Option<(usize, usize)> {
        let closing = |at| closing_boundary(input, at).map(|after| (at, after));
        let padded = self.data.end.saturating_add(self.padding().min(LOOK_AHEAD * 128));
        let mut exact = (padded..input.len().min(padded.saturating_add(5))).filter_map(closing);
        match (closing(after_filler), exact.next()) {
            // Padding may be uninitialised memory that holds a boundary. But if a new section opens
            // after the first boundary, there is no padding and that boundary is real.
            (Some(first), Some(exact)) if first.1 < exact.0 => {
                let is_opening = |at: usize| Self::begins(&input[first.1 + at..], true);
                let mut boundaries = memmem::find_iter(&input[first.1..exact.0], BOUNDARY);
                Some(if boundaries.any(is_opening) { first } else { exact })
            }
            (None, None) => {
                let reach =
                    input.len().min(padded.min(self.data.end + LOOK_AHEAD) + BOUNDARY.len());
                closing(
                    self.data.end
                        + memmem::find(&input[self.data.end..reach], BOUNDARY.as_bytes())?,
                )
            }
            (first, exact) => first.or(exact),
        }
    }

    /// Finds the end of binary data whose size is unknown. Pixels can spell a boundary, so the data
    /// run to the last one before the next section.
    fn end_by_boundary(&mut self, input: &[u8], faults: &mut Faults) -> usize {
        let (start, mut last, mut next) = (self.data.start, None, input.len());
        for at in memmem::find_iter(&input[start..], BOUNDARY).map(|found| start + found) {
            if let Some(after) = closing_boundary(input, at) {
                last = Some((at, after));
            } else if is_eol(input[at - 1])
                && has_prefix(&input[skip(input, at + BOUNDARY.len(), is_space)..], "Content-")
            {
                next = at;
                break;
            }
        }
        if let Some((at, after)) = last {
            self.data.end = at;
            return trailer::after_boundary(input, after, faults);
        }
        (self.data.end, self.open_ended) = (next, next == input.len());
        faults.note(next, FaultKind::NoTrailer);
        next
    }

    fn end_of_text(&mut self, input: &[u8], faults: &mut Faults) -> usize {
        let mut from = self.data.start;
        if self.fields.encoding == Encoding::Base32k {
            from += base32k::utf16_length(&input[from..]);
        }
        let closes = |&at: &usize| match input[at] {
            b';' => at > 0 && is_eol(input[at - 1]),
            _ => has_prefix(&input[at..], BOUNDARY),
        };
        let end =
            memchr::memchr2_iter(b';', b'-', &input[from..]).map(|found| from + found).find(closes);
        (self.data.end, self.open_ended) = (end.unwrap_or(input.len()), end.is_none());
        match closing_boundary(input, self.data.end) {
            Some(after) => trailer::after_boundary(input, after, faults),
            // The dictionary lets the text field end the section.
            None if input.get(self.data.end) == Some(&b';') => self.data.end + 1,
            None => {
                faults.note(self.data.end, FaultKind::NoTrailer);
                self.data.end
            }
        }
    }
}
