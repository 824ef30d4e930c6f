use crate::cif::{self, Attachment, BinarySite, Block, Table};
use crate::header::Shared;
use crate::section::Stored;
use std::sync::{Arc, OnceLock};

/// Where a document's arrays are. An edit drops it.
#[derive(Clone, Debug)]
pub(super) struct Index {
    pub(super) sites: Vec<Site>,
    /// For each block, what the headers of its arrays share.
    pub(super) headers: Vec<OnceLock<Arc<Shared>>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Site {
    pub(crate) stored: Arc<Stored>,
    pub(crate) block: usize,
    /// Its row of `_array_data`, or 0 if it is under another tag.
    pub(crate) row: usize,
    pub(crate) array_id: Option<String>,
    pub(crate) binary_id: Option<u64>,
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
        .filter(|_| site.column.tag().eq_ignore_ascii_case(crate::header::DATA))?;
    // One long id outside the loop would otherwise be copied for every row.
    let array_id = row
        .get("array_id")
        .filter(|id| id.raw().len() <= cif::LONGEST_LINE)
        .and_then(|_| row.text("array_id"));
    let binary_id = row
        .get("binary_id")
        .filter(|id| id.raw().len() <= 32)
        .and_then(|id| id.text().parse().ok());
    Some((site.row, array_id.map(String::from), binary_id))
}

fn sites_of(block: &Block<'_>, place: usize) -> Vec<Site> {
    let data = block.table("array_data");
    let site = |binary: BinarySite<'_>| {
        let (row, array_id, binary_id) = ids_of(&data, &binary).unwrap_or_default();
        Some(Site { stored: stored_in(binary.attachment)?, block: place, row, array_id, binary_id })
    };
    block.binaries().filter_map(site).collect()
}

impl Index {
    pub(super) fn of(cif: &cif::Document<'_>) -> Self {
        let sites = cif
            .blocks()
            .iter()
            .enumerate()
            .flat_map(|(place, block)| sites_of(block, place))
            .collect();
        Self { sites, headers: vec![OnceLock::new(); cif.blocks().len()] }
    }
}
