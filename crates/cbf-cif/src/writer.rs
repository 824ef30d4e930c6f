//! Writes a document as text. What was not edited keeps its layout.

use crate::column::category_of;
use crate::entry::Entry;
use crate::grammar::{is_blank, is_eol, line_length, lines};
use crate::span::Span;
use crate::{
    Attachment, Block, Document, EditError, LONGEST_LINE, Quoting, USUAL_LINE, Value, Version,
};
use std::io::{self, Write};

/// The line ends to use in writing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LineEnds {
    /// Each line keeps the end that it was read with. New lines end like the document's first.
    #[default]
    Kept,
    /// Every line ends with LF.
    Lf,
    /// Every line ends with CR LF.
    CrLf,
}

type WriteBinary<'w> = dyn FnMut(&Attachment, &mut dyn Write) -> io::Result<()> + 'w;

impl Document<'_> {
    /// The line end that new lines get.
    pub(crate) fn newline(&self, ends: LineEnds) -> &'static str {
        let spans = self.blocks.iter().flat_map(|block| block.entries()).flat_map(|entry| {
            let keyword = if let Entry::Loop(table) = entry { Some(&table.keyword) } else { None };
            keyword.into_iter().chain(entry.tags()).map(Span::lead)
        });
        let ends_of = |text| lines(text).map(|(_, end)| end);
        let mut found = [&*self.head].into_iter().chain(spans).flat_map(ends_of);
        match (ends, found.find(|end| !end.is_empty())) {
            (LineEnds::CrLf, _) | (LineEnds::Kept, Some(b"\r\n")) => "\r\n",
            (LineEnds::Kept, Some(b"\r")) => "\r",
            _ => "\n",
        }
    }

    /// Puts a one-line comment before everything else. In CIF 2 it goes after the first line, which
    /// must stay first.
    ///
    /// # Errors
    ///
    /// If the comment is not one line of ASCII that begins with `#`.
    pub fn prepend_comment(&mut self, comment: &str) -> Result<(), EditError> {
        if !comment.starts_with('#') || !comment.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
            return Err(EditError::Unquotable("a comment is one ASCII line that begins with `#`"));
        }
        let newline = self.newline(LineEnds::Kept);
        let (comment, newline) = (comment.as_bytes(), newline.as_bytes());
        let head = match (self.version(), self.head.split_at(line_length(&self.head))) {
            (Version::Cif1, _) => [comment, newline, &self.head].concat(),
            (Version::Cif2, (first, [])) => [first, newline, comment, newline].concat(),
            (Version::Cif2, (first, later)) => [first, newline, comment, later].concat(),
        };
        self.head = head.into();
        self.spread_version();
        Ok(())
    }

    /// Writes the document. `binary` is called to write each binary field, from its opening `;` to
    /// its closing one.
    ///
    /// # Errors
    ///
    /// If writing to `output` fails, or `binary` does.
    pub fn write(
        &self,
        output: &mut dyn Write,
        ends: LineEnds,
        mut binary: impl FnMut(&Attachment, &mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut writer = Writer {
            output,
            binary: &mut binary,
            version: self.version(),
            newline: self.newline(ends),
            tidy: ends != LineEnds::Kept,
            column: 0,
            breaks: Gap::BlankLine as usize,
            state: State::Space,
            fresh: false,
        };
        writer.space(&self.head, false)?;
        self.blocks.iter().try_for_each(|block| writer.block(block))?;
        writer.space(&self.tail, false)?;
        if writer.tidy || (writer.fresh && self.tail.is_empty()) {
            writer.gap(Gap::Line)?;
        }
        Ok(())
    }

    /// Returns the document's text, with `?` for each binary field.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut text = Vec::new();
        self.write(&mut text, LineEnds::Kept, |_, output| output.write_all(b"?"))
            .expect("a vector takes any bytes");
        text
    }
}

/// The separator for a token that has no white space of its own before it.
#[derive(Clone, Copy)]
enum Gap {
    Space = 0,
    Line = 1,
    BlankLine = 2,
}

/// What was written last.
#[derive(Clone, Copy, PartialEq)]
enum State {
    Space,
    Token,
    Comment,
}

struct Writer<'w> {
    output: &'w mut dyn Write,
    binary: &'w mut WriteBinary<'w>,
    version: Version,
    newline: &'static str,
    tidy: bool,
    column: usize,
    /// The number of line ends that have been written in a row.
    breaks: usize,
    state: State,
    /// Whether the last token was made by an edit.
    fresh: bool,
}

