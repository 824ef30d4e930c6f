//! Keeps a token's text together with the comments around it.

use crate::Token;
use std::borrow::Cow;
use std::num::NonZeroUsize;

/// A stored token. It has the comments and spaces before it, its text, and any comment after it on
/// its line.
#[derive(Clone, Default)]
pub(crate) struct Span<'a> {
    bytes: Cow<'a, [u8]>,
    lead: usize,
    trail: usize,
    /// Its offset in the input. No value can be at offset 0, since a tag comes first.
    pub(crate) offset: Option<NonZeroUsize>,
    /// Whether an edit made it. The writer then chooses its layout and its line ends.
    pub(crate) fresh: bool,
}

impl std::fmt::Debug for Span<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "\"{}\"", self.bytes.escape_ascii())
    }
}

impl<'a> Span<'a> {
    pub(crate) fn of(token: &Token<'a>) -> Self {
        Self {
            bytes: token.bytes.into(),
            lead: token.lead,
            trail: token.trail,
            offset: NonZeroUsize::new(token.offset),
            fresh: false,
        }
    }

    /// Keeps only the comments and spaces before the token.
    pub(crate) fn before(token: &Token<'a>) -> Self {
        Self { bytes: token.bytes[..token.lead].into(), trail: 0, ..Self::of(token) }
    }

    pub(crate) fn new(text: impl Into<Cow<'a, [u8]>>) -> Self {
        Self { bytes: text.into(), lead: 0, trail: 0, offset: None, fresh: true }
    }

    pub(crate) fn from_parts(lead: &[u8], text: &[u8], trail: &[u8], fresh: bool) -> Self {
        let bytes = [lead, text, trail].concat().into();
        Self { bytes, lead: lead.len(), trail: trail.len(), offset: None, fresh }
    }

    pub(crate) fn lead(&self) -> &[u8] {
        &self.bytes[..self.lead]
    }

    pub(crate) fn text(&self) -> &[u8] {
        &self.bytes[self.lead..self.bytes.len() - self.trail]
    }

    pub(crate) fn trail(&self) -> &[u8] {
        &self.bytes[self.bytes.len() - self.trail..]
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Replaces the text, and keeps the comments around it.
    pub(crate) fn with_text<'b>(&self, text: &[u8]) -> Span<'b> {
        Span::from_parts(self.lead(), text, self.trail(), true)
    }

    /// Appends the comments around the token to `comments`, each on a line of its own.
    pub(crate) fn collect_comments(&self, comments: &mut Vec<u8>) {
        for part in [self.lead(), self.trail()] {
            for (line, _) in crate::grammar::lines(part) {
                if let Some(start) = memchr::memchr(b'#', line) {
                    comments.push(b'\n');
                    comments.extend_from_slice(&line[start..]);
                }
            }
        }
    }

    pub(crate) fn into_owned(self) -> Span<'static> {
        Span { bytes: self.bytes.into_owned().into(), ..self }
    }
}
