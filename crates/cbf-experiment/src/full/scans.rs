//! Lists a block's scans and frames.

use super::axes::Axes;
use super::categories::Categories;
use super::frame::Frame;
use super::frame_list::FrameList;
use super::goniometer::SampleAxes;
use super::read::date;
use crate::{Scan, Selection};
use cbf_cif::Block;
use std::collections::HashMap;

/// The most frames that are listed when only a count says that they exist. A false count must not
/// cause a huge list.
const MAX_UNNAMED_FRAMES: usize = 100_000;

impl Selection {
    /// Counts the frames that a block lists. If it lists none, this is the total that its scans
    /// state.
    pub fn frame_count(block: &Block<'_>) -> usize {
        FrameList::new(&Categories::new(block, None)).count()
    }

    /// Returns the same selection with the frame's id and index, and the ids of its array, filled
    /// in.
    #[must_use]
    pub fn resolved(&self, block: &Block<'_>) -> Self {
        let categories = Categories::new(block, self.variant.as_deref());
        let frame = Frame::find(&categories, self);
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
    /// Reads the scans of a block, in the order of their first frames.
    ///
    /// ```
    /// let cif = b"data_a loop_ _diffrn_scan.id _diffrn_scan.frames low 2 high 1";
    /// let scans = cbf_experiment::Scan::read_all(&cbf_cif::parse(cif).document.blocks()[0]);
    /// assert_eq!((scans[1].id.as_deref(), &scans[1].frames[..]), (Some("high"), &[2][..]));
    /// ```
    pub fn read_all(block: &Block<'_>) -> Vec<Self> {
        let categories = Categories::new(block, None);
        let frame_list = FrameList::new(&categories);
        let (mut scans, mut scan_indices) = (Vec::new(), HashMap::new());
        for index in 0..frame_list.count().min(frame_list.named_count().max(MAX_UNNAMED_FRAMES)) {
            let frame = Frame::find(
                &categories,
                &Selection { frame_index: Some(index), ..Selection::default() },
            );
            let key = frame.position.scan_id.as_ref().map(|id| id.to_ascii_lowercase());
            let scan_index = *scan_indices.entry(key).or_insert(scans.len());
            if scan_index == scans.len() {
                scans.push(Self::starting_with(&frame));
            }
            scans[scan_index].frames.push(index);
        }
        for row in categories.records("diffrn_scan", &[], &["id"], usize::MAX) {
            if !scan_indices.contains_key(&row.link("id").map(|id| id.to_ascii_lowercase()))
                && categories.length("diffrn_scan") > 1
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
        let sample_axes = SampleAxes::load(frame, &mut axes);
        let axis = sample_axes.principal(&axes);
        Self {
            id: frame.position.scan_id.clone(),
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
