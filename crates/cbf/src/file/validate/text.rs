//! Validates the text: the first line, line ends, the lengths of lines and names, and the
//! characters (International Tables G, 2.2.7 and 2.3.3).

use super::findings::{Findings, MAX_LISTED};
use crate::cif::{Block, LONGEST_LINE, LONGEST_NAME, USUAL_LINE, Version};
use crate::{Document, Encoding, Severity, WarningKind, Wrapping};
use cbf_mime::{BOUNDARY, START_MARKER};
use std::ops::Range;
use std::path::Path;

pub(crate) fn is_magic(first_line: &[u8]) -> bool {
    first_line.starts_with(b"###CBF: VERSION")
}

/// Whether a file is judged as plain CIF. It must have no `###CBF` line and no binary section, and
/// its name or its first line must say CIF.
pub(super) fn is_plain_cif(document: &Document) -> bool {
    let is_named_so = |path: &Path| {
        let name = if Wrapping::of_path(path) == Wrapping::None {
            path.into()
        } else {
            path.with_extension("")
        };
        let extension = name.extension().unwrap_or_default();
        ["cif", "mmcif", "dic"].iter().any(|known| extension.eq_ignore_ascii_case(known))
    };
    let mut lines = document.source.bytes.split(|&byte| byte == b'\n' || byte == b'\r');
    let is_cbf_line = |line: &[u8]| {
        line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line).starts_with(b"###CBF")
    };
    document.sections().next().is_none()
        && (document.cif().version() == Version::Cif2
            || (document.path().is_some_and(is_named_so) && !lines.any(is_cbf_line)))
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

    fn report(&self, findings: &mut Findings<'_>) {
        for (number, &offset) in (1..).zip(&self.offsets) {
            let message = match self.count - self.offsets.len() {
                more @ 1.. if number == self.offsets.len() => {
                    format!("{} (and {more} more such lines)", self.message)
                }
                _ => self.message.to_owned(),
            };
            findings.add(self.kind, self.severity, (offset, message));
        }
    }
}

/// Returns the parts of a file that are text. That is all but binary data with their padding, and
/// X-BASE32K.
fn text_ranges(document: &Document) -> Vec<Range<usize>> {
    let (bytes, mut ranges, mut start) = (&document.source.bytes, Vec::new(), 0);
    for section in document.sections().map(|(_, stored)| &stored.section) {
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

pub(super) fn check(document: &Document, findings: &mut Findings<'_>) {
    let (cif, is_plain) = (document.cif(), is_plain_cif(document));
    let mut fault = |kind, message: &str| findings.add(kind, Severity::Error, (0, message.into()));
    if cif.version() == Version::Cif1 && !is_plain && !is_magic(&document.source.bytes) {
        fault(WarningKind::Magic, "the file does not begin with `###CBF: VERSION`");
    }
    let mut second_line = cif.leading_comments().skip(1).take(1);
    if cif.version() == Version::Cif2 && !is_plain && !second_line.any(|it| is_magic(it.as_bytes()))
    {
        fault(WarningKind::Magic, "`###CBF: VERSION` does not follow the first line of CIF 2");
    }
    if document.source.was_utf16 {
        fault(WarningKind::CharacterSet, "the file is UTF-16, not ASCII");
    }
    if cif.version() == Version::Cif1 {
        let scopes =
            cif.blocks().iter().flat_map(|block| [block].into_iter().chain(block.frames()));
        let violation =
            |offset| (offset, format!("a name is longer than {LONGEST_NAME} characters"));
        let offsets = scopes.flat_map(long_names).take(MAX_LISTED);
        offsets.for_each(|offset| {
            findings.add(WarningKind::Syntax, Severity::Error, violation(offset))
        });
    }
    check_lines(document, is_plain, findings);
}

/// Lists the offsets of a block's name and tags that are too long.
fn long_names<'b>(block: &'b Block<'_>) -> impl Iterator<Item = usize> + 'b {
    let tags = block.columns().map(|column| (column.offset(), column.tag()));
    let names = [(block.offset(), block.name())].into_iter().chain(tags);
    names.filter(|(_, name)| name.chars().count() > LONGEST_NAME).map(|(offset, _)| offset)
}

fn check_lines(document: &Document, is_plain: bool, findings: &mut Findings<'_>) {
    let (bytes, version) = (&document.source.bytes, document.cif().version());
    let is_cbf = document.is_cbf();
    let mut end = if is_cbf {
        Rule::new(WarningKind::LineEnd, Severity::Error, 1, "a line of a CBF does not end in CRLF")
    } else {
        Rule::new(WarningKind::LineEnd, Severity::Note, 1, "a line does not end like the first")
    };
    let mut long = Rule::new(
        WarningKind::LineLength,
        Severity::Note,
        MAX_LISTED,
        "a line is longer than 80 columns",
    );
    let mut too_long = Rule::new(
        WarningKind::LineLength,
        Severity::Error,
        MAX_LISTED,
        "a line is longer than 2048 columns",
    );
    let mut foreign = Rule::new(
        WarningKind::CharacterSet,
        Severity::Error,
        MAX_LISTED,
        match version {
            Version::Cif1 => "a character is not printable ASCII",
            _ => "a character is not UTF-8, or is one that CIF 2 forbids",
        },
    );

    let mut usual_end = is_cbf.then_some(&b"\r\n"[..]);
    for range in text_ranges(document) {
        // CIF 2 allows a byte-order mark before its first line.
        let is_marked = range.start == 0 && version == Version::Cif2 && bytes[0] != b'#';
        let mut at = if is_marked { '\u{feff}'.len_utf8() } else { range.start };
        while at < range.end {
            let rest = &bytes[at..range.end];
            let (line, rest) =
                rest.split_at(memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()));
            let ending = &rest[..if rest.starts_with(b"\r\n") { 2 } else { rest.len().min(1) }];
            if let Some(column) = version.first_illegal(line) {
                foreign.broken_at(at + column);
            }
            match version.columns(line) {
                _ if line.starts_with(&[0]) => {}
                columns if columns > LONGEST_LINE => too_long.broken_at(at),
                columns if columns > USUAL_LINE && !is_plain => long.broken_at(at),
                _ => {}
            }
            if !ending.is_empty() && *usual_end.get_or_insert(ending) != ending {
                end.broken_at(at + line.len());
            }
            at += line.len() + ending.len();
        }
    }
    [end, long, too_long, foreign].iter().for_each(|rule| rule.report(findings));
}