impl Writer<'_> {
    fn put(&mut self, text: &[u8], fresh: bool) -> io::Result<()> {
        for (line, end) in lines(text) {
            self.output.write_all(line)?;
            if !line.is_empty() {
                (self.column, self.breaks) = (self.column + self.version.columns(line), 0);
            }
            if !end.is_empty() {
                self.output.write_all(if fresh || self.tidy {
                    self.newline.as_bytes()
                } else {
                    end
                })?;
                (self.column, self.breaks, self.state) = (0, self.breaks + 1, State::Space);
            }
        }
        Ok(())
    }

    fn first_width(&self, text: &[u8]) -> usize {
        self.version.columns(&text[..line_length(text)])
    }

    fn gap(&mut self, gap: Gap) -> io::Result<()> {
        while self.breaks < gap as usize || self.state == State::Comment {
            self.put(b"\n", true)?;
        }
        if self.state == State::Token {
            self.space(b" ", true)?;
        }
        Ok(())
    }

    /// Writes spaces and comments.
    fn space(&mut self, text: &[u8], fresh: bool) -> io::Result<()> {
        let Some(&first) = text.first() else { return Ok(()) };
        let too_long = self.tidy && self.column + self.first_width(text) > LONGEST_LINE;
        if too_long || (self.state == State::Token && !is_blank(first) && (self.tidy || self.fresh))
        {
            self.gap(Gap::Line)?;
        }
        self.put(text, fresh)?;
        let last_line = text.rsplit(|&byte| is_eol(byte)).next().unwrap_or_default();
        let in_comment = self.state == State::Comment || last_line.contains(&b'#');
        self.state = if in_comment { State::Comment } else { State::Space };
        Ok(())
    }

    /// Writes the white space and comments before a token.
    fn lead(&mut self, span: &Span<'_>, gap: Gap, is_field: bool) -> io::Result<()> {
        let width = self.first_width(span.text());
        let limit = match (span.fresh, self.tidy) {
            (true, _) => USUAL_LINE,
            (false, true) => LONGEST_LINE,
            (false, false) => usize::MAX,
        };
        let only_spaces = span.lead().iter().all(|&byte| byte == b' ' || byte == b'\t');
        let overflows = self.column + span.lead().len().max(1) + width > limit;
        if only_spaces && (is_field || overflows) {
            self.gap(Gap::Line)?;
        } else if span.lead().is_empty() && (span.fresh || self.fresh || self.state != State::Space)
        {
            self.gap(gap)?;
        } else {
            self.space(span.lead(), false)?;
            let breaks = self.column > 0 && (is_field || self.column + width > limit);
            self.gap(if breaks { Gap::Line } else { Gap::Space })?;
        }
        if !is_field && self.column == 0 && span.text().starts_with(b";") {
            self.space(b" ", true)?;
        }
        Ok(())
    }

    fn token(&mut self, span: &Span<'_>, gap: Gap, is_field: bool) -> io::Result<()> {
        self.lead(span, gap, is_field)?;
        self.put(span.text(), span.fresh)?;
        (self.state, self.fresh) = (State::Token, span.fresh);
        self.space(span.trail(), false)
    }

    fn value(&mut self, value: &Value<'_>, gap: Gap) -> io::Result<()> {
        let respelled = value.respelled(self.version);
        let value = respelled.as_ref().unwrap_or(value);
        let is_field = value.quoting == Quoting::TextField;
        let Some(attachment) = &value.attachment else {
            return self.token(&value.span, gap, is_field);
        };
        self.lead(&value.span, gap, is_field)?;
        (self.binary)(attachment, self.output)?;
        (self.column, self.breaks, self.state, self.fresh) = (1, 0, State::Token, value.span.fresh);
        self.space(value.span.trail(), false)
    }

    fn block(&mut self, block: &Block<'_>) -> io::Result<()> {
        if !block.heading.text().is_empty() {
            self.token(&block.heading, Gap::BlankLine, false)?;
        }
        let mut category = None;
        for entry in block.entries() {
            let before = std::mem::replace(
                &mut category,
                entry.tags().last().map(|tag| category_of(tag.text())),
            );
            match entry {
                Entry::Item(tag, value) => {
                    // In a file that was read, a new tag without a category joins the previous
                    // group of items.
                    let is_loose =
                        tag.fresh && before.is_some() && !self.fresh && !tag.text().contains(&b'.');
                    let same_group = (before == category || is_loose) && value.attachment.is_none();
                    self.token(tag, if same_group { Gap::Line } else { Gap::BlankLine }, false)?;
                    self.value(value, Gap::Space)?;
                }
                Entry::Loop(table) => {
                    self.token(&table.keyword, Gap::BlankLine, false)?;
                    table.tags.iter().try_for_each(|tag| self.token(tag, Gap::Line, false))?;
                    let mut gap = Gap::Line;
                    for (at, value) in table.values.iter().enumerate() {
                        self.value(value, gap)?;
                        let ends_line =
                            (at + 1) % table.tags.len() == 0 || value.quoting == Quoting::TextField;
                        gap = if ends_line { Gap::Line } else { Gap::Space };
                    }
                }
                Entry::Frame(frame, end) => {
                    self.block(frame)?;
                    self.token(end, Gap::Line, false)?;
                }
                Entry::Stray(token) => {
                    let is_field = token.text().starts_with(b";")
                        && token.lead().last().is_none_or(|&last| is_eol(last));
                    self.token(token, Gap::Line, is_field)?;
                }
                Entry::Comments(comments) => {
                    self.space(comments, true)?;
                    self.fresh = true;
                }
            }
        }
        Ok(())
    }
}
