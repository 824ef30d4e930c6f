//! Corrects the places where the rules of `cif_img.dic` forbid what its own text allows.

use crate::base::dictionary::Definitions;

/// Corrects the pattern for dates, which may have no offset, or `Z`.
pub(super) fn corrected_construct(construct: &str) -> String {
    const OFFSET: &str = "[+-][0-5][0-9]:[0-5][0-9]";
    construct.replace(&format!("({OFFSET}))?"), &format!("(Z|{OFFSET})?)?"))
}

impl Definitions {
    pub(super) fn apply_errata(&mut self) {
        // Each section of an array has its own rows, with the array's id and the same indices.
        if let Some(list) = self.categories.get_mut("array_structure_list") {
            list.key.push("_array_structure_list.array_section_id".into());
        }
        // A stride may be negative or 0.
        if let Some(stride) = self.items.get_mut("_array_structure_list_section.stride") {
            stride.ranges = None;
        }
    }
}
