//! Lists a block's frames in order, and finds the position of each in its scan.

use super::categories::{Categories, MAX_CANDIDATES, Record, text};
use crate::Error;
use cbf_cif::{Keys, Table};

/// The columns that name frames. `diffrn_frame_data` was the name before dictionary 1.1.
const FRAME_IDS: [(&str, &str); 4] = [
    ("diffrn_scan_frame", "frame_id"),
    ("diffrn_data_frame", "id"),
    ("diffrn_frame_data", "id"),
    ("diffrn_scan_frame_axis", "frame_id"),
];

/// The frames of a block. They are those of the category that names the most frames, or else those
/// that the scans count.
pub(super) struct FrameList<'d, 'b> {
    categories: &'d Categories<'b>,
    named: Option<(Table<'b>, &'static str, &'b Keys)>,
}

/// The position of a frame in its scan.
pub(super) struct ScanPosition {
    pub(super) scan_id: Option<String>,
    /// The frame's number in the scan, from 1.
    pub(super) number: Option<u64>,
    /// The number of steps that the axes have made since the scan began.
    pub(super) frames_before: Result<u64, Error>,
}

impl<'d, 'b> FrameList<'d, 'b> {
    pub(super) fn new(categories: &'d Categories<'b>) -> Self {
        let columns = FRAME_IDS.into_iter().rev().filter_map(|(category, column)| {
            let table = categories.block.table(category);
            Some((table, column, table.keys(column).filter(|keys| !keys.groups().is_empty())?))
        });
        Self { categories, named: columns.max_by_key(|(_, _, keys)| keys.groups().len()) }
    }

    pub(super) fn named_count(&self) -> usize {
        self.named.map_or(0, |(_, _, keys)| keys.groups().len())
    }

    pub(super) fn count(&self) -> usize {
        match self.named_count() {
            0 => self.scans().iter().map(length).fold(0, usize::saturating_add),
            count => count,
        }
    }

    pub(super) fn id(&self, index: usize) -> Option<String> {
        let (table, column, keys) = self.named?;
        text(&table.row(*keys.groups().get(index)?.first()?)?, column)
    }

    pub(super) fn index(&self, id: &str) -> Option<usize> {
        self.named?.2.position(id)
    }

    fn scans(&self) -> Vec<Record<'d, 'b>> {
        self.categories.records("diffrn_scan", &[], &["id"], MAX_CANDIDATES)
    }

    /// Returns the id by which a scan's rows are looked up. It is `None` if the block has only one
    /// scan, whose rows then count whatever id they have.
    pub(super) fn scan_key<'k>(&self, scan_id: Option<&'k str>) -> Option<&'k str> {
        let columns = [
            ("diffrn_scan", "id"),
            ("diffrn_scan_axis", "scan_id"),
            ("diffrn_scan_frame", "scan_id"),
        ];
        let has_several =
            columns.iter().any(|(category, column)| self.categories.count(category, column) > 1);
        if has_several { scan_id } else { None }
    }

    /// Finds the position of the frame with this index. `row` is its row of `diffrn_scan_frame`,
    /// which may be missing.
    pub(super) fn position(&self, index: usize, row: &Record<'_, '_>) -> ScanPosition {
        let (scan_id, position) = match row.link("scan_id") {
            Some(id) => (Some(id.clone()), self.position_among_rows(&id, row)),
            None => match self.scan_around(index) {
                Some((id, position)) => (id, Some(position)),
                None => (None, None),
            },
        };
        let unknown = || Error::Unknown(row.tag("frame_number"));
        match row.whole("frame_number") {
            Ok(Some(stated)) => {
                let first = self.first_number(self.scan_key(scan_id.as_deref()));
                let frames_before = stated.checked_sub(first).ok_or_else(unknown);
                ScanPosition {
                    scan_id,
                    number: Some(stated + u64::from(first == 0)),
                    frames_before,
                }
            }
            Err(error @ Error::Unreadable(_)) => {
                ScanPosition { scan_id, number: None, frames_before: Err(error) }
            }
            _ => {
                let frames_before = position.map(|position| position as u64);
                let number =
                    if self.count() > 1 { frames_before.map(|before| before + 1) } else { None };
                ScanPosition { scan_id, number, frames_before: frames_before.ok_or_else(unknown) }
            }
        }
    }

    fn position_among_rows(&self, scan_id: &str, row: &Record<'_, '_>) -> Option<usize> {
        let keys = self.categories.block.table(row.category).keys("scan_id")?;
        keys.rows(scan_id).binary_search(row.indices().first()?).ok()
    }

    /// Finds the scan whose range of frames holds this one. Returns its id, and the frame's
    /// position in it.
    fn scan_around(&self, index: usize) -> Option<(Option<String>, usize)> {
        let (scans, mut counted) = (self.scans(), 0usize);
        for scan in &scans {
            let [start, end] =
                ["frame_id_start", "frame_id_end"].map(|column| self.index(&scan.link(column)?));
            let start = start.unwrap_or(counted);
            counted = end.map_or(start.saturating_add(length(scan)), |end| end + 1);
            if (start..counted).contains(&index) {
                return Some((scan.link("id"), index - start));
            }
        }
        (scans.len() <= 1).then(|| (scans.first().and_then(|scan| scan.link("id")), index))
    }

    /// Finds the number of a scan's first frame. That is 1, unless a frame has the number 0 or the
    /// numbers run past the scan's length.
    fn first_number(&self, scan: Option<&str>) -> u64 {
        let categories = self.categories;
        let zeros = categories.rows(
            "diffrn_scan_frame",
            &[("scan_id", scan), ("frame_number", Some("0"))],
            MAX_CANDIDATES,
        );
        if zeros.iter().any(|row| row.number("frame_number") == Some(0.0)) {
            return 0;
        }
        let table = categories.block.table("diffrn_scan_frame");
        let ends = match scan.zip(table.keys("scan_id")).map(|(id, keys)| keys.rows(id)) {
            Some(rows) => [rows.first().copied(), rows.last().copied()],
            None => [Some(0), table.rows().len().checked_sub(1)],
        };
        let [first, last] = ends.map(|row| table.row(row?)?.number("frame_number"));
        match (first, last.zip(categories.record("diffrn_scan", &[("id", scan)]).number("frames")))
        {
            (Some(first), Some((last, length))) if last > length && last - first < length => {
                first as u64
            }
            _ => 1,
        }
    }
}

fn length(scan: &Record<'_, '_>) -> usize {
    scan.whole("frames")
        .ok()
        .flatten()
        .map_or(1, |count| usize::try_from(count).unwrap_or(usize::MAX))
}
