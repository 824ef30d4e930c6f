//! A whole CIF file: its blocks, and the comments around them.

use crate::entry::Entry;
use crate::span::Span;
use crate::{Block, EditError, Version, escape, grammar, name, version};
use std::borrow::Cow;

/// The data blocks of a file, with the comments before and after them.
///
/// ```
/// let mut document = cbf_cif::Document::new();
/// document.add_block("frame")?.set("_diffrn_radiation_wavelength.wavelength", 0.979)?;
/// assert_eq!(document.to_bytes(), b"data_frame\n\n_diffrn_radiation_wavelength.wavelength 0.979\n");
/// # Ok::<(), cbf_cif::EditError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Document<'a> {
    pub(crate) head: Cow<'a, [u8]>,
    pub(crate) blocks: Vec<Block<'a>>,
    pub(crate) tail: Cow<'a, [u8]>,
}

impl<'a> Document<'a> {
    /// Creates an empty document.
    pub fn new() -> Self {
        Self::default()
    }

    /// The version of CIF, which the first line chooses. A new document is CIF 1.1, unless it is
    /// [given](Self::prepend_comment) the first line `#\#CIF_2.0`.
    pub fn version(&self) -> Version {
        Version::of(&self.head)
    }

    /// The blocks, in file order.
    pub fn blocks(&self) -> &[Block<'a>] {
        &self.blocks
    }

    /// The blocks, for editing.
    pub fn blocks_mut(&mut self) -> &mut [Block<'a>] {
        &mut self.blocks
    }

    /// Returns the index of the first block with this name, ignoring case.
    pub fn position(&self, name: &str) -> Option<usize> {
        self.blocks.iter().position(|block| name::same(block.name().as_bytes(), name.as_bytes()))
    }

    /// Returns the first block with this name, ignoring case.
    pub fn block(&self, name: &str) -> Option<&Block<'a>> {
        self.position(name).map(|at| &self.blocks[at])
    }

    /// Returns the first block with this name for editing, ignoring case.
    pub fn block_mut(&mut self, name: &str) -> Option<&mut Block<'a>> {
        self.position(name).map(|at| &mut self.blocks[at])
    }

    /// Appends an empty block.
    ///
    /// # Errors
    ///
    /// If the name is not valid in CIF, or another block has it.
    pub fn add_block(&mut self, name: &str) -> Result<&mut Block<'a>, EditError> {
        name::check(name, self.version())?;
        if self.position(name).is_some() {
            return Err(EditError::Taken(name.to_owned()));
        }
        let heading = Span::new(format!("data_{name}").into_bytes());
        self.blocks.push(Block::new(heading, Vec::new(), self.version()));
        Ok(self.blocks.last_mut().expect("one was just added"))
    }

    /// Removes the block at this index, with its comments.
    pub fn remove_block(&mut self, index: usize) -> Option<Block<'a>> {
        (index < self.blocks.len()).then(|| self.blocks.remove(index))
    }

    /// Copies the block at this index into a document of its own. The first block keeps the
    /// comments that open the file, and the last keeps those that close it.
    pub fn extract(&self, index: usize) -> Self {
        let keep = |text: &Cow<'a, [u8]>, kept| if kept { text.clone() } else { Cow::default() };
        let head = match self.version() {
            Version::Cif2 if index > 0 => format!("{}\n", version::MAGIC).into_bytes().into(),
            _ => keep(&self.head, index == 0),
        };
        Self {
            head,
            blocks: self.blocks.get(index).cloned().into_iter().collect(),
            tail: keep(&self.tail, index + 1 >= self.blocks.len()),
        }
    }

    /// Copies the document, keeping only the given rows of the given categories. The comments among
    /// the other rows are dropped with them. The time taken does not depend on the number of rows
    /// dropped.
    ///
    /// ```
    /// let document = cbf_cif::parse(b"data_a _cell.a 5 loop_ _axis.id x y z").document;
    /// let part = document.with_rows(&[("axis", vec![1]), ("cell", vec![])]);
    /// assert_eq!(part.to_bytes(), b"data_a loop_ _axis.id y");
    /// ```
    #[must_use]
    pub fn with_rows(&self, kept: &[(&str, Vec<usize>)]) -> Self {
        let reduced = |entry: &Entry<'a>| match kept.iter().find(|(name, _)| entry.is_all_of(name))
        {
            Some((_, rows)) => entry.with_rows(rows),
            None => Some(entry.clone()),
        };
        let blocks = self.blocks.iter().map(|block| {
            let entries = block.entries().iter().filter_map(reduced).collect();
            Block::new(block.heading.clone(), entries, block.version)
        });
        Self { head: self.head.clone(), blocks: blocks.collect(), tail: self.tail.clone() }
    }

    /// Returns the comments in the first block that come before the value of `tag`, each with its
    /// `#`. If the block lacks the tag, it returns all of that block's comments.
    pub fn comments_before(&self, tag: &str) -> Vec<String> {
        let mut comments = Vec::new();
        Span::from_parts(&self.head, b"", b"", false).collect_comments(&mut comments);
        if let Some(block) = self.blocks.first() {
            block.heading.collect_comments(&mut comments);
            let count = block.find(tag).map_or(block.entries().len(), |(entry, _)| entry + 1);
            for entry in &block.entries()[..count] {
                let first = entry.values().first().map(|value| &value.span);
                entry
                    .tags()
                    .iter()
                    .chain(first)
                    .for_each(|span| span.collect_comments(&mut comments));
            }
        }
        grammar::lines(&comments)
            .skip(1)
            .map(|(line, _)| escape::decode(line).into_owned())
            .collect()
    }

    /// The first line, if it is a comment.
    pub fn first_comment(&self) -> Option<Cow<'_, str>> {
        self.leading_comments().next()
    }

    /// Lists the comment lines with which the file begins.
    pub fn leading_comments(&self) -> impl Iterator<Item = Cow<'_, str>> {
        let lines = grammar::lines(&self.head[self.mark_length()..]).map(|(line, _)| line);
        lines.take_while(|line| line.starts_with(b"#")).map(escape::decode)
    }

    /// The length of the byte-order mark before the first line. Only CIF 2 allows one.
    pub(crate) fn mark_length(&self) -> usize {
        let mark = grammar::BYTE_ORDER_MARK;
        if self.version() == Version::Cif2 && self.head.starts_with(mark) { mark.len() } else { 0 }
    }

    /// Turns the document into CIF 1.1, unless it has a list, a table or a name that only CIF 2 can
    /// hold.
    #[doc(hidden)]
    pub fn prefer_cif1(&mut self) {
        if self.version() == Version::Cif2 && self.blocks.iter().all(Block::fits_cif1) {
            let later = self.head[self.mark_length() + version::MAGIC.len()..].trim_ascii_start();
            self.head = later.to_vec().into();
            self.spread_version();
        }
    }

    /// Gives every block the version that the first line chooses.
    pub(crate) fn spread_version(&mut self) {
        let version = self.version();
        self.blocks.iter_mut().for_each(|block| block.version = version);
    }

    /// Copies whatever the document borrows, so that it can outlive its input.
    pub fn into_owned(self) -> Document<'static> {
        Document {
            head: self.head.into_owned().into(),
            blocks: self.blocks.into_iter().map(Block::into_owned).collect(),
            tail: self.tail.into_owned().into(),
        }
    }
}
