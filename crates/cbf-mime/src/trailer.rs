//! Reads what follows a section's data: the padding, the closing boundary and the `;`.

use crate::error::Faults;
use crate::grammar::{has_prefix, is_eol, is_space, skip};
use crate::{BOUNDARY, FaultKind, legacy};
use memchr::memmem;

pub(crate) fn is_filler(byte: u8) -> bool {
    byte == 0 || is_space(byte)
}

/// If a closing boundary starts at `at`, returns the offset after it.
pub(crate) fn closing_boundary(input: &[u8], at: usize) -> Option<usize> {
    let rest = input.get(at..)?;
    if has_prefix(rest, legacy::CLOSING) {
        return Some(at + legacy::CLOSING.len());
    }
    let stem = has_prefix(rest, BOUNDARY).then_some(at + BOUNDARY.len())?;
    let end = skip(input, stem, |byte| byte == b'-');
    let is_last = || input.get(skip(input, end, is_space)).is_none_or(|&next| next == b';');
    (end > stem || is_last()).then_some(end)
}

/// Returns the offset after the `;` that should follow a closing boundary.
pub(crate) fn after_boundary(input: &[u8], at: usize, faults: &mut Faults) -> usize {
    let semicolon = skip(input, at, is_filler);
    if input.get(semicolon) == Some(&b';') {
        return semicolon + 1;
    }
    faults.note(at, FaultKind::NoClosingSemicolon);
    at
}

/// Returns the end of a section that has no closing boundary, if the text at `at` can plausibly
/// follow its data.
pub(crate) fn without_boundary(input: &[u8], at: usize, faults: &mut Faults) -> Option<usize> {
    let rest = &input[at..];
    let is_cut = [BOUNDARY, legacy::CLOSING].iter().any(|whole| whole.as_bytes().starts_with(rest));
    let (kind, end) = match rest {
        [b';', more @ ..]
            if is_eol(input[at - 1]) && more.first().is_none_or(|&next| is_filler(next)) =>
        {
            (FaultKind::NoBoundary, at + 1)
        }
        _ if is_cut => (FaultKind::NoTrailer, input.len()),
        // Another file or section has been joined on.
        _ if ["###CBF", "data_", "loop_", "_array_", BOUNDARY]
            .iter()
            .any(|next| has_prefix(rest, next)) =>
        {
            (FaultKind::NoTrailer, at)
        }
        _ => return None,
    };
    faults.note(at, kind);
    Some(end)
}

/// Guesses the end of a damaged section. That is after the next closing boundary from `at` on, or
/// else before the next opening one.
pub(crate) fn recover(input: &[u8], at: usize) -> usize {
    let Some(boundary) = memmem::find(&input[at..], BOUNDARY.as_bytes()).map(|found| at + found)
    else {
        return input.len();
    };
    closing_boundary(input, boundary)
        .map_or(boundary, |end| after_boundary(input, end, &mut Faults::default()))
}

/// The bytes between the declared end of the data and the closing boundary.
pub(crate) struct Gap<'a> {
    pub(crate) data: &'a [u8],
    pub(crate) bytes: &'a [u8],
    pub(crate) declared: usize,
    pub(crate) header_eol: &'static [u8],
}

impl Gap<'_> {
    /// The gap's length without the one or two line ends that writers put before the boundary.
    fn padding(&self) -> usize {
        let strip = |bytes: &'_ [u8]| match bytes {
            [rest @ .., b'\r', b'\n'] | [rest @ .., b'\r' | b'\n'] => rest.len(),
            _ => bytes.len(),
        };
        let longest = strip(self.bytes);
        let shortest = strip(&self.bytes[..longest]);
        // Padding of uninitialised memory may itself end in a line end.
        if (shortest..=longest).contains(&self.declared) { self.declared } else { shortest }
    }

    /// Whether a text-mode transfer has made the data grow or shrink.
    ///
    /// Padding can hide that. But after such a transfer all line ends in the data are of one kind,
    /// and there are enough of them to explain the difference in length.
    pub(crate) fn shows_displacement(&self) -> bool {
        let (padding, data) = (self.padding(), self.data);
        let line_feeds = || memchr::memchr_iter(b'\n', data);
        let follows_return = |at: usize| data[..at].ends_with(b"\r");
        let shrank = |by: usize| {
            self.header_eol == b"\n"
                && !line_feeds().any(follows_return)
                && line_feeds().count() >= by
        };
        let pushed_out = || memchr::memchr_iter(b'\n', &self.bytes[..padding]).count();
        if self.header_eol == b"\r\r\n" {
            memchr::memchr(b'\n', data).is_some() && line_feeds().all(follows_return)
        } else if padding > self.declared {
            let grew = self.header_eol == b"\r\n"
                && line_feeds().all(follows_return)
                && line_feeds().next().is_some()
                && line_feeds().count() + pushed_out() >= padding - self.declared;
            grew || !self.bytes.iter().all(|&byte| is_filler(byte))
        } else if self.bytes.is_empty() {
            data.ends_with(b"\n") && shrank(1)
        } else {
            (1..self.declared).contains(&padding) && shrank(self.declared - padding)
        }
    }

    pub(crate) fn note_faults(&self, offset: usize, faults: &mut Faults) {
        match (self.padding(), self.declared) {
            (present, declared) if present == declared => {}
            (0, _) => faults.note(offset, FaultKind::AbsentPadding),
            _ if self.bytes.iter().all(|&byte| is_space(byte)) => {}
            (_, 0) => faults.note(offset, FaultKind::UndeclaredPadding),
            _ => faults.note(offset, FaultKind::PaddingLength),
        }
        if !self.bytes.last().is_some_and(|&last| is_eol(last)) {
            faults.note(offset + self.bytes.len(), FaultKind::BoundaryInLine);
        }
    }
}
