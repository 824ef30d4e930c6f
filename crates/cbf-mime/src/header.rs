//! Reads the MIME header, which is the lines between the opening boundary and the data.

use crate::error::Faults;
use crate::fields::{self, Fields};
use crate::grammar::{self, eol_length, has_prefix, is_eol, is_space, skip};
use crate::{BOUNDARY, Error, ErrorKind, FaultKind, START_MARKER};
use cbf_encoding::Encoding;

const LONGEST: usize = 1 << 20;

/// A MIME header, as far as it can be read.
#[derive(Default)]
pub(crate) struct Header {
    pub(crate) fields: Fields,
    pub(crate) faults: Faults,
    /// The first problem that makes the data unreadable.
    pub(crate) error: Option<Error>,
    pub(crate) data_start: usize,
    pub(crate) has_marker: bool,
    /// The line end after the opening boundary. It shows whether a text-mode transfer has changed
    /// the file.
    pub(crate) eol: &'static [u8],
}

/// A header field, with its continuation lines joined.
struct Field<'a> {
    offset: usize,
    name: &'a [u8],
    body: Vec<u8>,
}

fn is_field_of_cbf(line: &[u8]) -> bool {
    (has_prefix(line, "Content-") || has_prefix(line, "X-Binary")) && grammar::field(line).is_some()
        || has_prefix(line, "conversions")
}

impl Header {
    /// Reads the header that begins at `start`, just after the opening boundary.
    pub(crate) fn read(input: &[u8], start: usize) -> Self {
        let mut header = Self::default();
        let after_boundary = skip(input, start, |byte| byte == b' ' || byte == b'\t');
        header.eol = match eol_length(&input[after_boundary..]) {
            3 => b"\r\r\n",
            2 => b"\r\n",
            _ if input.get(after_boundary) == Some(&b'\r') => b"\r",
            _ => b"\n",
        };
        let window = &input[..input.len().min(start + LONGEST)];
        let Some(found) = header.split(window, skip(window, start, is_space)) else {
            let kind = if window.len() < input.len() {
                ErrorKind::HeaderTooLong
            } else {
                ErrorKind::HeaderCutShort
            };
            return Self { error: Some(kind.at(window.len())), data_start: window.len(), ..header };
        };
        let states_encoding = header.interpret(found);
        header.find_marker(input, states_encoding);
        header
    }

