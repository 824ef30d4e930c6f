//! Builds the `scans` member of each frame's JSON. Every frame lists all the others, so a long list
//! is printed only once.

use cbf::{Experiment, Header, Scan};
use serde_json::{Value, json};
use std::collections::HashMap;

/// A list of more frames than this is printed only for the first header.
const MAX_REPEATED_FRAMES: usize = 1000;
/// If there are also more scans than this, each later frame lists only its own scan.
const MAX_REPEATED_SCANS: usize = 10;

/// Remembers the scans of the previous header.
#[derive(Default)]
pub(super) struct ScanLists {
    /// The frames of one file share their text, so its scans are read only once.
    header: Option<Header>,
    scans: Vec<Scan>,
    by_id: HashMap<Option<String>, usize>,
    is_long: bool,
}

impl ScanLists {
    pub(super) fn json(&mut self, header: &Header, experiment: &Experiment) -> Value {
        let is_repeated = self.remember(header);
        if !(is_repeated && self.is_long) {
            return self.scans.iter().map(|scan| scan_json(scan, true)).collect();
        }
        if self.scans.len() <= MAX_REPEATED_SCANS {
            return self.scans.iter().map(|scan| scan_json(scan, false)).collect();
        }
        let own = self.by_id.get(&experiment.scan_id);
        own.iter().map(|&&index| scan_json(&self.scans[index], false)).collect()
    }

    /// Stores a header's scans, and returns whether they list the same frames as the previous
    /// header's.
    fn remember(&mut self, header: &Header) -> bool {
        if self.header.as_ref().is_some_and(|last| std::ptr::eq(last.block(), header.block())) {
            return true;
        }
        let scans = header.scans();
        let is_repeated = scans
            .iter()
            .map(|it| (&it.id, &it.frames))
            .eq(self.scans.iter().map(|it| (&it.id, &it.frames)));
        *self = Self {
            header: Some(header.clone()),
            by_id: scans.iter().map(|scan| scan.id.clone()).zip(0..).collect(),
            is_long: scans.iter().map(|scan| scan.frames.len()).sum::<usize>()
                > MAX_REPEATED_FRAMES,
            scans,
        };
        is_repeated
    }
}

/// Formats one scan. Its frames count from 1, as in `--frame`.
fn scan_json(scan: &Scan, lists_frames: bool) -> Value {
    let [start, end] = [scan.start, scan.end].map(|time| time.map(|time| time.to_string()));
    let frames = lists_frames.then(|| scan.frames.iter().map(|index| index + 1).collect::<Value>());
    json!({
        "id": scan.id, "frame_count": scan.frame_count, "start": start, "end": end, "axis": scan.axis,
        "start_angle_deg": scan.start_angle_deg, "angle_increment_deg": scan.angle_increment_deg,
        "angle_range_deg": scan.angle_range_deg, "frames": frames,
    })
}
