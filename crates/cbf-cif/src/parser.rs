//! Builds a document from tokens, and recovers from faults in the text.

use crate::entry::{Entry, Loop};
use crate::name::Name;
use crate::span::Span;
use crate::{Block, Document, Fault, FaultKind, Quoting, Token, TokenKind, Tokenizer, Value};
use crate::{USUAL_LINE, Version, block, compound, grammar};
use std::collections::HashSet;

/// The most faults that are listed. A file of noise would have one for each word.
const MAX_FAULTS: usize = 200;
/// The tag that is given to a binary field without one.
const BINARY_TAG: &[u8] = b"_array_data.data";

/// The result of parsing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Parsed<'a> {
    /// Everything that could be read from the text.
    pub document: Document<'a>,
    /// The first 200 faults, and after them the first of each other kind.
    pub faults: Vec<Fault>,
    /// The number of further faults, which are not listed.
    pub unlisted_faults: usize,
    /// Whether the text ends inside an item, a loop or a save frame.
    pub cut_short: bool,
}

/// Parses CIF text that has no binary fields.
pub fn parse(input: &[u8]) -> Parsed<'_> {
    parse_with(Tokenizer::new(input))
}

/// Parses the tokens of a tokenizer, which may have [`BinaryFields`](crate::BinaryFields).
pub fn parse_with<'a>(mut tokens: Tokenizer<'a, '_>) -> Parsed<'a> {
    let mut parsed = Parsed::default();
    parsed.document.head = tokens.white_space().into();
    let next = tokens.next();
    let mut parser = Parser { tokens, next, parsed, names: HashSet::new(), kinds: HashSet::new() };
    while parser.next.is_some() {
        parser.data_block();
    }
    parser.parsed.document.tail = parser.tokens.white_space().into();
    parser.parsed
}

/// A block or a save frame that is being parsed.
#[derive(Default)]
struct Scope<'a> {
    block: Block<'a>,
    tags: HashSet<Name<'a>>,
    frames: HashSet<Name<'a>>,
    has_binary: bool,
    /// If a tag has been repeated since the last binary field, this has the index of that entry and
    /// the tags from there on.
    repeats: Option<(usize, HashSet<Name<'a>>)>,
}

struct Parser<'a, 'b> {
    tokens: Tokenizer<'a, 'b>,
    next: Option<Token<'a>>,
    parsed: Parsed<'a>,
    names: HashSet<Name<'a>>,
    kinds: HashSet<FaultKind>,
}

