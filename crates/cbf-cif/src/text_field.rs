//! Reads and writes text fields, including CIF's protocols for folding and prefixing their lines.

use crate::grammar::lines;
use crate::version::cuts;
use crate::{USUAL_LINE, Version, escape};
use std::borrow::Cow;

/// The prefix that is written before each line. PyCifRW does not accept a prefix of one character.
const PREFIX: &[u8] = b"> ";

/// A text field as it is written.
pub(crate) struct TextField<'a> {
    /// The text from the first line of content to the last, without the last line's end.
    body: &'a [u8],
    /// Whether the field opens with `;\`, so that a backslash at the end of a line joins the next
    /// line to it.
    pub(crate) folded: bool,
    /// The length of the prefix that begins each line and is not part of the content.
    pub(crate) prefix: usize,
}

/// If a field's first line announces a protocol of CIF 2, returns its prefix and its number of
/// backslashes.
fn protocol(first: &[u8]) -> Option<(&[u8], usize)> {
    let (prefix, marks) = first.split_at(memchr::memchr(b'\\', first)?);
    match (prefix.first(), marks.trim_ascii_end()) {
        (Some(b';'), _) => None,
        (_, b"\\") => Some((prefix, 1)),
        (Some(_), b"\\\\") => Some((prefix, 2)),
        _ => None,
    }
}

impl<'a> TextField<'a> {
    /// Reads a field. `raw` runs from the opening `;` to the closing one.
    pub(crate) fn new(raw: &'a [u8], version: Version) -> Self {
        let inner = &raw[1..raw.len() - 1];
        let inner = inner.strip_suffix(b"\n").unwrap_or(inner);
        let inner = inner.strip_suffix(b"\r").unwrap_or(inner);
        let (first, end) = lines(inner).next().unwrap_or_default();
        let later = &inner[first.len() + end.len()..];
        let is_in_force = |(prefix, _): &(&[u8], usize)| match version {
            Version::Cif1 => prefix.is_empty() && !end.is_empty(),
            Version::Cif2 => lines(inner).all(|(line, _)| line.starts_with(prefix)),
        };
        match protocol(first).filter(is_in_force) {
            Some((prefix, marks)) => {
                Self { body: later, folded: prefix.is_empty() || marks == 2, prefix: prefix.len() }
            }
            None if first.trim_ascii().is_empty() => Self { body: later, folded: false, prefix: 0 },
            None => Self { body: inner, folded: false, prefix: 0 },
        }
    }

    /// Lists each line twice: as it is written, and with its folds undone.
    pub(crate) fn lines(&self) -> impl Iterator<Item = (&'a [u8], Cow<'a, [u8]>)> {
        let Self { body, folded, prefix } = *self;
        let (mut physical, mut at) = (lines(body).peekable(), 0);
        std::iter::from_fn(move || {
            physical.peek()?;
            let (start, mut stop, mut joined) = (at, at, Cow::Borrowed(&body[..0]));
            for (line, end) in physical.by_ref() {
                (stop, at) = (at + line.len(), at + line.len() + end.len());
                let line = line.get(prefix..).unwrap_or_default();
                let continued =
                    if folded { line.trim_ascii_end().strip_suffix(b"\\") } else { None };
                if joined.is_empty() {
                    joined = continued.unwrap_or(line).into()
                } else {
                    joined.to_mut().extend_from_slice(continued.unwrap_or(line))
                }
                if continued.is_none() {
                    break;
                }
            }
            Some((&body[start..stop], joined))
        })
    }

    /// The content, with `\n` between lines.
    pub(crate) fn content(&self) -> Cow<'a, [u8]> {
        if !self.folded && self.prefix == 0 && memchr::memchr(b'\r', self.body).is_none() {
            return self.body.into();
        }
        self.lines().map(|(_, line)| line).collect::<Vec<_>>().join(&b'\n').into()
    }
}

/// Builds a text field line by line, from legal characters.
pub(crate) struct Builder {
    raw: Vec<u8>,
    folded: bool,
    prefixed: bool,
}

impl Builder {
    pub(crate) fn new(folded: bool) -> Self {
        Self { raw: if folded { b";\\".to_vec() } else { b";".to_vec() }, folded, prefixed: false }
    }

    /// Starts a prefixed field, which is CIF 2's way to hold lines that begin with `;`.
    fn prefixed(folded: bool) -> Self {
        let raw = [b";", PREFIX, &b"\\".repeat(1 + usize::from(folded))].concat();
        Self { raw, folded, prefixed: true }
    }

    /// Adds a line as it was written in a field of the same kind.
    pub(crate) fn written(&mut self, line: &[u8]) {
        self.raw.push(b'\n');
        match line.strip_prefix(b";") {
            _ if self.prefixed => self.raw.extend_from_slice(PREFIX),
            // A `;` can begin only the first line of an unfolded field, where it follows the
            // opening `;`.
            Some(_) if self.raw == b";\n" => self.raw.truncate(1),
            Some(rest) => {
                self.raw.extend_from_slice(escape::escaped(';').as_bytes());
                return self.raw.extend_from_slice(rest);
            }
            None => {}
        }
        self.raw.extend_from_slice(line);
    }

    pub(crate) fn line(&mut self, mut line: &[u8]) {
        let is_open =
            |line: &[u8]| line.len() > USUAL_LINE || line.trim_ascii_end().ends_with(b"\\");
        while self.folded && is_open(line) {
            let most = line.len().min(USUAL_LINE - 1);
            let mut cuts = cuts(line, most);
            let best = cuts.clone().find(|&cut| line.get(cut) != Some(&b';'));
            let cut = best.or(cuts.next()).unwrap_or(most);
            self.written(&line[..cut]);
            self.raw.push(b'\\');
            line = &line[cut..];
        }
        self.written(line);
    }

    pub(crate) fn finish(mut self) -> Vec<u8> {
        self.raw.extend_from_slice(b"\n;");
        self.raw
    }
}

/// Whether a line of `text` would close a field.
pub(crate) fn has_closing_line(text: &[u8]) -> bool {
    lines(text).any(|(line, _)| line.starts_with(b";"))
}

/// Builds the text field for `legal`. It is folded if a line is longer than `limit`.
pub(crate) fn build(legal: &[u8], limit: usize, version: Version) -> Vec<u8> {
    let prefixed = version == Version::Cif2 && has_closing_line(legal);
    let opening = if prefixed { PREFIX.len() } else { legal.starts_with(b";").into() };
    let folded = lines(legal).any(|(line, _)| line.len() + opening > limit);
    let mut field = if prefixed { Builder::prefixed(folded) } else { Builder::new(folded) };
    if !legal.is_empty() {
        lines(legal).for_each(|(line, _)| field.line(line));
    }
    field.finish()
}
