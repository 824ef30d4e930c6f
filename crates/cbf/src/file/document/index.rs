//! The index of a document's arrays.

use crate::cif::{self, Attachment, BinarySite, Block, Table};
use crate::file::external::{Externals, rows_with_links};
use crate::file::header::{SharedText, array_ids};
use crate::file::section::{ArrayStructure, ArrayStructures, StoredSection};
use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

/// Where a document's arrays are. An edit clears it.
#[derive(Clone, Debug)]
pub(super) struct Index {
    pub(super) sites: Vec<ArrayEntry>,
    /// For each block, the text that the headers of its arrays share.
    pub(super) headers: Vec<OnceLock<Arc<SharedText>>>,
    /// The way to external pixels, which is set up when they are first asked for.
    pub(super) externals: OnceLock<crate::Result<Arc<Externals>>>,
}

/// Where an array's pixels are.
#[derive(Clone, Debug)]
pub(crate) enum PixelLocation {
    Here(Arc<StoredSection>),
    /// The pixels are in the file that the array's row points to. The categories may give their
    /// shape and type.
    External(Option<Arc<ArrayStructure>>),
}

#[derive(Clone, Debug)]
pub(crate) struct ArrayEntry {
    pub(crate) location: PixelLocation,
    pub(crate) block: usize,
    /// The array's row of `_array_data`, or 0 if it is under another tag.
    pub(crate) row: usize,
    pub(crate) array_id: Option<String>,
    pub(crate) binary_id: Option<u64>,
}

impl ArrayEntry {
    pub(crate) fn stored(&self) -> Option<&Arc<StoredSection>> {
        if let PixelLocation::Here(stored) = &self.location { Some(stored) } else { None }
    }
}

pub(crate) fn stored_in(attachment: &Attachment) -> Option<Arc<StoredSection>> {
    attachment.clone().downcast().ok()
}

/// Finds a binary field's row of `_array_data` and the ids in it. Returns `None` if the field is
/// under another tag.
pub(crate) fn ids_of(data: &Table<'_>, site: &BinarySite<'_>) -> Option<DataRow> {
    if !site.column.tag().eq_ignore_ascii_case(crate::file::header::DATA) {
        return None;
    }
    let row = data.row(site.row)?;
    let (array_id, binary_id) = array_ids(&row);
    Some(DataRow { row: site.row, array_id, binary_id })
}

/// A row of `_array_data`, with the ids that it gives its array.
#[derive(Default)]
pub(crate) struct DataRow {
    pub(crate) row: usize,
    pub(crate) array_id: Option<String>,
    pub(crate) binary_id: Option<u64>,
}

fn external_sites(block: &Block<'_>, block_index: usize) -> Vec<ArrayEntry> {
    /// The longest array id that is kept. An id outside the loop is copied for every row, however
    /// short the rows are.
    const LONGEST_ID: usize = 128;
    let mut ids = rows_with_links(block).map(|row| array_ids(&row).0);
    let Some(first_id) = ids.next() else { return Vec::new() };
    let (structures, mut shared) = (ArrayStructures::of(block), HashMap::new());
    // If only one array is described and all the rows share one id, the two belong together even if
    // their ids differ.
    let lone = if ids.all(|id| id == first_id) { structures.only() } else { None };
    let site = |row: cif::Row<'_, '_>| {
        let (array_id, binary_id) = array_ids(&row);
        let described = structures.find(array_id.as_deref()).or(lone).map(|own| {
            shared.entry(std::ptr::from_ref(own)).or_insert_with(|| Arc::new(own.clone())).clone()
        });
        let array_id = array_id.filter(|id| id.len() <= LONGEST_ID);
        ArrayEntry {
            location: PixelLocation::External(described),
            block: block_index,
            row: row.index(),
            array_id,
            binary_id,
        }
    };
    rows_with_links(block).map(site).collect()
}

/// Lists a block's arrays. Binary fields keep their order, and external arrays go among them by
/// their rows.
fn sites_of(block: &Block<'_>, block_index: usize) -> Vec<ArrayEntry> {
    let data = block.table("array_data");
    let (mut sites, mut external) =
        (Vec::new(), external_sites(block, block_index).into_iter().peekable());
    for binary in block.binaries() {
        let DataRow { row, array_id, binary_id } = ids_of(&data, &binary).unwrap_or_default();
        sites.extend(std::iter::from_fn(|| external.next_if(|site| site.row < row)));
        let location = stored_in(binary.attachment).map(PixelLocation::Here);
        sites.extend(location.map(|location| ArrayEntry {
            location,
            block: block_index,
            row,
            array_id,
            binary_id,
        }));
    }
    sites.extend(external);
    sites
}

impl Index {
    pub(super) fn of(cif: &cif::Document<'_>) -> Self {
        let sites = cif
            .blocks()
            .iter()
            .enumerate()
            .flat_map(|(block_index, block)| sites_of(block, block_index))
            .collect();
        Self {
            sites,
            headers: vec![OnceLock::new(); cif.blocks().len()],
            externals: OnceLock::new(),
        }
    }
}
