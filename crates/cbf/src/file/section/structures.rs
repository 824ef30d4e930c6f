//! Reads what `_array_structure` and `_array_structure_list` say about a block's arrays.

use crate::cif::{Block, Row};
use crate::experiment::Selection;
use crate::{Compression, Direction};
use std::collections::HashMap;

/// The most axes that are read. No real array has so many, and every array that shares the rows
/// would pay for them.
const MAX_AXES: usize = 32;

/// A row of `_array_structure_list`.
#[derive(Clone, Debug)]
pub(crate) struct Axis {
    pub(crate) row: usize,
    precedence: u64,
    pub(crate) length: Option<u64>,
    pub(crate) direction: Direction,
}

/// What the categories say about the array with one `array_id`.
#[derive(Clone, Debug, Default)]
pub(crate) struct ArrayStructure {
    /// The index of its row in `_array_structure`.
    pub(crate) row: Option<usize>,
    pub(crate) element_type: Option<String>,
    pub(crate) compression: Option<String>,
    pub(crate) flag: Option<String>,
    pub(crate) byte_order: Option<String>,
    /// The axes, fastest first.
    pub(crate) axes: Vec<Axis>,
}

impl ArrayStructure {
    /// The lengths, fastest first, if all are stated.
    pub(crate) fn dimensions(&self) -> Option<Vec<u64>> {
        let lengths = self.axes.iter().map(|axis| axis.length.filter(|&length| length > 0));
        lengths.collect::<Option<Vec<_>>>().filter(|lengths| !lengths.is_empty())
    }

    pub(crate) fn is_big_endian(&self) -> Option<bool> {
        self.byte_order.as_ref().map(|order| order.to_ascii_lowercase().starts_with('b'))
    }

    /// Whether the categories name this compression, if they name any. camserver writes
    /// `CBF_BYTE_OFFSET`, and early drafts wrote `byte_offsets`.
    pub(crate) fn names(&self, compression: Compression) -> Option<bool> {
        let name = self.compression.as_ref()?.to_ascii_lowercase();
        let name = name.trim_start_matches("x-").trim_start_matches("cbf_").trim_end_matches('s');
        Some(name.split_whitespace().next() == Some(compression.name()))
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct ArrayStructures {
    /// The arrays by their `array_id` in lower case. The key is empty where a row has none.
    arrays: HashMap<String, ArrayStructure>,
}

fn key(id: Option<&str>) -> String {
    id.unwrap_or_default().to_ascii_lowercase()
}

/// Lists a category's rows, except those for which a better variant has a row with the same `keys`.
fn best_rows<'b>(
    block: &'b Block<'_>,
    category: &'static str,
    keys: &[&str],
) -> impl Iterator<Item = Row<'b, 'b>> {
    let table = block.table(category);
    let best =
        table.column("variant").map(|_| Selection::default().best_rows(block, category, keys));
    table.rows().filter(move |row| {
        best.as_ref().is_none_or(|best| best.binary_search(&row.index()).is_ok())
    })
}

impl ArrayStructures {
    pub(crate) fn of(block: &Block<'_>) -> Self {
        let mut arrays: HashMap<String, ArrayStructure> = HashMap::new();
        // These values are shortened, since they go into messages and are copied for each array.
        let short = |row: &Row<'_, '_>, name| {
            row.text(name).map(|text| text.trim().chars().take(60).collect())
        };
        for row in best_rows(block, "array_structure", &["id"]) {
            arrays.entry(key(row.text("id").as_deref())).or_insert_with(|| ArrayStructure {
                row: Some(row.index()),
                element_type: short(&row, "encoding_type"),
                compression: short(&row, "compression_type"),
                flag: short(&row, "compression_type_flag"),
                byte_order: short(&row, "byte_order"),
                axes: Vec::new(),
            });
        }
        let whole = |row: &Row<'_, '_>, name| {
            row.number(name).filter(|number| number.fract() == 0.0).map(|number| number as u64)
        };
        let is_whole_array = |row: &Row<'_, '_>| {
            row.text("array_section_id").is_none_or(|id| Some(id) == row.text("array_id"))
        };
        let only = if arrays.len() == 1 { arrays.keys().next().cloned() } else { None };
        for row in
            best_rows(block, "array_structure_list", &["array_id", "array_section_id", "index"])
                .filter(is_whole_array)
        {
            let id =
                row.text("array_id").map(|id| key(Some(&id))).or(only.clone()).unwrap_or_default();
            let axes = &mut arrays.entry(id).or_default().axes;
            let decreases = row
                .text("direction")
                .is_some_and(|direction| direction.eq_ignore_ascii_case("decreasing"));
            if axes.len() < MAX_AXES {
                axes.push(Axis {
                    row: row.index(),
                    precedence: whole(&row, "precedence").or(whole(&row, "index")).unwrap_or(0),
                    length: whole(&row, "dimension"),
                    direction: if decreases {
                        Direction::Decreasing
                    } else {
                        Direction::Increasing
                    },
                });
            }
        }
        if arrays.len() == 2 && arrays.get("").is_some_and(|nameless| nameless.axes.is_empty()) {
            let structure = arrays.remove("").unwrap_or_default();
            for listed in arrays.values_mut().filter(|listed| listed.row.is_none()) {
                *listed =
                    ArrayStructure { axes: std::mem::take(&mut listed.axes), ..structure.clone() };
            }
        }
        arrays.values_mut().for_each(|array| array.axes.sort_by_key(|axis| axis.precedence));
        Self { arrays }
    }

    /// The structure of the only array that is described, whatever its id.
    pub(crate) fn only(&self) -> Option<&ArrayStructure> {
        if self.arrays.len() == 1 { self.arrays.values().next() } else { None }
    }

    /// Finds the structure of the array with this id. camserver gives its data no id, and then the
    /// only structure applies.
    pub(crate) fn find(&self, array_id: Option<&str>) -> Option<&ArrayStructure> {
        let is_nameless = array_id.is_none() || self.arrays.contains_key("");
        match self.arrays.get(&key(array_id)) {
            None if is_nameless => self.only(),
            found => found,
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.arrays.is_empty()
    }
}
