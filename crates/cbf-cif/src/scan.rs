//! Finds the kind and the length of the token at an offset.

use crate::grammar::{self, is_eol};
use crate::{BinaryFields, Quoting, TokenKind, Version};
use std::ops::Range;

/// A piece of a list or a table.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Part {
    Open(Quoting),
    Close(Quoting),
    /// A string with the colon after it.
    Key(Quoting),
    Token(TokenKind),
}

#[derive(Clone, Copy)]
pub(crate) struct Scanner<'a, 'b> {
    pub(crate) input: &'a [u8],
    pub(crate) version: Version,
    pub(crate) binary: Option<&'b dyn BinaryFields>,
}

fn closed(quoting: Quoting, length: Result<usize, usize>) -> (TokenKind, usize) {
    match length {
        Ok(length) => (TokenKind::Value(quoting), length),
        Err(length) => (TokenKind::Unclosed(quoting), length),
    }
}

fn word(text: &[u8]) -> (TokenKind, usize) {
    (grammar::structure(text).unwrap_or(TokenKind::Value(Quoting::Bare)), text.len())
}

fn line_starts(text: &[u8]) -> impl Iterator<Item = usize> {
    let starts = memchr::memchr2_iter(b'\n', b'\r', text).map(|end| end + 1);
    starts.take_while(|&start| start < text.len())
}

/// Guesses the length of a value that is not closed before `end`. It is taken to end before the
/// next line that begins with a tag or a keyword.
fn before_structure(text: &[u8], end: usize) -> usize {
    let opens_structure = |at: usize| grammar::structure(grammar::non_blank_chars(&text[at..]));
    let found = line_starts(text).find(|&at| at >= end || opens_structure(at).is_some());
    text[..found.unwrap_or(end)].trim_ascii_end().len()
}

impl Scanner<'_, '_> {
    #[inline]
    pub(crate) fn begins_binary(&self, at: usize, inside_text: bool) -> bool {
        matches!(self.input[at], b';' | b'-')
            && self.binary.is_some_and(|fields| fields.begins(&self.input[at..], inside_text))
    }

    fn line_begins_binary(&self, at: usize) -> bool {
        self.begins_binary(at, self.input[at] != b';')
    }

    fn begins_line(&self, at: usize) -> bool {
        at == 0 || is_eol(self.input[at - 1])
    }

    /// Scans the token at `start`. A whole list or table is one token.
    #[inline]
    pub(crate) fn token(&self, start: usize) -> (TokenKind, usize) {
        let rest = &self.input[start..];
        match rest[0] {
            b';' if self.begins_line(start) => self.text_field(start),
            b'\'' | b'"' => self.string(start),
            b'[' if self.version == Version::Cif2 => self.compound(start, Quoting::List),
            b'{' if self.version == Version::Cif2 => self.compound(start, Quoting::Table),
            _ => word(grammar::non_blank_chars(rest)),
        }
    }

    fn string(&self, start: usize) -> (TokenKind, usize) {
        let rest = &self.input[start..];
        let (plain, triple) = match rest[0] {
            b'\'' => (Quoting::Single, Quoting::TripleSingle),
            _ => (Quoting::Double, Quoting::TripleDouble),
        };
        match self.version {
            Version::Cif1 => closed(plain, grammar::quoted_string(rest)),
            _ if rest.starts_with(triple.delimiter()) => closed(triple, self.triple_quoted(start)),
            _ => closed(plain, grammar::delimited_string(rest)),
        }
    }

    fn triple_quoted(&self, start: usize) -> Result<usize, usize> {
        let rest = &self.input[start..];
        let (delimiter, inner) = rest.split_at(3);
        for at in memchr::memchr3_iter(delimiter[0], b'\n', b'\r', inner).map(|at| at + 3) {
            if rest[at..].starts_with(delimiter) {
                return Ok(at + 3);
            }
            if is_eol(rest[at]) && at + 1 < rest.len() && self.line_begins_binary(start + at + 1) {
                return Err(before_structure(rest, at + 1));
            }
        }
        Err(before_structure(rest, rest.len()))
    }

    fn text_field(&self, start: usize) -> (TokenKind, usize) {
        let rest = &self.input[start..];
        // Only a line that begins with `;` or `-` can end the field, and those bytes are rarer than
        // line ends.
        let marks = memchr::memchr2_iter(b';', b'-', rest).skip(1);
        let length = marks.filter(|&at| is_eol(rest[at - 1])).find_map(|line| match rest[line] {
            _ if self.line_begins_binary(start + line) => Some(Err(before_structure(rest, line))),
            b';' => Some(Ok(line + 1)),
            _ => None,
        });
        closed(Quoting::TextField, length.unwrap_or(Err(rest.len())))
    }

    /// Scans a list or a table. One that is not closed ends before the next tag or keyword.
    fn compound(&self, start: usize, quoting: Quoting) -> (TokenKind, usize) {
        let (mut depth, mut end) = (0usize, start);
        for (part, range) in self.parts(start) {
            match part {
                Part::Open(_) => depth += 1,
                Part::Close(_) if depth == 1 => return closed(quoting, Ok(range.end - start)),
                Part::Close(_) => depth -= 1,
                Part::Token(kind) if !kind.is_value() => break,
                Part::Key(_) | Part::Token(_) => {}
            }
            end = range.end;
        }
        closed(quoting, Err(end - start))
    }

    /// Lists the parts of a list or a table from `at` on, and stops at any binary field.
    pub(crate) fn parts(self, mut at: usize) -> impl Iterator<Item = (Part, Range<usize>)> {
        std::iter::from_fn(move || {
            let start = at + grammar::white_space(&self.input[at..]).len();
            if start == self.input.len() || self.begins_binary(start, false) {
                return None;
            }
            let (part, length) = self.part(start);
            at = start + length;
            Some((part, start..at))
        })
    }

    fn part(&self, start: usize) -> (Part, usize) {
        let rest = &self.input[start..];
        let (kind, length) = match rest[0] {
            b'[' => return (Part::Open(Quoting::List), 1),
            b']' => return (Part::Close(Quoting::List), 1),
            b'{' => return (Part::Open(Quoting::Table), 1),
            b'}' => return (Part::Close(Quoting::Table), 1),
            b';' if self.begins_line(start) => self.text_field(start),
            b'\'' | b'"' => match self.string(start) {
                (TokenKind::Value(quoting), length) if rest.get(length) == Some(&b':') => {
                    return (Part::Key(quoting), length + 1);
                }
                string => string,
            },
            _ => word(grammar::restrict_chars(rest)),
        };
        (Part::Token(kind), length)
    }
}
