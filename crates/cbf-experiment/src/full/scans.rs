//! A block's scans and frames.

use super::axes::Axes;
use super::description::Description;
use super::frame::Frame;
use super::goniometer::Mount;
use super::listing::Listing;
use super::read::date;
use crate::{Scan, Selection};
use cbf_cif::Block;
use std::collections::HashMap;

/// A count that no row backs earns no long list.
const MOST_UNNAMED_FRAMES: usize = 100_000;

impl Selection {
    /// How many frames a block lists, or if it lists none, how many its scans count.
    pub fn frame_count(block: &Block<'_>) -> usize {
        Listing::new(&Description::new(block, None)).count()
    }

    /// The same selection, with the frame's id and place, and the ids of its array, filled in.
    #[must_use]
    pub fn resolved(&self, block: &Block<'_>) -> Self {
        let description = Description::new(block, self.variant.as_deref());
        let frame = Frame::find(&description, self);
        let binary_id = frame.binary_id.and_then(|id| id.parse().ok());
        Self {
            array_id: frame.array_id,
            binary_id,
            frame_id: frame.id,
            frame_index: frame.index,
            ..self.clone()
        }
    }
}

impl Scan {
    /// The scans of a block, in the order of their first frames.
    ///
    /// ```
    /// let cif = b"data_a loop_ _diffrn_scan.id _diffrn_scan.frames low 2 high 1";
    /// let scans = cbf_experiment::Scan::read_all(&cbf_cif::parse(cif).document.blocks()[0]);
    /// assert_eq!((scans[1].id.as_deref(), &scans[1].frames[..]), (Some("high"), &[2][..]));
    /// ```
    pub fn read_all(block: &Block<'_>) -> Vec<Self> {
        let description = Description::new(block, None);
        let listing = Listing::new(&description);
        let (mut scans, mut places) = (Vec::new(), HashMap::new());
        for index in 0..listing.count().min(listing.named_count().max(MOST_UNNAMED_FRAMES)) {
            let frame = Frame::find(
                &description,
                &Selection { frame_index: Some(index), ..Selection::default() },
            );
            let key = frame.place.scan_id.as_ref().map(|id| id.to_ascii_lowercase());
            let place = *places.entry(key).or_insert(scans.len());
            if place == scans.len() {
                scans.push(Self::starting_with(&frame));
            }
            scans[place].frames.push(index);
        }
        for row in description.records("diffrn_scan", &[], &["id"], usize::MAX) {
            if !places.contains_key(&row.link("id").map(|id| id.to_ascii_lowercase()))
                && description.length("diffrn_scan") > 1
            {
                let frame_count = row.whole("frames").ok().flatten();
                scans.push(Self {
                    id: row.link("id"),
                    frame_count,
                    start: date(&row, "date_start"),
                    ..Self::default()
                });
            }
        }
        scans
    }

    fn starting_with(frame: &Frame<'_, '_>) -> Self {
        let (row, mut axes) = (frame.scan(), Axes::default());
        let mount = Mount::load(frame, &mut axes);
        let axis = mount.principal(&axes);
        Self {
            id: frame.place.scan_id.clone(),
            frame_count: row.whole("frames").ok().flatten(),
            frames: Vec::new(),
            start: date(&row, "date_start"),
            end: date(&row, "date_end").or_else(|| date(&row, "date_end_estimated")),
            axis: axis.filter(|axis| axis.steps() || axis.has_range()).map(|axis| axis.id.clone()),
            start_angle_deg: axis.and_then(|axis| axis.setting.clone().ok()?),
            angle_increment_deg: axis.and_then(|axis| axis.increment.clone().ok()?),
            angle_range_deg: axis.and_then(|axis| axis.range.clone().ok()?),
        }
    }
}
