//! A file as CBFlib's interface shows it: blocks of categories of columns. Unlike a CIF document,
//! it can hold what is half built, and its strings stay where they are until they are replaced.

use crate::arrays::Binary;
use crate::boundary::to_c;
use crate::status::Result;
use crate::values::Plain;
use cbf::Document;
use cbf::cif::{self, Value};
use std::collections::HashMap;
use std::ffi::{CStr, CString};
use std::sync::Arc;

pub(crate) struct Node<T> {
    pub(crate) name: CString,
    pub(crate) children: Vec<T>,
}

pub(crate) type Column = Node<Cell>;
pub(crate) type Category = Node<Column>;
pub(crate) type Block = Node<Category>;
pub(crate) type Tree = Vec<Block>;

#[derive(Default)]
pub(crate) enum Cell {
    #[default]
    Unset,
    Plain(Plain),
    Binary(Box<Binary>),
}

pub(crate) fn position<T>(nodes: &[Node<T>], name: &CStr) -> Option<usize> {
    nodes.iter().position(|node| node.name.to_bytes().eq_ignore_ascii_case(name.to_bytes()))
}

/// The place of the node of this name, which is added if it is new.
pub(crate) fn require<T>(nodes: &mut Vec<Node<T>>, name: &CStr) -> usize {
    position(nodes, name).unwrap_or_else(|| {
        nodes.push(Node { name: name.to_owned(), children: Vec::new() });
        nodes.len() - 1
    })
}

/// The category and the column. A tag with no `.` is the name of both.
pub(crate) fn split_tag(tag: &str) -> (&str, &str) {
    tag.strip_prefix('_').unwrap_or(tag).split_once('.').unwrap_or((tag, tag))
}

impl Category {
    pub(crate) fn rows(&self) -> usize {
        self.children.iter().map(|column| column.children.len()).max().unwrap_or(0)
    }

    fn tag(&self, column: &Column) -> String {
        match column.name.to_string_lossy() {
            whole if whole.starts_with('_') => whole.into_owned(),
            name => format!("_{}.{name}", self.name.to_string_lossy().trim_start_matches('_')),
        }
    }
}

impl Block {
    /// Fills a CIF block. A category with no rows says nothing, and is left out.
    pub(crate) fn describe(&self, block: &mut cif::Block<'_>) -> Result {
        for category in self.children.iter().filter(|category| category.rows() > 0) {
            let tags: Vec<_> =
                category.children.iter().map(|column| category.tag(column)).collect();
            let cells = (0..category.rows()).flat_map(|row| {
                category.children.iter().map(move |column| column.children.get(row))
            });
            let values = cells.map(|cell| match cell {
                Some(Cell::Plain(plain)) => plain.to_value(),
                Some(Cell::Binary(binary)) => Ok(binary.value.clone()),
                _ => Ok(Value::unknown()),
            });
            let values = values.collect::<Result<Vec<_>>>()?;
            match category.rows() {
                1 => tags.iter().zip(values).try_for_each(|(tag, value)| block.set(tag, value))?,
                _ => {
                    block.add_loop(&tags.iter().map(String::as_str).collect::<Vec<_>>(), values)?
                }
            }
        }
        Ok(())
    }
}

pub(crate) fn to_document(tree: &Tree) -> Result<Document> {
    // An array keeps the document that it was read with, so this one is a second.
    let columns = tree.iter().flat_map(|block| &block.children).flat_map(|it| &it.children);
    let mut cells = columns.flat_map(|column| &column.children);
    if let Some(Cell::Binary(binary)) = cells.find(|cell| matches!(cell, Cell::Binary(_))) {
        binary.document.check_room_for_copy()?;
    }
    let mut document = Document::new();
    for (place, block) in tree.iter().enumerate() {
        let name = block
            .name
            .to_string_lossy()
            .replace(|character: char| !character.is_ascii_graphic(), "_");
        let is_usable = (1..=75).contains(&name.len()) && document.cif().position(&name).is_none();
        let name = if is_usable { name } else { format!("{name:.60}_{}", place + 1) };
        block.describe(document.cif_mut().add_block(&name)?)?;
    }
    Ok(document)
}

pub(crate) fn from_document(document: Document) -> Tree {
    let document = Arc::new(document);
    let address = |attachment: &cif::Attachment| Arc::as_ptr(attachment).addr();
    let sites = document.cif().blocks().iter().flat_map(cif::Block::binaries);
    let indices: HashMap<_, _> = sites.map(|site| address(site.attachment)).zip(0..).collect();
    let cell = |value: &Value<'_>| match value.attachment() {
        Some(data) => Cell::Binary(Box::new(Binary::read(
            document.clone(),
            indices[&address(data)],
            Value::binary(data.clone()),
        ))),
        None => Cell::Plain(Plain::of(value)),
    };
    let convert = |block: &cif::Block<'_>| {
        let (mut categories, mut places) = (Vec::<Category>::new(), HashMap::new());
        let mut seen = std::collections::HashSet::new();
        for column in
            block.columns().filter(|column| seen.insert(column.tag().to_ascii_lowercase()))
        {
            let (tag, first) = (column.tag(), column.first_tag());
            // The tags of a loop that have no categories are in the first one's.
            let (category, name) =
                if tag.contains('.') { split_tag(&tag) } else { (&*first, &*tag) };
            let place = *places.entry(category.to_ascii_lowercase()).or_insert(categories.len());
            if place == categories.len() {
                categories.push(Node { name: to_c(category), children: Vec::new() });
            }
            categories[place]
                .children
                .push(Node { name: to_c(name), children: column.values().map(cell).collect() });
        }
        Node { name: to_c(&block.name()), children: categories }
    };
    document.cif().blocks().iter().map(convert).collect()
}
