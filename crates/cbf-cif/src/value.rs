//! A CIF value, and the ways of reading it.

use crate::grammar::lines;
use crate::span::Span;
use crate::text_field::TextField;
use crate::{Attachment, Number, Quoting, Version, compound, escape};
use std::borrow::Cow;

/// A CIF value. It remembers how it is written, so `?` and `'?'` differ.
///
/// ```
/// use cbf_cif::Value;
///
/// assert_eq!(Value::new("?")?.raw(), b"'?'");
/// assert!(Value::unknown().is_null());
/// assert_eq!(Value::new("0.979(2)")?.number(), Some(0.979));
/// # Ok::<(), cbf_cif::EditError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Value<'a> {
    pub(crate) span: Span<'a>,
    pub(crate) quoting: Quoting,
    /// The version of CIF that it is written in, which may differ from its document's.
    pub(crate) version: Version,
    pub(crate) attachment: Option<Attachment>,
}

impl<'a> Value<'a> {
    pub(crate) fn from_raw(raw: impl Into<Cow<'a, [u8]>>, quoting: Quoting) -> Self {
        Self { span: Span::new(raw), quoting, version: Version::Cif1, attachment: None }
    }

    /// The value `?`, which means unknown.
    pub fn unknown() -> Self {
        Self::from_raw(&b"?"[..], Quoting::Bare)
    }

    /// The value `.`, which means inapplicable.
    pub fn inapplicable() -> Self {
        Self::from_raw(&b"."[..], Quoting::Bare)
    }

    /// Makes a binary field. The caller of [`Document::write`](crate::Document::write) writes its
    /// data.
    pub fn binary(attachment: Attachment) -> Self {
        Self { attachment: Some(attachment), ..Self::from_raw(&b""[..], Quoting::TextField) }
    }

    /// The object that the caller stored for a binary field.
    pub fn attachment(&self) -> Option<&Attachment> {
        self.attachment.as_ref()
    }

    /// How it is quoted.
    pub fn quoting(&self) -> Quoting {
        self.quoting
    }

    /// Whether it is a bare `?` or `.`.
    pub fn is_null(&self) -> bool {
        matches!(self.raw(), b"?" | b".")
    }

    /// Whether it is a text field whose first line of content begins below the opening `;`.
    pub fn opens_with_line_break(&self) -> bool {
        let mut lines = lines(self.raw());
        let is_bare =
            lines.next().is_some_and(|(first, _)| matches!(first.trim_ascii_end(), b";" | b";\\"));
        self.quoting == Quoting::TextField && is_bare && lines.nth(1).is_some()
    }

    /// The bytes in the file, with their quotes. A binary field has none.
    pub fn raw(&self) -> &[u8] {
        self.span.text()
    }

    /// The value's bytes without quotes and folds, but still escaped.
    pub(crate) fn content(&self) -> Cow<'_, [u8]> {
        let raw = self.raw();
        match self.quoting {
            _ if raw.is_empty() => raw.into(),
            Quoting::TextField => TextField::new(raw, self.version).content(),
            Quoting::Bare if self.version == Version::Cif1 => raw.into(),
            quoting if memchr::memchr(b'\r', raw).is_none() => quoting.inside(raw).into(),
            quoting => {
                let lines: Vec<_> = lines(quoting.inside(raw)).map(|(line, _)| line).collect();
                lines.join(&b'\n').into()
            }
        }
    }

    /// The value's text, without quotes and folds, and with `\n` between lines. It is decoded from
    /// UTF-8 or Latin-1, and the escapes of [`Value::new`] are undone. A list or a table is
    /// returned as it is written.
    pub fn text(&self) -> Cow<'_, str> {
        escape::unescape(match self.content() {
            Cow::Borrowed(bytes) => escape::decode(bytes),
            Cow::Owned(bytes) => escape::decode(&bytes).into_owned().into(),
        })
    }

    /// The text without spaces around it, or `None` if it is empty or null. CBFlib writes `'?'` and
    /// `'.'` for unset values, so here these count as null in any quoting.
    pub fn known_text(&self) -> Option<Cow<'_, str>> {
        let trimmed: Cow<'_, str> = match self.text() {
            Cow::Borrowed(text) => text.trim().into(),
            Cow::Owned(text) => text.trim().to_owned().into(),
        };
        (!matches!(&*trimmed, "" | "?" | ".")).then_some(trimmed)
    }

    /// Lists the members of a list. Returns `None` for any other value.
    ///
    /// ```
    /// let parsed = cbf_cif::parse(b"#\\#CIF_2.0\ndata_a _axes {'omega':[1 0 0] 'phi':?}");
    /// let axes = parsed.document.blocks()[0].value("_axes").unwrap();
    /// let (name, vector) = axes.entries().unwrap().next().unwrap();
    /// let vector: Option<Vec<f64>> = vector.items().unwrap().map(|part| part.number()).collect();
    /// assert_eq!((&*name, vector), ("omega", Some(vec![1.0, 0.0, 0.0])));
    /// ```
    pub fn items(&self) -> Option<impl Iterator<Item = Value<'_>>> {
        (self.quoting == Quoting::List).then(|| self.members())
    }

    /// Lists the keys and values of a table in file order. Returns `None` for any other value.
    pub fn entries(&self) -> Option<impl Iterator<Item = (String, Value<'_>)>> {
        let mut members = (self.quoting == Quoting::Table).then(|| self.members())?;
        Some(std::iter::from_fn(move || {
            Some((members.next()?.text().into_owned(), members.next()?))
        }))
    }

    fn members(&self) -> impl Iterator<Item = Value<'_>> {
        compound::members(self.raw()).map(|(quoting, range)| {
            let offset = self.span.offset.map(|offset| offset.saturating_add(range.start));
            let mut member = Value::from_raw(&self.raw()[range], quoting);
            (member.version, member.span.offset) = (Version::Cif2, offset);
            member
        })
    }

    /// Reads the value as a finite number, ignoring a standard uncertainty such as `(2)`.
    pub fn number(&self) -> Option<f64> {
        Number::parse(&self.text()).value()
    }

    /// The value's offset in the text that was parsed, or `None` if an edit made it.
    pub fn offset(&self) -> Option<usize> {
        self.span.offset.map(usize::from)
    }

    /// Replaces the value, and keeps the comments around it.
    pub fn replace(&mut self, other: Value<'_>) {
        *self = Value { span: self.span.with_text(other.raw()), ..other };
    }

    /// Copies whatever the value borrows, so that it can outlive its input.
    pub fn into_owned(self) -> Value<'static> {
        Value { span: self.span.into_owned(), ..self }
    }
}
