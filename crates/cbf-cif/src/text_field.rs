//! Semicolon text fields, and CIF's protocols for folding their lines and for prefixing them.

use crate::grammar::lines;
use crate::version::cuts;
use crate::{USUAL_LINE, Version, escape};
use std::borrow::Cow;

/// What is written before each line. PyCifRW knows no prefix of one character.
const PREFIX: &[u8] = b"> ";

/// A text field as it is written.
pub(crate) struct TextField<'a> {
    /// From the first line of content to the last, without the last line's end.
    body: &'a [u8],
    /// Opened by `;\`, so that a backslash at a line's end joins the next line.
    pub(crate) folded: bool,
    /// The length of what begins each line and is no part of it.
    pub(crate) prefix: usize,
}

/// The prefix and the backslashes of a first line that announces a protocol of CIF 2.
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
    /// `raw` runs from the opening `;` to the closing one.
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

    /// Each line as it is written, folds and all, and with them undone.
    pub(crate) fn lines(&self) -> impl Iterator<Item = (&'a [u8], Cow<'a, [u8]>)> {
        let Self { body, folded, prefix } = *self;
        let (mut physical, mut at) = (lines(body).peekable(), 0);
        std::iter::from_fn(move || {
            physical.peek()?;
            let (start, mut stop, mut joined) = (at, at, Cow::Borrowed(&body[..0]));
            for (line, end) in physical.by_ref() {
                (stop, at) = (at + line.len(), at + line.len() + end.len());
                let line = line.get(prefix..).unwrap_or_default();
                let continued = line.trim_ascii_end().strip_suffix(b"\\").filter(|_| folded);
                match joined.is_empty() {
                    true => joined = continued.unwrap_or(line).into(),
                    false => joined.to_mut().extend_from_slice(continued.unwrap_or(line)),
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

    /// CIF 2's way to hold lines that begin with `;`.
    fn prefixed(folded: bool) -> Self {
        let raw = [b";", PREFIX, &b"\\".repeat(1 + usize::from(folded))].concat();
        Self { raw, folded, prefixed: true }
    }

    /// Adds a line as it was written in a field of the same kind.
    pub(crate) fn written(&mut self, line: &[u8]) {
        self.raw.push(b'\n');
        match line.strip_prefix(b";") {
            _ if self.prefixed => self.raw.extend_from_slice(PREFIX),
            // Only a first line that is not folded has a place for this character.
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

/// The field for `legal`, folded if a line is longer than `limit`.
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
