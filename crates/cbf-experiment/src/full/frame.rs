//! Finds the ids that tie together the rows of a selected frame.

use super::categories::{Categories, Key, MAX_CANDIDATES, Record};
use super::frame_list::{FrameList, ScanPosition};
use crate::{Error, Flag, Selection};

pub(super) struct Frame<'d, 'b> {
    pub(super) categories: &'d Categories<'b>,
    pub(super) id: Option<String>,
    /// The frame's index among the block's frames, or `None` if nothing ties the array to a frame.
    pub(super) index: Option<usize>,
    pub(super) position: ScanPosition,
    /// The selected array, by the id that the categories use for it.
    pub(super) array_id: Option<String>,
    pub(super) binary_id: Option<String>,
    /// The array's row of `diffrn_data_frame`.
    pub(super) data: Record<'d, 'b>,
    /// The ids by which rows are looked up. They are `None` if the block has only one frame or
    /// scan, whose rows then count whatever id they have.
    frame_key: Option<String>,
    scan_key: Option<String>,
}

/// The name of the category that ties arrays to frames. It was `diffrn_frame_data` before
/// dictionary 1.1.
fn data_category(categories: &Categories<'_>) -> &'static str {
    if categories.length("diffrn_data_frame") > 0 {
        "diffrn_data_frame"
    } else {
        "diffrn_frame_data"
    }
}

/// Whether the block holds several arrays with this id.
fn has_several_arrays(categories: &Categories<'_>, array_id: Option<&str>) -> bool {
    categories.rows("array_data", &[("array_id", array_id)], 2).len() > 1
}

/// Finds the row of an array that no row names. PyCifRW's files use another array id for the data
/// than in the categories, and a lone array's binary id is often not the listed one.
fn misnamed_row<'d, 'b>(
    categories: &'d Categories<'b>,
    [array, binary]: [Key<'_>; 2],
) -> Record<'d, 'b> {
    let category = data_category(categories);
    let lone = || {
        if categories.length(category) == 1 {
            categories.record(category, &[])
        } else {
            categories.nothing(category)
        }
    };
    let Some(array_id) = array.1.filter(|id| !categories.names(category, "array_id", id)) else {
        return if has_several_arrays(categories, array.1) {
            categories.nothing(category)
        } else {
            lone()
        };
    };
    let row = categories.record(category, &[binary]).first().or(lone);
    let is_taken =
        row.link("array_id").is_some_and(|id| categories.names("array_data", "array_id", &id));
    if is_taken || categories.names("array_structure_list", "array_id", array_id) {
        categories.nothing(category)
    } else {
        row
    }
}

/// Guesses the frame of an array that has no row. It is the only frame, or the n-th frame for the
/// binary id n.
fn unlisted_index(
    categories: &Categories<'_>,
    frame_list: &FrameList<'_, '_>,
    selection: &Selection,
) -> Option<usize> {
    let is_alone = !has_several_arrays(categories, selection.array_id.as_deref());
    if frame_list.count() == 0 || (is_alone && frame_list.named_count() <= 1) {
        return Some(0);
    }
    let by_position = usize::try_from(selection.binary_id.unwrap_or(1)).ok()?.checked_sub(1)?;
    (categories.length(data_category(categories)) == 0 && by_position < frame_list.count())
        .then_some(by_position)
}

impl<'d, 'b> Frame<'d, 'b> {
    pub(super) fn find(categories: &'d Categories<'b>, selection: &Selection) -> Self {
        let (frame_list, category) = (FrameList::new(categories), data_category(categories));
        let binary_id = selection.binary_id.map(|id| id.to_string());
        let array =
            [("array_id", selection.array_id.as_deref()), ("binary_id", binary_id.as_deref())];
        let chosen = selection.frame_id.clone().or_else(|| frame_list.id(selection.frame_index?));
        let is_chosen = chosen.is_some() || selection.frame_index.is_some();

        let of_frame = ("id", chosen.as_deref());
        let data = categories.record(category, &[of_frame, array[0], array[1]]).first().or(|| {
            if is_chosen {
                categories.record(category, &[of_frame]).first()
            } else {
                misnamed_row(categories, array)
            }
        });
        let id = chosen.clone().or_else(|| data.link("id"));
        let index = match id.as_deref().and_then(|id| frame_list.index(id)) {
            Some(index) => Some(index),
            None if is_chosen => {
                selection.frame_index.filter(|&index| index < frame_list.count().max(1))
            }
            None => unlisted_index(categories, &frame_list, selection),
        };
        let id = id.or_else(|| frame_list.id(index?));
        let frame_key = if frame_list.named_count() > 1 { id.clone() } else { None };

        let position = match index {
            Some(index) => frame_list.position(
                index,
                &categories.record("diffrn_scan_frame", &[("frame_id", frame_key.as_deref())]),
            ),
            None => unknown_position(categories),
        };
        Self {
            categories,
            scan_key: frame_list.scan_key(position.scan_id.as_deref()).map(String::from),
            array_id: data.link("array_id").or_else(|| selection.array_id.clone()),
            binary_id: if is_chosen {
                data.link("binary_id").or(binary_id)
            } else {
                binary_id.or_else(|| data.link("binary_id"))
            },
            id,
            index,
            position,
            data,
            frame_key,
        }
    }

    pub(super) fn frame_key(&self, column: &'static str) -> Key<'_> {
        (column, self.frame_key.as_deref())
    }

    pub(super) fn scan_key(&self, column: &'static str) -> Key<'_> {
        (column, self.scan_key.as_deref())
    }

    /// Returns the frame's row in a category. `axis_id` picks the row in a category that has one
    /// for each axis.
    pub(super) fn own(&self, category: &'static str, axis_id: Option<&str>) -> Record<'d, 'b> {
        match self.index {
            Some(_) => self
                .categories
                .record(category, &[self.frame_key("frame_id"), ("axis_id", axis_id)]),
            None => self.categories.nothing(category),
        }
    }

    pub(super) fn scan(&self) -> Record<'d, 'b> {
        self.categories.record("diffrn_scan", &[self.scan_key("id")])
    }

    pub(super) fn scan_axis(&self, axis_id: &str) -> Record<'d, 'b> {
        self.categories
            .record("diffrn_scan_axis", &[self.scan_key("scan_id"), ("axis_id", Some(axis_id))])
    }

    /// Returns the rows of `diffrn_data_frame` for the frame's arrays and sections, or with
    /// `only_own` for the selected array alone.
    pub(super) fn parts(&self, only_own: bool) -> Vec<Record<'d, 'b>> {
        let array_id = if only_own { self.array_id.as_deref() } else { None };
        let keys = [self.frame_key("id"), ("array_id", array_id)];
        let by = ["array_id", "array_section_id", "detector_element_id"];
        let limit =
            if self.frame_key.is_none() && self.categories.count(self.data.category, "id") == 0 {
                MAX_CANDIDATES
            } else {
                usize::MAX
            };
        self.categories.records(
            self.data.category,
            &keys,
            &by,
            if self.index.is_some() { limit } else { 0 },
        )
    }

    /// The id of the detector that a row of `diffrn_data_frame` belongs to.
    pub(super) fn detector_of(&self, data: &Record<'_, '_>) -> Option<String> {
        let element = data.link("detector_element_id");
        self.categories
            .record("diffrn_detector_element", &[("id", element.as_deref())])
            .link("detector_id")
    }

    pub(super) fn detector(&self) -> Record<'d, 'b> {
        let by_id = self
            .categories
            .record("diffrn_detector", &[("id", self.detector_of(&self.data).as_deref())]);
        let of_set = || {
            self.categories
                .record("diffrn_detector", &[("diffrn_id", self.stated_diffrn_id().as_deref())])
        };
        if by_id.indices().len() == 1 { by_id } else { of_set().or(|| by_id) }
    }

    fn stated_diffrn_id(&self) -> Option<String> {
        let of_axes = || {
            self.categories
                .record("diffrn_scan_axis", &[self.scan_key("scan_id")])
                .link("diffrn_id")
        };
        (self.own("diffrn_scan_frame", None).link("diffrn_id"))
            .or_else(|| self.data.link("diffrn_id"))
            .or_else(|| self.scan().link("diffrn_id"))
            .or_else(of_axes)
    }

    /// Returns the frame's row in a category that has one row for each `_diffrn.id`.
    pub(super) fn of_diffrn(&self, category: &'static str) -> Record<'d, 'b> {
        let is_needed = self.categories.count(category, "diffrn_id") > 1;
        let id = if is_needed {
            self.stated_diffrn_id().or_else(|| self.detector().link("diffrn_id"))
        } else {
            None
        };
        self.categories.record(category, &[("diffrn_id", id.as_deref())])
    }
}

fn unknown_position(categories: &Categories<'_>) -> ScanPosition {
    let tag = "_diffrn_data_frame.id";
    categories.flag(Flag::new(
        tag,
        "this array belongs to no frame of the block, so its angle and its time are unknown",
    ));
    ScanPosition {
        scan_id: None,
        number: None,
        frames_before: Err(Error::Unknown(format!("{tag} of this array"))),
    }
}
