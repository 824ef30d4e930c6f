use crate::cif::{self, Attachment, BinarySite, Block, Table};
use crate::file::external::{Externals, rows_with_links};
use crate::file::header::{Shared, array_ids};
use crate::file::section::{Catalogue, Description, Stored};
use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

/// Where a document's arrays are. An edit drops it.
#[derive(Clone, Debug)]
pub(super) struct Index {
    pub(super) sites: Vec<Site>,
    /// For each block, what the headers of its arrays share.
    pub(super) headers: Vec<OnceLock<Arc<Shared>>>,
    /// It is made when the first external pixels are asked for.
    pub(super) externals: OnceLock<crate::Result<Arc<Externals>>>,
}

/// Where an array's pixels are.
#[derive(Clone, Debug)]
pub(crate) enum Home {
    Here(Arc<Stored>),
    /// In the file that its row points to. The categories may describe them.
    External(Option<Arc<Description>>),
}

#[derive(Clone, Debug)]
pub(crate) struct Site {
    pub(crate) home: Home,
    pub(crate) block: usize,
    /// Its row of `_array_data`, or 0 if it is under another tag.
    pub(crate) row: usize,
    pub(crate) array_id: Option<String>,
    pub(crate) binary_id: Option<u64>,
}

impl Site {
    pub(crate) fn stored(&self) -> Option<&Arc<Stored>> {
        if let Home::Here(stored) = &self.home { Some(stored) } else { None }
    }
}

pub(crate) fn stored_in(attachment: &Attachment) -> Option<Arc<Stored>> {
    attachment.clone().downcast().ok()
}

/// A binary field's row of `_array_data` with its `array_id` and `binary_id`, if it is in that category.
pub(crate) fn ids_of(
    data: &Table<'_>,
    site: &BinarySite<'_>,
) -> Option<(usize, Option<String>, Option<u64>)> {
    let row = data
        .row(site.row)
        .filter(|_| site.column.tag().eq_ignore_ascii_case(crate::file::header::DATA))?;
    let (array_id, binary_id) = array_ids(&row);
    Some((site.row, array_id, binary_id))
}

fn external_sites(block: &Block<'_>, place: usize) -> Vec<Site> {
    /// One id outside the loop is copied for every row, however short the rows are.
    const LONGEST_ID: usize = 128;
    let mut ids = rows_with_links(block).map(|row| array_ids(&row).0);
    let Some(first_id) = ids.next() else { return Vec::new() };
    let (catalogue, mut shared) = (Catalogue::of(block), HashMap::new());
    // A lone description serves arrays that all go by another id.
    let lone = catalogue.only().filter(|_| ids.all(|id| id == first_id));
    let site = |row: cif::Row<'_, '_>| {
        let (array_id, binary_id) = array_ids(&row);
        let described = catalogue.find(array_id.as_deref()).or(lone).map(|own| {
            shared.entry(std::ptr::from_ref(own)).or_insert_with(|| Arc::new(own.clone())).clone()
        });
        let array_id = array_id.filter(|id| id.len() <= LONGEST_ID);
        Site {
            home: Home::External(described),
            block: place,
            row: row.index(),
            array_id,
            binary_id,
        }
    };
    rows_with_links(block).map(site).collect()
}

/// The binary fields keep their order, and the external arrays stand among them by their rows.
fn sites_of(block: &Block<'_>, place: usize) -> Vec<Site> {
    let data = block.table("array_data");
    let (mut sites, mut external) =
        (Vec::new(), external_sites(block, place).into_iter().peekable());
    for binary in block.binaries() {
        let (row, array_id, binary_id) = ids_of(&data, &binary).unwrap_or_default();
        sites.extend(std::iter::from_fn(|| external.next_if(|site| site.row < row)));
        let home = stored_in(binary.attachment).map(Home::Here);
        sites.extend(home.map(|home| Site { home, block: place, row, array_id, binary_id }));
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
            .flat_map(|(place, block)| sites_of(block, place))
            .collect();
        Self {
            sites,
            headers: vec![OnceLock::new(); cif.blocks().len()],
            externals: OnceLock::new(),
        }
    }
}
