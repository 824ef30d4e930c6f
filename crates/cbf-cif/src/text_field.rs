//! Semicolon text fields, and CIF's protocol for folding their long lines.

use crate::grammar::lines;
use crate::{USUAL_LINE, escape};
use std::borrow::Cow;

/// A text field as it is written.
pub(crate) struct TextField<'a> {
    /// From the first line of content to the last, without the last line's end.
    body: &'a [u8],
    /// Opened by `;\`, so that a backslash at a line's end joins the next line.
    pub(crate) folded: bool,
}

impl<'a> TextField<'a> {
    /// `raw` runs from the opening `;` to the closing one.
    pub(crate) fn new(raw: &'a [u8]) -> Self {
        let inner = &raw[1..raw.len() - 1];
        let inner = inner.strip_suffix(b"\n").unwrap_or(inner);
        let inner = inner.strip_suffix(b"\r").unwrap_or(inner);
        let (first, end) = lines(inner).next().unwrap_or_default();
        let folded = first.trim_ascii_end() == b"\\" && !end.is_empty();
        let opens_only = folded || first.trim_ascii().is_empty();
        Self { body: if opens_only { &inner[first.len() + end.len()..] } else { inner }, folded }
    }

    /// Each line as it is written, folds and all, and with them undone.
    pub(crate) fn lines(&self) -> impl Iterator<Item = (&'a [u8], Cow<'a, [u8]>)> {
        let (body, folded) = (self.body, self.folded);
        let (mut physical, mut at) = (lines(body).peekable(), 0);
        std::iter::from_fn(move || {
            physical.peek()?;
            let (start, mut stop, mut joined) = (at, at, Cow::Borrowed(&body[..0]));
            for (line, end) in physical.by_ref() {
                (stop, at) = (at + line.len(), at + line.len() + end.len());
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
        if !self.folded && memchr::memchr(b'\r', self.body).is_none() {
            return self.body.into();
        }
        self.lines().map(|(_, line)| line).collect::<Vec<_>>().join(&b'\n').into()
    }
}

/// Builds a text field line by line, from ASCII.
pub(crate) struct Builder {
    raw: Vec<u8>,
    folded: bool,
}

impl Builder {
    pub(crate) fn new(folded: bool) -> Self {
        Self { raw: if folded { b";\\".to_vec() } else { b";".to_vec() }, folded }
    }

    /// Adds a line as it was written in a field of the same kind.
    pub(crate) fn written(&mut self, line: &[u8]) {
        self.raw.push(b'\n');
        match line.strip_prefix(b";") {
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
            let cut = (1..=most).rev().find(|&cut| line.get(cut) != Some(&b';')).unwrap_or(most);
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

/// The field for `ascii`, folded if a line is longer than `limit`.
pub(crate) fn build(ascii: &[u8], limit: usize) -> Vec<u8> {
    let opening = usize::from(ascii.starts_with(b";"));
    let mut field = Builder::new(lines(ascii).any(|(line, _)| line.len() + opening > limit));
    if !ascii.is_empty() {
        lines(ascii).for_each(|(line, _)| field.line(line));
    }
    field.finish()
}
