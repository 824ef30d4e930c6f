//! Reads a dictionary's definitions from its save frames.

use super::{errata, pattern};
use crate::base::dictionary::{Definitions, Dictionary, Item, Primitive, Type};
use crate::base::options::Options;
use crate::cif::{self, Block, Row};
use crate::file::source::{Source, allowance_of_cif};
use crate::io::load::Loader;
use crate::{Error, ErrorKind, Result};
use std::collections::HashMap;
use std::fs::File;
use std::path::Path;
use std::sync::Arc;

type Types = HashMap<String, Arc<Type>>;

fn lower(row: &Row<'_, '_>, column: &str) -> Option<String> {
    row.text(column).map(|text| text.trim().to_ascii_lowercase())
}

fn is_mandatory(row: &Row<'_, '_>) -> bool {
    lower(row, "mandatory_code").as_deref() == Some("yes")
}

fn types(block: &Block<'_>) -> Types {
    let of_row = |row: Row<'_, '_>| {
        let primitive = match lower(&row, "primitive_code").as_deref() {
            Some("uchar") => Primitive::Caseless,
            Some("numb") => Primitive::Number,
            _ => Primitive::Text,
        };
        let (code, construct) = (lower(&row, "code")?, row.text("construct"));
        let pattern = pattern::compile(
            &errata::corrected_construct(construct.as_deref().unwrap_or(".*")),
            primitive == Primitive::Caseless,
        );
        Some((code.clone(), Arc::new(Type { code, primitive, pattern })))
    };
    block.table("item_type_list").rows().filter_map(of_row).collect()
}

/// Reads the rules that a save frame gives for the values of all the items that it lists.
fn value_rules(frame: &Block<'_>, types: &Types) -> Item {
    // `cif_img.dic` has the second spelling in places.
    let code = frame.value("_item_type.code").or(frame.value("_item.type_code"));
    let choices: Vec<_> =
        frame.table("item_enumeration").rows().filter_map(|row| row.text("value")).collect();
    let range = |row: Row<'_, '_>| {
        [
            row.number("minimum").unwrap_or(f64::NEG_INFINITY),
            row.number("maximum").unwrap_or(f64::INFINITY),
        ]
    };
    let ranges: Vec<_> = frame.table("item_range").rows().map(range).collect();
    Item {
        of: code.and_then(|code| types.get(&code.text().to_ascii_lowercase())).cloned(),
        choices: (!choices.is_empty()).then(|| choices.into_iter().map(String::from).collect()),
        ranges: (!ranges.is_empty()).then(|| ranges.into()),
        ..Item::default()
    }
}

impl Definitions {
    fn add_category(&mut self, frame: &Block<'_>) {
        let Some(row) = frame.table("category").row(0) else { return };
        let Some(name) = lower(&row, "id") else { return };
        let category = self.categories.entry(name).or_default();
        category.is_mandatory = is_mandatory(&row);
        category.key =
            frame.table("category_key").rows().filter_map(|row| lower(&row, "name")).collect();
    }

    /// Adds the items that a save frame lists. A parent's frame lists its children too, but a
    /// child's own frame takes precedence.
    fn add_items(&mut self, frame: &Block<'_>, types: &Types) {
        let (rules, own) = (value_rules(frame, types), frame.name().to_ascii_lowercase());
        let rows = frame.table("item").rows();
        let listed = rows.filter_map(|row| Some((lower(&row, "name")?, is_mandatory(&row))));
        let mut names: Vec<_> = listed.collect();
        if own.starts_with('_') && names.iter().all(|(name, _)| *name != own) {
            let is_mandatory = self.items.get(&own).is_some_and(|item| item.is_mandatory);
            names.push((own.clone(), is_mandatory));
        }
        for (name, is_mandatory) in names {
            let is_own = name == own;
            let item = self.items.entry(name).or_insert(Item { is_mandatory, ..Item::default() });
            let (best, other) = if is_own { (&rules, &*item) } else { (&*item, &rules) };
            (item.of, item.choices, item.ranges) = (
                best.of.clone().or(other.of.clone()),
                best.choices.clone().or(other.choices.clone()),
                best.ranges.clone().or(other.ranges.clone()),
            );
            item.is_mandatory = if is_own { is_mandatory } else { item.is_mandatory };
        }
    }

    /// Adds the links between items. A side that a link leaves out is the frame's own item.
    fn add_links(&mut self, frame: &Block<'_>) {
        for row in frame.table("item_linked").rows() {
            let [child, parent] = ["child_name", "parent_name"]
                .map(|side| lower(&row, side).unwrap_or_else(|| frame.name().to_ascii_lowercase()));
            if let Some(item) = self.items.get_mut(&child) {
                item.parents.insert(parent);
            }
        }
    }

    fn of(document: &cif::Document<'_>) -> Self {
        let mut definitions = Self::default();
        for block in document.blocks() {
            let types = types(block);
            for frame in block.frames() {
                definitions.add_category(frame);
                definitions.add_items(frame, &types);
            }
            block.frames().chain([block]).for_each(|frame| definitions.add_links(frame));
        }
        for tag in definitions.items.iter().filter(|(_, it)| it.is_mandatory).map(|(tag, _)| tag) {
            let name = tag.trim_start_matches('_').split('.').next().unwrap_or_default();
            let category = definitions.categories.entry(name.to_owned()).or_default();
            category.mandatory_items.push(tag.clone());
        }
        definitions.apply_errata();
        definitions
    }
}

impl Dictionary {
    /// Reads a dictionary from a file, which may be compressed with gzip or bzip2. The default
    /// [`Limits`](crate::Limits) apply.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, has faulty CIF, or is not a DDL2 dictionary.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let file = File::open(path).map_err(|error| Error::from(error).in_file(path))?;
        let loader = Loader::new(&Options { threads: 1, ..Options::default() }, allowance_of_cif);
        Self::of(&Source::of(&*loader.load_stream(file, Some(path))?)?)
    }

    /// Reads a dictionary from its text.
    ///
    /// # Errors
    ///
    /// If the text has faulty CIF, or is not a DDL2 dictionary.
    pub fn parse(text: impl Into<Vec<u8>>) -> Result<Self> {
        Self::of(&Source::new(text.into(), None))
    }

    fn of(source: &Source) -> Result<Self> {
        let parsed = cif::parse(&source.bytes);
        if let Some(fault) = parsed.faults.first() {
            return Err(source.error(ErrorKind::Malformed, fault.offset, fault.kind));
        }
        let mut frames = parsed.document.blocks().iter().flat_map(Block::frames);
        if frames.all(|frame| frame.column("_item.name").is_none()) {
            let cause = "this is not a DDL2 dictionary: no save frame has an _item.name";
            return Err(source.error(ErrorKind::Unsupported, 0, cause));
        }
        Ok(Self(Definitions::of(&parsed.document).into()))
    }
}
