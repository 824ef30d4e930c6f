//! Mends the tags that CIF cannot hold, so that a bad name does not cost a frame.
//!
//! LImA passes its users' keys on as the names of columns, and those may have spaces in them.

use crate::cif::{Block, LONGEST_NAME};
use std::collections::{BTreeMap, HashSet};

/// The room that is left in a name for a number that tells it from another.
const NUMBER_LETTERS: usize = 8;

/// Returns a new name for each of a block's tags that CIF cannot hold.
pub(super) fn mended_tags(block: &Block<'_>) -> BTreeMap<String, String> {
    let tags: Vec<_> = block.columns().map(|column| column.tag().into_owned()).collect();
    let mut taken: HashSet<_> = tags.iter().map(|tag| tag.to_ascii_lowercase()).collect();
    let mut mended = BTreeMap::new();
    for tag in tags.into_iter().filter(|tag| !block.admits_tag(tag)) {
        let mut stem: String = tag
            .chars()
            .map(|letter| if letter.is_ascii_graphic() { letter } else { '_' })
            .collect();
        if !stem.starts_with('_') || stem.len() < 2 {
            stem.insert(0, '_');
        }
        stem.truncate(LONGEST_NAME - NUMBER_LETTERS);
        let mut name = stem.clone();
        let mut number = 1;
        while !taken.insert(name.to_ascii_lowercase()) {
            number += 1;
            name = format!("{stem}_{number}");
        }
        mended.insert(tag, name);
    }
    mended
}
