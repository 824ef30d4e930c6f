//! The magic line, line ends, line lengths and characters (International Tables G, 2.3.3).

use crate::cif::{LONGEST_LINE, USUAL_LINE};
use crate::source::Source;
use crate::{Document, Encoding, Severity, Warning, WarningKind};
use cbf_mime::{BOUNDARY, START_MARKER};
use std::ops::Range;

const MOST_LISTED: usize = 20;

pub(crate) fn is_magic(first_line: &[u8]) -> bool {
    first_line.starts_with(b"###CBF: VERSION")
}

/// The lines that break one rule.
struct Rule {
    kind: WarningKind,
    severity: Severity,
    message: &'static str,
    listed: usize,
    offsets: Vec<usize>,
    count: usize,
}

impl Rule {
    fn new(kind: WarningKind, severity: Severity, listed: usize, message: &'static str) -> Self {
        Self { kind, severity, message, listed, offsets: Vec::new(), count: 0 }
    }

    fn broken_at(&mut self, offset: usize) {
        self.count += 1;
        if self.offsets.len() < self.listed {
            self.offsets.push(offset);
        }
    }

    fn report(&self, source: &Source, findings: &mut Vec<Warning>) {
        for (number, &offset) in (1..).zip(&self.offsets) {
            let message = match self.count - self.offsets.len() {
                more @ 1.. if number == self.offsets.len() => {
                    format!("{} (and {more} more such lines)", self.message)
                }
                _ => self.message.to_owned(),
            };
            let make = if self.severity == Severity::Note {
                WarningKind::note
            } else {
                WarningKind::error
            };
            findings.push(make(self.kind, source.place(offset), message));
        }
    }
}

/// The stretches of a file that are text: all but binary data with their padding, and X-BASE32K.
fn text_ranges(document: &Document) -> Vec<Range<usize>> {
    let (bytes, mut ranges, mut start) = (&document.source.bytes, Vec::new(), 0);
    for section in document.arrays().map(|array| &array.site.stored.section) {
        if matches!(section.fields.encoding, Encoding::Binary | Encoding::Base32k) {
            let header = &bytes[start..section.data.start.max(start)];
            ranges.push(start..start + header.strip_suffix(&START_MARKER).unwrap_or(header).len());
            let data_end = section.data.end.min(section.end);
            let boundary =
                memchr::memmem::rfind(&bytes[data_end..section.end], BOUNDARY.as_bytes());
            start = boundary.map_or(section.end, |at| data_end + at);
        }
    }
    ranges.push(start..bytes.len());
    ranges
}

pub(super) fn check(document: &Document, findings: &mut Vec<Warning>) {
    let (source, bytes) = (&document.source, &document.source.bytes);
    if !is_magic(bytes) {
        findings.push(
            WarningKind::Magic
                .error(source.place(0), "the file does not begin with `###CBF: VERSION`"),
        );
    }
    if source.was_utf16 {
        findings.push(
            WarningKind::CharacterSet.error(source.place(0), "the file is UTF-16, not ASCII"),
        );
    }
    let is_cbf = document
        .arrays()
        .any(|array| array.site.stored.section.fields.encoding == Encoding::Binary);
    let mut end = match is_cbf {
        true => Rule::new(
            WarningKind::LineEnd,
            Severity::Error,
            1,
            "a line of a CBF does not end in CRLF",
        ),
        false => {
            Rule::new(WarningKind::LineEnd, Severity::Note, 1, "a line does not end like the first")
        }
    };
    let mut long = Rule::new(
        WarningKind::LineLength,
        Severity::Note,
        MOST_LISTED,
        "a line is longer than 80 columns",
    );
    let mut too_long = Rule::new(
        WarningKind::LineLength,
        Severity::Error,
        MOST_LISTED,
        "a line is longer than 2048 columns",
    );
    let mut foreign = Rule::new(
        WarningKind::CharacterSet,
        Severity::Error,
        MOST_LISTED,
        "a character is not printable ASCII",
    );

    let mut usual_end = is_cbf.then_some(&b"\r\n"[..]);
    for range in text_ranges(document) {
        let mut at = range.start;
        while at < range.end {
            let rest = &bytes[at..range.end];
            let (line, rest) =
                rest.split_at(memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()));
            let ending = &rest[..if rest.starts_with(b"\r\n") { 2 } else { rest.len().min(1) }];
            if let Some(column) = line.iter().position(|byte| !matches!(byte, b' '..=b'~' | b'\t'))
            {
                foreign.broken_at(at + column);
            }
            if line.len() > USUAL_LINE && line[0] != 0 {
                if line.len() > LONGEST_LINE { &mut too_long } else { &mut long }.broken_at(at);
            }
            if !ending.is_empty() && *usual_end.get_or_insert(ending) != ending {
                end.broken_at(at + line.len());
            }
            at += line.len() + ending.len();
        }
    }
    [end, long, too_long, foreign].iter().for_each(|rule| rule.report(source, findings));
}
