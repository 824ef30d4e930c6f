use crate::error::Faults;
use crate::grammar::{has_prefix, is_eol, is_space, skip};
use crate::header::Header;
use crate::trailer::{self, Gap, closing_boundary, is_filler};
use crate::{BOUNDARY, Error, ErrorKind, Fault, FaultKind, Fields, legacy};
use cbf_encoding::{Encoding, base32k};
use memchr::memmem;
use std::ops::Range;

/// How far past the data the scan may have looked and still go back into them. Without a bound,
/// many small sections that all point into one long run of NULs would take quadratic time.
const LOOK_AHEAD: usize = 8192;

/// A binary field, found and measured but not decoded. Offsets are in the input.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Section {
    /// Where the field begins.
    pub start: usize,
    /// Where the CIF goes on.
    pub end: usize,
    /// What the header says.
    pub fields: Fields,
    /// The data as they stand in the file. If the size is unknown, all up to the boundary.
    pub data: Range<usize>,
    /// The input ends with nothing to close the data, so more of them may be on the way.
    pub open_ended: bool,
    /// What is wrong around sound data.
    pub faults: Vec<Fault>,
    /// Why the data cannot be had.
    pub error: Option<Error>,
    /// Why they cannot be trusted, unless their digest matches.
    pub doubt: Option<Error>,
    header_eol: &'static [u8],
}

/// The offset of what should be the opening boundary.
fn opening(input: &[u8], start: usize) -> usize {
    skip(input, start + usize::from(input.get(start) == Some(&b';')), is_space)
}

impl Section {
    /// Whether a section begins with `rest`, at its `;` or at its boundary. Inside a text field
    /// it could be a quotation, so there it must have binary data.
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
            match has_prefix(&input[at..], legacy::OPENING) {
                true => legacy::read(input, at + legacy::OPENING.len()),
                false => Header::read(input, input.len().min(at + BOUNDARY.len())),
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
            // The error says more than the missing trailer that follows from it.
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

    /// Whether `tail`, which is all that follows binary data of the declared size, is just the
    /// trailer of an ordinary writer. If so, the data need not be at hand to be trusted.
    pub fn ends_plainly_with(&self, tail: &[u8]) -> bool {
        let Some(boundary) = memmem::rfind(tail, BOUNDARY.as_bytes()) else { return false };
        let Some(end) = closing_boundary(tail, boundary) else { return false };
        let (mut faults, declared) = (Faults::default(), self.padding());
        // The data that would give a transfer away, were the gap at all odd.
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

    /// The start and the end of a closing boundary that only filler or padding leads up to.
    fn find_closing(&self, input: &[u8], after_filler: usize) -> Option<(usize, usize)> {
        let closing = |at| closing_boundary(input, at).map(|after| (at, after));
        let padded = self.data.end.saturating_add(self.padding().min(LOOK_AHEAD * 128));
        let mut exact = (padded..input.len().min(padded.saturating_add(5))).filter_map(closing);
        match (closing(after_filler), exact.next()) {
            // Old memory can hold a boundary. But if a section opens there, the padding is absent.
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

    /// Pixels can spell a boundary, so the data run to the last one before the next section.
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