    /// Splits the header into fields, and sets `data_start` to just after them. Returns `None` if
    /// the input ends inside the header.
    fn split<'a>(&mut self, input: &'a [u8], mut at: usize) -> Option<Vec<Field<'a>>> {
        let (mut found, mut is_text): (Vec<Field<'a>>, _) = (Vec::new(), false);
        loop {
            let text_start = skip(input, at, is_space);
            let rest = input.get(text_start..).filter(|rest| !rest.is_empty())?;
            let follows_blank = input[at..text_start].iter().any(|&byte| is_eol(byte));
            self.data_start = at;
            if rest[0] == START_MARKER[0]
                || rest[0] == b';' && text_start == at
                || has_prefix(rest, BOUNDARY)
            {
                break;
            }
            if follows_blank && !is_field_of_cbf(rest) {
                return Some(found);
            }
            let length = memchr::memchr3(b'\n', b'\r', START_MARKER[0], rest)?;
            let (line, is_indented) = (&rest[..length], text_start > at && !follows_blank);
            let is_open =
                found.last().is_some_and(|last| last.body.trim_ascii_end().ends_with(b";"));
            match (grammar::field(line), found.last_mut()) {
                (Some((name, body)), _) if !is_indented || is_field_of_cbf(line) => {
                    is_text |= name.eq_ignore_ascii_case(fields::ENCODING.as_bytes())
                        && !body.to_ascii_lowercase().windows(6).any(|word| word == b"binary");
                    found.push(Field { offset: text_start, name, body: body.to_vec() });
                }
                (_, last)
                    if has_prefix(line, "conversions")
                        && !last.as_ref().is_some_and(|last| last.is_content_type()) =>
                {
                    found.push(Field {
                        offset: text_start,
                        name: fields::CONTENT_TYPE.as_bytes(),
                        body: line.to_vec(),
                    });
                }
                (_, Some(last)) if is_indented || is_open || has_prefix(line, "conversions") => {
                    last.body.extend(b" ".iter().chain(line));
                }
                _ if is_text => break,
                _ => self.faults.note(text_start, FaultKind::StrayLine),
            }
            if follows_blank {
                self.faults.note(at, FaultKind::HeaderEnd);
            }
            at = text_start + length + eol_length(&rest[length..]);
        }
        if !input.get(at).is_some_and(|&byte| is_space(byte)) {
            self.faults.note(at, FaultKind::HeaderEnd);
        }
        Some(found)
    }

    /// Fills `self.fields` from the fields found. Returns whether they state the transfer encoding.
    fn interpret(&mut self, found: Vec<Field<'_>>) -> bool {
        let mut seen = [false; fields::KNOWN.len()];
        let mut others = Vec::new();
        for Field { offset, name, body } in found {
            let body = String::from_utf8_lossy(&body);
            let Some(index) =
                fields::KNOWN.iter().position(|known| name.eq_ignore_ascii_case(known.as_bytes()))
            else {
                others.push((String::from_utf8_lossy(name).into_owned(), body.trim().to_owned()));
                continue;
            };
            let name = fields::KNOWN[index];
            let before = std::mem::replace(&mut seen[index], true).then(|| self.fields.clone());
            let mut outcome = self.fields.set(name, &body, offset, &mut self.faults);
            if let Some(before) = before {
                self.faults.note(offset, FaultKind::Repeated(name));
                if before != self.fields
                    && ![fields::ID, fields::PADDING, fields::CONTENT_TYPE].contains(&name)
                {
                    outcome = Err(ErrorKind::Contradiction { name });
                }
            }
            self.error = self.error.take().or(outcome.err().map(|kind| kind.at(offset)));
        }
        self.fields.others = others;
        fields::KNOWN.iter().zip(seen).any(|(&name, seen)| seen && name == fields::ENCODING)
    }

    /// Moves `data_start` past the empty line and any start marker.
    fn find_marker(&mut self, input: &[u8], states_encoding: bool) {
        let is_binary = self.fields.encoding == Encoding::Binary;
        let at = skip(input, self.data_start, is_space);
        let blank_line = skip(input, self.data_start, |byte| byte == b' ' || byte == b'\t');
        if is_eol(input.get(blank_line).copied().unwrap_or(0)) {
            self.data_start = blank_line + eol_length(&input[blank_line..]);
        }
        let problem = match &input[at..] {
            [0x0c, 0x1a, 0x04, last, ..] => {
                if !is_binary || !states_encoding {
                    self.faults.note(at, FaultKind::UnstatedBinary);
                }
                (self.has_marker, self.data_start) = (true, at + START_MARKER.len());
                self.fields.encoding = Encoding::Binary;
                match last {
                    0xd5 => None,
                    0x55 => Some(ErrorKind::SevenBit),
                    _ => Some(ErrorKind::Recoded),
                }
            }
            // The input may also end in a field that follows a stray empty line.
            rest if is_binary && rest.len() < 40 && !rest.iter().any(|&byte| is_eol(byte)) => {
                Some(ErrorKind::HeaderCutShort)
            }
            _ if !states_encoding => Some(ErrorKind::NoEncoding),
            _ => is_binary.then_some(ErrorKind::NoMarker),
        };
        self.error = self.error.take().or(problem.map(|kind| kind.at(at)));
    }
}

impl Field<'_> {
    fn is_content_type(&self) -> bool {
        self.name.eq_ignore_ascii_case(fields::CONTENT_TYPE.as_bytes())
    }
}
