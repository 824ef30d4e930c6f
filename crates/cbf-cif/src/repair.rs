//! Repairs a whole document so that it is valid in its version of CIF, without losing anything.

use crate::entry::Entry;
use crate::grammar::lines;
use crate::repair_token::{
    repair_span, repair_value, to_legal, valid_head, valid_name, valid_space,
};
use crate::span::Span;
use crate::{Block, Document, Version, name};
use std::collections::{HashMap, HashSet};

impl Document<'_> {
    /// Makes the document valid in its version of CIF. What is already valid is not changed.
    ///
    /// Blocks get distinct names, characters that CIF lacks are escaped, and lines beyond 2048
    /// columns are folded. Stray tokens, repeated tags and empty loops become comments. A name of
    /// more than 75 characters stays, since any other would mean something else.
    ///
    /// ```
    /// let mut document = cbf_cif::parse("_a Å\n_a 2\n".as_bytes()).document;
    /// document.repair();
    /// assert_eq!(document.to_bytes(), b"data_image\n\n_a &#xC5;\n# _a\n# 2\n");
    /// ```
    pub fn repair(&mut self) {
        let (version, mark) = (self.version(), self.mark_length());
        if !version.holds(&self.head[mark..]) {
            self.head = valid_head(&self.head[mark..], version).into();
        }
        if !version.holds(&self.tail) {
            self.tail = valid_space(&self.tail, version).into();
        }
        self.blocks.iter_mut().for_each(|block| block.repair(version));
        name_distinctly(self.blocks.iter_mut().collect(), "data_");
    }
}

fn comment_out(span: &Span<'_>, comments: &mut Vec<u8>) {
    span.collect_comments(comments);
    for (line, _) in lines(span.text()) {
        comments.extend(b"\n# ".iter().chain(line));
    }
}

fn name_distinctly(blocks: Vec<&mut Block<'_>>, keyword: &str) {
    let key = |block: &Block<'_>| name::key(block.name().as_bytes());
    let mut taken: HashSet<_> = blocks.iter().map(|block| key(block)).collect();
    let mut uses: HashMap<_, usize> = HashMap::new();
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
            if taken.insert(name::key(name.as_bytes())) {
                break name;
            }
        };
        block.heading = block.heading.with_text(format!("{keyword}{name}").as_bytes());
    }
}

impl Block<'_> {
    fn repair(&mut self, version: Version) {
        self.version = version;
        repair_span(&mut self.heading, version, valid_name);
        self.entries_mut().iter_mut().for_each(|entry| repair_entry(entry, version));
        self.comment_out_extras();
        let frames = self.entries_mut().iter_mut().filter_map(|entry| match entry {
            Entry::Frame(frame, _) => Some(frame),
            _ => None,
        });
        name_distinctly(frames.collect(), "save_");
    }

    fn comment_out_extras(&mut self) {
        // A tag that holds an image wins over other uses of that tag. A second image under it gets
        // a new tag.
        let mut seen = HashSet::new();
        for entry in self.entries_mut().iter_mut().filter(|entry| entry.has_binary()) {
            for tag in entry.tags_mut() {
                let (stem, mut number) = (tag.text().to_vec(), seen.len());
                while tag.text() == b"_" || !seen.insert(name::key(tag.text())) {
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
                let is_extra = |tag: &[u8]| is_empty || tag == b"_" || !seen.insert(name::key(tag));
                for (tag, values) in entry.take_columns(is_extra) {
                    comment_out(&tag, &mut comments);
                    values.iter().for_each(|value| comment_out(&value.span, &mut comments));
                }
            }
            self.push_unless_empty([entry, Entry::Comments(valid_space(&comments, self.version))]);
        }
    }
}

fn repair_entry(entry: &mut Entry<'_>, version: Version) {
    entry.tags_mut().iter_mut().for_each(|tag| repair_span(tag, version, valid_name));
    entry.values_mut().iter_mut().for_each(|value| repair_value(value, version));
    match entry {
        Entry::Loop(table) => repair_span(&mut table.keyword, version, to_legal),
        Entry::Frame(frame, end) => {
            frame.repair(version);
            repair_span(end, version, to_legal);
        }
        Entry::Comments(comments) => *comments = valid_space(comments, version),
        Entry::Item(..) | Entry::Stray(_) => {}
    }
}
