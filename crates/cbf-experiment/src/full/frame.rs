use super::{allows, key, row_for};
use cbf_cif::Block;

/// Which of a block's frames is meant, by one of its arrays. The default is the first frame.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Selection {
    /// The array's `array_id`.
    pub array_id: Option<String>,
    /// The array's `binary_id`.
    pub binary_id: Option<u64>,
    /// The frame's id, which outranks the array's ids.
    pub frame_id: Option<String>,
    /// The array's shape, slowest axis first.
    pub shape: Vec<usize>,
}

/// The ids that tie a frame's rows together.
#[derive(Default)]
pub(super) struct Frame {
    pub(super) id: Option<String>,
    pub(super) scan_id: Option<String>,
    pub(super) number: Option<u64>,
    /// The selected array, by the name that the description has for it.
    pub(super) array_id: Option<String>,
    pub(super) binary_id: Option<String>,
    /// The keys of all the frame's arrays.
    pub(super) arrays: Vec<String>,
}

impl Frame {
    pub(super) fn find(block: &Block<'_>, selection: &Selection) -> Self {
        // The category had the second name before dictionary 1.1.
        let tables = ["diffrn_data_frame", "diffrn_frame_data"].map(|name| block.table(name));
        let rows = || tables.iter().flat_map(|table| table.rows());
        let wanted = || rows().filter(|row| allows(row, "id", selection.frame_id.as_deref()));
        let binary_id = selection.binary_id.map(|id| id.to_string());
        let of_array = |row: &_| allows(row, "array_id", selection.array_id.as_deref());
        let of_binary = |row: &_| allows(row, "binary_id", binary_id.as_deref());
        let only_one =
            || wanted().next().filter(|_| wanted().count() == 1 || selection.frame_id.is_some());
        // PyCifRW's files give their data another array id than their description.
        let own = wanted().find(|row| of_array(row) && of_binary(row));
        let own = own
            .or_else(|| wanted().find(of_binary).filter(|_| !rows().any(|row| of_array(&row))))
            .or_else(only_one);

        let frames = block.table("diffrn_scan_frame");
        let id = selection.frame_id.clone().or_else(|| own?.text("id").map(String::from));
        // Without the table, the n-th binary is taken for the n-th frame.
        let by_position =
            || frames.row(usize::try_from(selection.binary_id?).ok()?.checked_sub(1)?);
        let in_scan = if id.is_some() { None } else { by_position() }
            .or_else(|| row_for(&frames, "frame_id", id.as_deref()));
        let id = id.or_else(|| in_scan?.text("frame_id").map(String::from));
        Self {
            scan_id: in_scan
                .and_then(|row| row.text("scan_id"))
                .map(String::from)
                .or_else(|| super::text(block, "_diffrn_scan.id")),
            number: in_scan.and_then(|row| row.number("frame_number")).map(|number| number as u64),
            array_id: own
                .and_then(|row| row.text("array_id"))
                .map(String::from)
                .or(selection.array_id.clone()),
            arrays: rows()
                .filter(|row| own.is_some() && allows(row, "id", id.as_deref()))
                .filter_map(|row| key(&row, "array_id"))
                .collect(),
            binary_id,
            id,
        }
    }
}
