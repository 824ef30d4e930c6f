use crate::grammar::{self, is_eol};
use crate::{Quoting, TokenKind};
use std::any::Any;
use std::sync::Arc;

/// What the caller keeps in a binary value in place of its text.
pub type Attachment = Arc<dyn Any + Send + Sync>;

/// Knows the text fields that hold binary data, whose bytes can look like any CIF.
pub trait BinaryFields {
    /// Whether a binary field begins with `rest`, which starts at a `;` or, in a file that has
    /// lost it, at a `-`. `inside_text` says that a text field is open.
    fn begins(&self, rest: &[u8], inside_text: bool) -> bool;

    /// The offset after the field that begins at `start`, and what stands for it.
    fn claim(&mut self, input: &[u8], start: usize) -> (usize, Attachment);
}

/// A token with the comments and spaces around it.
#[derive(Clone, Debug)]
pub struct Token<'a> {
    pub(crate) kind: TokenKind,
    pub(crate) offset: usize,
    /// What leads up to the token, the token, and a comment on its line.
    pub(crate) bytes: &'a [u8],
    pub(crate) lead: usize,
    pub(crate) trail: usize,
    pub(crate) attachment: Option<Attachment>,
}

impl<'a> Token<'a> {
    /// What it is.
    pub fn kind(&self) -> TokenKind {
        self.kind
    }

    /// Where it begins in the input.
    pub fn offset(&self) -> usize {
        self.offset
    }

    /// Its text, with any quotes.
    pub fn text(&self) -> &'a [u8] {
        &self.bytes[self.lead..self.bytes.len() - self.trail]
    }
}

/// Splits CIF text into tokens, allocating nothing.
///
/// ```
/// use cbf_cif::{Quoting, TokenKind, Tokenizer};
///
/// let kinds: Vec<_> = Tokenizer::new(b"_a 'it's'").map(|token| token.kind()).collect();
/// assert_eq!(kinds, [TokenKind::Tag, TokenKind::Value(Quoting::Single)]);
/// ```
pub struct Tokenizer<'a, 'b> {
    input: &'a [u8],
    at: usize,
    binary: Option<&'b mut dyn BinaryFields>,
}

impl<'a, 'b> Tokenizer<'a, 'b> {
    /// A tokenizer for which every text field is text.
    pub fn new(input: &'a [u8]) -> Self {
        Self { input, at: 0, binary: None }
    }

    /// Lets `fields` claim the binary fields.
    #[must_use]
    pub fn with_binary(self, fields: &'b mut dyn BinaryFields) -> Self {
        Self { binary: Some(fields), ..self }
    }

    /// Takes the comments and spaces up to the next token.
    pub(crate) fn white_space(&mut self) -> &'a [u8] {
        let space = grammar::white_space(&self.input[self.at..]);
        self.at += space.len();
        space
    }

    pub(crate) fn input(&self) -> &'a [u8] {
        self.input
    }

    fn begins_binary(&self, at: usize, inside_text: bool) -> bool {
        matches!(self.input[at], b';' | b'-')
            && self
                .binary
                .as_ref()
                .is_some_and(|fields| fields.begins(&self.input[at..], inside_text))
    }

    fn text_token(&self, start: usize) -> (TokenKind, usize) {
        let rest = &self.input[start..];
        let quoted = |quoting| match grammar::quoted_string(rest) {
            Ok(length) => (TokenKind::Value(quoting), length),
            Err(length) => (TokenKind::Unclosed(quoting), length),
        };
        match rest[0] {
            b';' if start == 0 || is_eol(self.input[start - 1]) => self.text_field(start),
            b'\'' => quoted(Quoting::Single),
            b'"' => quoted(Quoting::Double),
            _ => {
                let word = grammar::non_blank_chars(rest);
                (grammar::structure(word).unwrap_or(TokenKind::Value(Quoting::Bare)), word.len())
            }
        }
    }

    fn text_field(&self, start: usize) -> (TokenKind, usize) {
        let rest = &self.input[start..];
        let line_starts = || memchr::memchr2_iter(b'\n', b'\r', rest).map(|end| end + 1);
        for line in line_starts().take_while(|&line| line < rest.len()) {
            if self.begins_binary(start + line, rest[line] != b';') {
                // The field has run into the image, so it really ended before some tag.
                let opens_structure =
                    |at: usize| grammar::structure(grammar::non_blank_chars(&rest[at..]));
                let end = line_starts().find(|&at| at == line || opens_structure(at).is_some());
                let text = rest[..end.unwrap_or(line)].trim_ascii_end();
                return (TokenKind::Unclosed(Quoting::TextField), text.len());
            }
            if rest[line] == b';' {
                return (TokenKind::Value(Quoting::TextField), line + 1);
            }
        }
        (TokenKind::Unclosed(Quoting::TextField), rest.len())
    }
}

impl<'a> Iterator for Tokenizer<'a, '_> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        let lead = grammar::white_space(&self.input[self.at..]).len();
        let offset = self.at + lead;
        if offset == self.input.len() {
            return None;
        }
        let is_binary = self.begins_binary(offset, false);
        let (kind, end, attachment) = match &mut self.binary {
            Some(fields) if is_binary => {
                let (end, attachment) = fields.claim(self.input, offset);
                (TokenKind::Binary, end.clamp(offset + 1, self.input.len()), Some(attachment))
            }
            _ => {
                let (kind, length) = self.text_token(offset);
                (kind, offset + length, None)
            }
        };
        let trail = if is_binary { 0 } else { grammar::trailing_comment(&self.input[end..]).len() };
        let bytes = &self.input[self.at..end + trail];
        self.at = end + trail;
        Some(Token { kind, offset, bytes, lead, trail, attachment })
    }
}
