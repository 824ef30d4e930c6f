//! A selection → the ids that tie a frame's rows together.

use super::description::{Description, Key, MOST_RIVALS, Record};
use super::listing::{Listing, Place};
use crate::{Error, Flag, Selection};

pub(super) struct Frame<'d, 'b> {
    pub(super) description: &'d Description<'b>,
    pub(super) id: Option<String>,
    /// Its place among the block's frames. `None` if nothing ties the array to one.
    pub(super) index: Option<usize>,
    pub(super) place: Place,
    /// The selected array, by the name that the description has for it.
    pub(super) array_id: Option<String>,
    pub(super) binary_id: Option<String>,
    /// The array's row of `diffrn_data_frame`.
    pub(super) data: Record<'d, 'b>,
    /// The ids to look rows up by. A lone frame's or scan's rows count whatever they call it.
    frame_key: Option<String>,
    scan_key: Option<String>,
}

/// The category that ties arrays to frames. It had the second name before dictionary 1.1.
fn data_category(description: &Description<'_>) -> &'static str {
    if description.length("diffrn_data_frame") > 0 {
        "diffrn_data_frame"
    } else {
        "diffrn_frame_data"
    }
}

/// Whether the block holds several arrays of this id.
fn has_namesakes(description: &Description<'_>, array_id: Option<&str>) -> bool {
    description.rows("array_data", &[("array_id", array_id)], 2).len() > 1
}

/// The row of an array that no row names: PyCifRW's files give their data another array id than
/// their description, and a lone array's binary id is often not the listed one.
fn misnamed_row<'d, 'b>(
    description: &'d Description<'b>,
    [array, binary]: [Key<'_>; 2],
) -> Record<'d, 'b> {
    let category = data_category(description);
    let lone = || {
        if description.length(category) == 1 {
            description.record(category, &[])
        } else {
            description.nothing(category)
        }
    };
    let Some(array_id) = array.1.filter(|id| !description.names(category, "array_id", id)) else {
        return if has_namesakes(description, array.1) {
            description.nothing(category)
        } else {
            lone()
        };
    };
    let row = description.record(category, &[binary]).first().or(lone);
    let is_taken =
        row.link("array_id").is_some_and(|id| description.names("array_data", "array_id", &id));
    match is_taken || description.names("array_structure_list", "array_id", array_id) {
        true => description.nothing(category),
        false => row,
    }
}

/// The frame of an array that has no row: the only one, or for the n-th binary the n-th.
fn unlisted_index(
    description: &Description<'_>,
    listing: &Listing<'_, '_>,
    selection: &Selection,
) -> Option<usize> {
    let is_alone = !has_namesakes(description, selection.array_id.as_deref());
    if listing.count() == 0 || (is_alone && listing.named_count() <= 1) {
        return Some(0);
    }
    let by_position = usize::try_from(selection.binary_id.unwrap_or(1)).ok()?.checked_sub(1)?;
    (description.length(data_category(description)) == 0 && by_position < listing.count())
        .then_some(by_position)
}

impl<'d, 'b> Frame<'d, 'b> {
    pub(super) fn find(description: &'d Description<'b>, selection: &Selection) -> Self {
        let (listing, category) = (Listing::new(description), data_category(description));
        let binary_id = selection.binary_id.map(|id| id.to_string());
        let array =
            [("array_id", selection.array_id.as_deref()), ("binary_id", binary_id.as_deref())];
        let chosen = selection.frame_id.clone().or_else(|| listing.id(selection.frame_index?));
        let is_chosen = chosen.is_some() || selection.frame_index.is_some();

        let of_frame = ("id", chosen.as_deref());
        let data = description.record(category, &[of_frame, array[0], array[1]]).first().or(|| {
            match is_chosen {
                true => description.record(category, &[of_frame]).first(),
                false => misnamed_row(description, array),
            }
        });
        let id = chosen.clone().or_else(|| data.link("id"));
        let index = match id.as_deref().and_then(|id| listing.index(id)) {
            Some(index) => Some(index),
            None if is_chosen => {
                selection.frame_index.filter(|&index| index < listing.count().max(1))
            }
            None => unlisted_index(description, &listing, selection),
        };
        let id = id.or_else(|| listing.id(index?));
        let frame_key = id.clone().filter(|_| listing.named_count() > 1);

        let place = match index {
            Some(index) => listing.place(
                index,
                &description.record("diffrn_scan_frame", &[("frame_id", frame_key.as_deref())]),
            ),
            None => lost(description),
        };
        Self {
            description,
            scan_key: listing.scan_key(place.scan_id.as_deref()).map(String::from),
            array_id: data.link("array_id").or_else(|| selection.array_id.clone()),
            binary_id: if is_chosen {
                data.link("binary_id").or(binary_id)
            } else {
                binary_id.or_else(|| data.link("binary_id"))
            },
            id,
            index,
            place,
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

    /// The frame's row of a category, for one axis if the category is by axis.
    pub(super) fn own(&self, category: &'static str, axis_id: Option<&str>) -> Record<'d, 'b> {
        match self.index {
            Some(_) => self
                .description
                .record(category, &[self.frame_key("frame_id"), ("axis_id", axis_id)]),
            None => self.description.nothing(category),
        }
    }

    pub(super) fn scan(&self) -> Record<'d, 'b> {
        self.description.record("diffrn_scan", &[self.scan_key("id")])
    }

    pub(super) fn scan_axis(&self, axis_id: &str) -> Record<'d, 'b> {
        self.description
            .record("diffrn_scan_axis", &[self.scan_key("scan_id"), ("axis_id", Some(axis_id))])
    }

    /// The rows of the frame's arrays and sections, or only those of the selected array.
    pub(super) fn parts(&self, only_own: bool) -> Vec<Record<'d, 'b>> {
        let keys =
            [self.frame_key("id"), ("array_id", self.array_id.as_deref().filter(|_| only_own))];
        let by = ["array_id", "array_section_id", "detector_element_id"];
        let limit =
            if self.frame_key.is_none() && self.description.count(self.data.category, "id") == 0 {
                MOST_RIVALS
            } else {
                usize::MAX
            };
        self.description.records(
            self.data.category,
            &keys,
            &by,
            if self.index.is_some() { limit } else { 0 },
        )
    }

    /// The id of the detector that a row of `diffrn_data_frame` belongs to.
    pub(super) fn detector_of(&self, data: &Record<'_, '_>) -> Option<String> {
        let element = data.link("detector_element_id");
        self.description
            .record("diffrn_detector_element", &[("id", element.as_deref())])
            .link("detector_id")
    }

    pub(super) fn detector(&self) -> Record<'d, 'b> {
        let by_id = self
            .description
            .record("diffrn_detector", &[("id", self.detector_of(&self.data).as_deref())]);
        let of_set = || {
            self.description
                .record("diffrn_detector", &[("diffrn_id", self.stated_diffrn_id().as_deref())])
        };
        if by_id.indices().len() == 1 { by_id } else { of_set().or(|| by_id) }
    }

    fn stated_diffrn_id(&self) -> Option<String> {
        let of_axes = || {
            self.description
                .record("diffrn_scan_axis", &[self.scan_key("scan_id")])
                .link("diffrn_id")
        };
        (self.own("diffrn_scan_frame", None).link("diffrn_id"))
            .or_else(|| self.data.link("diffrn_id"))
            .or_else(|| self.scan().link("diffrn_id"))
            .or_else(of_axes)
    }

    /// The row of a category that has one for each `_diffrn.id`.
    pub(super) fn of_diffrn(&self, category: &'static str) -> Record<'d, 'b> {
        let is_needed = self.description.count(category, "diffrn_id") > 1;
        let id = is_needed
            .then(|| self.stated_diffrn_id().or_else(|| self.detector().link("diffrn_id")))
            .flatten();
        self.description.record(category, &[("diffrn_id", id.as_deref())])
    }
}

fn lost(description: &Description<'_>) -> Place {
    let tag = "_diffrn_data_frame.id";
    description.flag(Flag::new(
        tag,
        "no frame of the block is this one, so what changes from frame to frame is absent",
    ));
    Place {
        scan_id: None,
        number: None,
        frames_before: Err(Error::Unknown(format!("{tag} of this array"))),
    }
}