impl<'a> Parser<'a, '_> {
    fn take_if(&mut self, wanted: impl Fn(TokenKind) -> bool) -> Option<Token<'a>> {
        let token = self.next.take_if(|token| wanted(token.kind))?;
        self.next = self.tokens.next();
        Some(token)
    }

    fn fault(&mut self, offset: usize, kind: FaultKind) {
        if self.kinds.insert(kind) || self.parsed.faults.len() < MAX_FAULTS {
            self.parsed.faults.push(Fault { offset, kind });
        } else {
            self.parsed.unlisted_faults += 1;
        }
    }

    fn scope(&self) -> Scope<'a> {
        // Starting with enough room saves rehashing the few tags of each save frame in a
        // dictionary.
        let mut scope = Scope { tags: HashSet::with_capacity(14), ..Scope::default() };
        scope.block.version = self.tokens.version();
        scope
    }

    /// Records a fault that the end of the input may have caused.
    fn unfinished(&mut self, offset: usize, kind: FaultKind) {
        self.parsed.cut_short |= self.next.is_none();
        self.fault(offset, kind);
    }

    fn data_block(&mut self) {
        let mut scope = self.scope();
        if let Some(heading) = self.take_if(|kind| kind == TokenKind::DataHeading) {
            if heading.text().len() == block::HEADING {
                self.unfinished(heading.offset, FaultKind::NamelessBlock);
            } else if !self.names.insert(Name(heading.text())) {
                self.fault(heading.offset, FaultKind::RepeatedBlock);
            }
            scope.block.heading = Span::of(&heading);
        } else {
            self.fault(self.next.as_ref().map_or(0, Token::offset), FaultKind::MissingBlock);
        }
        while let Some(token) = self.take_if(|kind| kind != TokenKind::DataHeading) {
            match token.kind {
                TokenKind::SaveHeading => self.save_frame(&token, &mut scope),
                _ => {
                    let entry = self.data_items(token, &mut scope);
                    self.add(entry, &mut scope);
                }
            }
        }
        self.parsed.document.blocks.push(scope.block);
    }

    /// Adds an entry to a block. A second image under the same tag starts a new block, since that
    /// is what joined files without headings look like.
    fn add(&mut self, entry: Entry<'a>, scope: &mut Scope<'a>) {
        if entry.has_binary() {
            if let Some((start, tags)) = scope.repeats.take()
                && scope.has_binary
            {
                let entries = scope.block.entries_mut().split_off(start);
                let next = Block::new(Span::default(), entries, scope.block.version);
                self.parsed.document.blocks.push(std::mem::replace(&mut scope.block, next));
                scope.tags = tags;
            }
            scope.has_binary = true;
        }
        scope.block.entries_mut().push(entry);
    }

    fn save_frame(&mut self, heading: &Token<'a>, outer: &mut Scope<'a>) {
        use TokenKind::{DataHeading, SaveEnd, SaveHeading};
        let mut scope = self.scope();
        while let Some(token) =
            self.take_if(|kind| !matches!(kind, DataHeading | SaveHeading | SaveEnd))
        {
            let entry = self.data_items(token, &mut scope);
            if entry.has_binary() {
                // Images are only looked for in blocks, so the `save_` heading is treated as a
                // mistake.
                self.fault(heading.offset, FaultKind::ReservedWord);
                outer.block.entries_mut().push(Entry::Stray(Span::of(heading)));
                outer.block.entries_mut().append(scope.block.entries_mut());
                if scope.tags.iter().any(|tag| outer.tags.contains(tag)) {
                    outer.repeats.get_or_insert((outer.block.entries().len(), HashSet::new()));
                }
                outer.repeats.iter_mut().for_each(|(_, tags)| tags.extend(&scope.tags));
                outer.tags.extend(scope.tags);
                return self.add(entry, outer);
            }
            scope.block.entries_mut().push(entry);
        }
        let end =
            self.take_if(|kind| kind == SaveEnd).map(|end| Span::of(&end)).unwrap_or_else(|| {
                self.unfinished(heading.offset, FaultKind::UnclosedFrame);
                Span::new(&b"save_"[..])
            });
        if !outer.frames.insert(Name(heading.text())) {
            self.fault(heading.offset, FaultKind::RepeatedFrame);
        }
        scope.block.heading = Span::of(heading);
        outer.block.entries_mut().push(Entry::Frame(scope.block, end));
    }

    fn note_tag(&mut self, tag: &'a [u8], offset: usize, scope: &mut Scope<'a>) {
        if !scope.tags.insert(Name(tag)) {
            self.fault(offset, FaultKind::RepeatedTag);
            scope.repeats.get_or_insert((scope.block.entries().len(), HashSet::new()));
        }
        if let Some((_, tags)) = &mut scope.repeats {
            tags.insert(Name(tag));
        }
    }

    fn tag(&mut self, token: &Token<'a>, scope: &mut Scope<'a>) -> Span<'a> {
        if token.text() == b"_" {
            self.unfinished(token.offset, FaultKind::NamelessTag);
        }
        self.note_tag(token.text(), token.offset, scope);
        Span::of(token)
    }

    fn data_items(&mut self, token: Token<'a>, scope: &mut Scope<'a>) -> Entry<'a> {
        match token.kind {
            TokenKind::Tag => {
                let tag = self.tag(&token, scope);
                let value = self
                    .take_if(TokenKind::is_value)
                    .map(|value| self.value(value))
                    .unwrap_or_else(|| {
                        self.unfinished(token.offset, FaultKind::MissingValue);
                        Value::unknown()
                    });
                Entry::Item(tag, value)
            }
            TokenKind::Loop => self.loop_body(&token, scope),
            TokenKind::Binary => {
                self.fault(token.offset, FaultKind::StrayValue);
                self.note_tag(BINARY_TAG, token.offset, scope);
                Entry::Item(Span::new(BINARY_TAG), self.value(token))
            }
            kind => {
                let fault =
                    if kind.is_value() { FaultKind::StrayValue } else { FaultKind::ReservedWord };
                self.unfinished(token.offset, fault);
                Entry::Stray(Span::of(&token))
            }
        }
    }

    fn loop_body(&mut self, keyword: &Token<'a>, scope: &mut Scope<'a>) -> Entry<'a> {
        let mut table = Loop { keyword: Span::of(keyword), tags: Vec::new(), values: Vec::new() };
        while let Some(tag) = self.take_if(|kind| kind == TokenKind::Tag) {
            table.tags.push(self.tag(&tag, scope));
        }
        if table.tags.is_empty() {
            self.unfinished(keyword.offset, FaultKind::EmptyLoop);
            return Entry::Stray(table.keyword);
        }
        while let Some(value) = self.take_if(TokenKind::is_value) {
            table.values.push(self.value(value));
        }
        if table.values.is_empty() {
            self.unfinished(keyword.offset, FaultKind::EmptyLoop);
        } else if !table.values.len().is_multiple_of(table.tags.len()) {
            self.unfinished(keyword.offset, FaultKind::ShortLoop);
            table
                .values
                .resize(table.values.len().next_multiple_of(table.tags.len()), Value::unknown());
        }
        Entry::Loop(table)
    }

    fn value(&mut self, token: Token<'a>) -> Value<'a> {
        let (span, quoting) = match token.kind {
            TokenKind::Value(quoting) => (Span::of(&token), self.closed_value(&token, quoting)),
            TokenKind::Unclosed(quoting) => self.unclosed_value(&token, quoting),
            _ => (Span::before(&token), Quoting::TextField),
        };
        Value { span, quoting, version: self.tokens.version(), attachment: token.attachment }
    }

    /// Checks a value that is properly closed, and returns the quoting with which to read it.
    fn closed_value(&mut self, token: &Token<'a>, quoting: Quoting) -> Quoting {
        let text = token.text();
        let end = token.offset + text.len();
        if self.tokens.input().get(end).is_some_and(|&next| !grammar::is_blank(next)) {
            let is_field = quoting == Quoting::TextField;
            self.fault(
                end,
                if is_field { FaultKind::TextAfterField } else { FaultKind::TextAfterValue },
            );
        }
        match quoting {
            Quoting::Bare if grammar::is_reserved_start(text[0]) => {
                self.fault(token.offset, FaultKind::UnquotedValue)
            }
            Quoting::Bare
                if self.tokens.version() == Version::Cif2
                    && grammar::restrict_chars(text) != text =>
            {
                self.fault(token.offset, FaultKind::UnquotedBracket)
            }
            Quoting::List | Quoting::Table if !self.check_compound(token) => return Quoting::Bare,
            _ => {}
        }
        quoting
    }

    /// Reports the faults inside a list or a table. Returns whether it has none.
    fn check_compound(&mut self, token: &Token<'a>) -> bool {
        let mut is_sound = true;
        compound::check(token.text(), |offset, kind| {
            is_sound = false;
            self.fault(token.offset + offset, kind);
        });
        is_sound
    }

    fn unclosed_value(&mut self, token: &Token<'a>, quoting: Quoting) -> (Span<'a>, Quoting) {
        let (text, span) = (token.text(), Span::of(token));
        let rest = &self.tokens.input()[token.offset + text.len()..];
        let is_one_line = matches!(quoting, Quoting::Single | Quoting::Double);
        self.parsed.cut_short |=
            self.next.is_none() && (!is_one_line || grammar::line_length(rest) == rest.len());
        self.fault(token.offset, quoting.unclosed());
        match quoting {
            Quoting::TextField => {
                (span.with_text(&[text.trim_ascii_end(), b"\n;"].concat()), quoting)
            }
            Quoting::TripleSingle | Quoting::TripleDouble => {
                let closed = Version::Cif2.spell(&text[3..], quoting, USUAL_LINE);
                (span.with_text(closed.raw()), closed.quoting)
            }
            Quoting::List | Quoting::Table => {
                self.check_compound(token);
                (span, Quoting::Bare)
            }
            _ => (span.with_text(&[text, &text[..1]].concat()), quoting),
        }
    }
}
