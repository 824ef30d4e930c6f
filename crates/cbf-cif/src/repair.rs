//! Any document → one that is sound CIF 1.1, with nothing lost.

use crate::entry::Entry;
use crate::grammar::{self, lines};
use crate::span::Span;
use crate::{Block, Document, LONGEST_LINE, Quoting, USUAL_LINE, Value, escape};
use std::collections::{HashMap, HashSet};

impl Document<'_> {
    /// Makes it sound CIF 1.1 and leaves alone what already is.
    ///
    /// Blocks get distinct names, characters that CIF lacks are escaped, and lines beyond 2048
    /// columns are folded. Stray tokens, repeated tags and empty loops become comments.
    ///
    /// ```
    /// let mut document = cbf_cif::parse("_a Å\n_a 2\n".as_bytes()).document;
    /// document.repair();
    /// assert_eq!(document.to_bytes(), b"data_image\n\n_a &#xC5;\n# _a\n# 2\n");
    /// ```
    pub fn repair(&mut self) {
        for text in [&mut self.head, &mut self.tail] {
            if !is_sound(text) {
                *text = sound_space(text).into();
            }
        }
        self.blocks.iter_mut().for_each(Block::repair);
        name_distinctly(self.blocks.iter_mut().collect(), "data_");
    }
}

fn is_sound(text: &[u8]) -> bool {
    text.iter().fold(true, |legal, &byte| legal & escape::is_legal(byte))
        && (text.len() <= LONGEST_LINE || lines(text).all(|(line, _)| line.len() <= LONGEST_LINE))
}

fn to_ascii(text: &[u8]) -> Vec<u8> {
    escape::escape_illegal(&escape::decode(text)).into_bytes()
}

/// Spaces and comments, with only spaces and tabs between the comments.
fn sound_space(text: &[u8]) -> Vec<u8> {
    let mut sound = Vec::new();
    for (line, end) in lines(text) {
        let (indent, comment) = line.split_at(memchr::memchr(b'#', line).unwrap_or(line.len()));
        let comment = to_ascii(comment);
        if indent.len() + comment.len() <= LONGEST_LINE {
            sound.extend(indent.iter().filter(|&&byte| escape::is_legal(byte)));
            // A NUL may be all that parts a comment from the token before it.
            if !comment.is_empty()
                && indent.iter().any(|&byte| grammar::is_blank(byte) && !escape::is_legal(byte))
            {
                sound.push(b' ');
            }
            sound.extend(comment);
        } else {
            let pieces = comment.get(1..).unwrap_or_default().chunks(USUAL_LINE - 1);
            pieces.for_each(|piece| sound.extend(b"\n#".iter().chain(piece)));
        }
        sound.extend_from_slice(end);
    }
    sound
}

fn repair_span(span: &mut Span<'_>, text: impl FnOnce(&[u8]) -> Vec<u8>) {
    if !is_sound(span.bytes()) {
        let (lead, trail) = (sound_space(span.lead()), sound_space(span.trail()));
        *span = Span::from_parts(&lead, &text(span.text()), &trail, span.fresh);
    }
}

/// A name that no line can hold keeps its beginning.
fn sound_name(name: &[u8]) -> Vec<u8> {
    let mut name = to_ascii(name);
    name.truncate(LONGEST_LINE - 16);
    name
}

fn repair_value(value: &mut Value<'_>) {
    repair_span(&mut value.span, to_ascii);
    let span = &mut value.span;
    if span.trail().starts_with(b"#") {
        // Only the `;` of a text field can have a comment straight after it.
        *span =
            Span::from_parts(span.lead(), span.text(), &[b" ", span.trail()].concat(), span.fresh);
    }
    let is_misread = value.raw().first().is_some_and(|&first| grammar::is_reserved_start(first));
    if is_misread || !is_sound(value.raw()) {
        value.replace(Value::from_ascii(&value.content(), Quoting::Single, USUAL_LINE));
    }
}

fn comment_out(span: &Span<'_>, comments: &mut Vec<u8>) {
    span.collect_comments(comments);
    for (line, _) in lines(span.text()) {
        comments.extend(b"\n# ".iter().chain(line));
    }
}

fn name_distinctly(blocks: Vec<&mut Block<'_>>, keyword: &str) {
    let key = |block: &Block<'_>| block.name().to_ascii_lowercase();
    let mut taken: HashSet<String> = blocks.iter().map(|block| key(block)).collect();
    let mut uses: HashMap<String, usize> = HashMap::new();
    for block in blocks {
        let count = uses.entry(key(block)).or_default();
        let stem = if block.name().is_empty() { "image".into() } else { block.name() };
        if *count == 0 && !block.name().is_empty() {
            *count = 1;
            continue;
        }
        let name = loop {
            *count += 1;
            let name = if *count == 1 { stem.to_string() } else { format!("{stem}_{count}") };
            if taken.insert(name.to_ascii_lowercase()) {
                break name;
            }
        };
        block.heading = block.heading.with_text(format!("{keyword}{name}").as_bytes());
    }
}

impl Block<'_> {
    fn repair(&mut self) {
        repair_span(&mut self.heading, sound_name);
        self.entries_mut().iter_mut().for_each(repair_entry);
        self.comment_out_extras();
        let frames = self.entries_mut().iter_mut().filter_map(|entry| match entry {
            Entry::Frame(frame, _) => Some(frame),
            _ => None,
        });
        name_distinctly(frames.collect(), "save_");
    }

    fn comment_out_extras(&mut self) {
        // An image outranks any other use of its tag, and keeps its data under a new one.
        let mut seen = HashSet::new();
        for entry in self.entries_mut().iter_mut().filter(|entry| entry.has_binary()) {
            for tag in entry.tags_mut() {
                let (stem, mut number) = (tag.text().to_vec(), seen.len());
                while tag.text() == b"_" || !seen.insert(tag.text().to_ascii_lowercase()) {
                    number += 1;
                    *tag = tag.with_text(&[&stem, format!("_{number}").as_bytes()].concat());
                }
            }
        }
        for mut entry in std::mem::take(self.entries_mut()) {
            let mut comments = Vec::new();
            if let Entry::Stray(token) = &entry {
                comment_out(token, &mut comments);
                entry = Entry::Comments(Vec::new());
            } else if !entry.has_binary() {
                let is_empty = entry.values().is_empty();
                let is_extra =
                    |tag: &[u8]| is_empty || tag == b"_" || !seen.insert(tag.to_ascii_lowercase());
                for (tag, values) in entry.take_columns(is_extra) {
                    comment_out(&tag, &mut comments);
                    values.iter().for_each(|value| comment_out(&value.span, &mut comments));
                }
            }
            self.push_unless_empty([entry, Entry::Comments(sound_space(&comments))]);
        }
    }
}

fn repair_entry(entry: &mut Entry<'_>) {
    entry.tags_mut().iter_mut().for_each(|tag| repair_span(tag, sound_name));
    entry.values_mut().iter_mut().for_each(repair_value);
    match entry {
        Entry::Loop(table) => repair_span(&mut table.keyword, to_ascii),
        Entry::Frame(frame, end) => {
            frame.repair();
            repair_span(end, to_ascii);
        }
        Entry::Comments(comments) => *comments = sound_space(comments),
        Entry::Item(..) | Entry::Stray(_) => {}
    }
}
