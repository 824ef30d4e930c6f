//! The definitions in a DDL2 dictionary. They are here because the reading options hold one;
//! `file::dictionary` parses it.

use regex_lite::Regex;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// A DDL2 dictionary, such as `cif_img.dic`, for [`Reader::dictionary`](crate::Reader::dictionary).
///
/// ```
/// let text = "data_d save__cell.kind _item.name '_cell.kind' loop_ _item_enumeration.value P F save_";
/// let reader = cbf::Reader::new().dictionary(&cbf::Dictionary::parse(text)?);
/// let report = reader.validate_from(&b"###CBF: VERSION 1.5\ndata_a\n_cell.kind Q\n"[..])?;
/// assert_eq!(report.findings()[0].to_string(), "line 3: _cell.kind: Q is none of P, F");
/// # Ok::<(), cbf::Error>(())
/// ```
#[derive(Clone)]
pub struct Dictionary(pub(crate) Arc<Definitions>);

impl std::fmt::Debug for Dictionary {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Dictionary({} items)", self.0.items.len())
    }
}

/// The categories and items of a dictionary. Names are in lower case, and a category's has no
/// underscore before it.
#[derive(Default)]
pub(crate) struct Definitions {
    pub(crate) categories: BTreeMap<String, Category>,
    pub(crate) items: BTreeMap<String, Item>,
}

#[derive(Default)]
pub(crate) struct Category {
    pub(crate) is_mandatory: bool,
    /// The tags whose values together tell its rows apart.
    pub(crate) key: Vec<String>,
    pub(crate) mandatory_items: Vec<String>,
}

#[derive(Default)]
pub(crate) struct Item {
    pub(crate) is_mandatory: bool,
    pub(crate) of: Option<Arc<Type>>,
    pub(crate) choices: Option<Arc<[String]>>,
    /// The allowed ranges, each as its least and greatest value. The ends are excluded, unless they
    /// are equal.
    pub(crate) ranges: Option<Arc<[[f64; 2]]>>,
    pub(crate) parents: BTreeSet<String>,
}

pub(crate) struct Type {
    pub(crate) code: String,
    pub(crate) primitive: Primitive,
    /// The pattern that values must match, or `None` if the dictionary's cannot be read.
    pub(crate) pattern: Option<Regex>,
}

/// How two values are compared.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Primitive {
    Text,
    Caseless,
    Number,
}

impl Item {
    pub(crate) fn primitive(&self) -> Primitive {
        self.of.as_ref().map_or(Primitive::Text, |of| of.primitive)
    }
}
