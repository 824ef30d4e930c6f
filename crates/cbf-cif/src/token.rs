//! Splits CIF text into tokens.

use crate::scan::Scanner;
use crate::{Attachment, BinaryFields, TokenKind, Version, grammar};

/// A token with the comments and spaces around it.
#[derive(Clone, Debug)]
pub struct Token<'a> {
    pub(crate) kind: TokenKind,
    pub(crate) offset: usize,
    /// The white space before the token, the token itself, and any comment after it on its line.
    pub(crate) bytes: &'a [u8],
    pub(crate) lead: usize,
    pub(crate) trail: usize,
    pub(crate) attachment: Option<Attachment>,
}

impl<'a> Token<'a> {
    /// The kind of token.
    pub fn kind(&self) -> TokenKind {
        self.kind
    }

    /// The token's offset in the input.
    pub fn offset(&self) -> usize {
        self.offset
    }

    /// Its text, with any quotes.
    pub fn text(&self) -> &'a [u8] {
        &self.bytes[self.lead..self.bytes.len() - self.trail]
    }
}

/// Splits CIF text into tokens, without allocating. A whole list or table of CIF 2 is one token.
///
/// ```
/// use cbf_cif::{Quoting, TokenKind, Tokenizer};
///
/// let kinds: Vec<_> = Tokenizer::new(b"_a 'it's'").map(|token| token.kind()).collect();
/// assert_eq!(kinds, [TokenKind::Tag, TokenKind::Value(Quoting::Single)]);
/// ```
pub struct Tokenizer<'a, 'b> {
    input: &'a [u8],
    version: Version,
    at: usize,
    binary: Option<&'b mut dyn BinaryFields>,
}

impl<'a, 'b> Tokenizer<'a, 'b> {
    /// Creates a tokenizer that treats every text field as text.
    pub fn new(input: &'a [u8]) -> Self {
        Self { input, version: Version::of(input), at: 0, binary: None }
    }

    /// Lets `fields` recognise and skip the binary fields.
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

    pub(crate) fn version(&self) -> Version {
        self.version
    }

    fn scanner(&self) -> Scanner<'a, '_> {
        Scanner { input: self.input, version: self.version, binary: self.binary.as_deref() }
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
        let is_binary = self.scanner().begins_binary(offset, false);
        let (kind, end, attachment) = match &mut self.binary {
            Some(fields) if is_binary => {
                let (end, attachment) = fields.claim(self.input, offset);
                (TokenKind::Binary, end.clamp(offset + 1, self.input.len()), Some(attachment))
            }
            _ => {
                let (kind, length) = self.scanner().token(offset);
                (kind, offset + length, None)
            }
        };
        let trail = if is_binary { 0 } else { grammar::trailing_comment(&self.input[end..]).len() };
        let bytes = &self.input[self.at..end + trail];
        self.at = end + trail;
        Some(Token { kind, offset, bytes, lead, trail, attachment })
    }
}
