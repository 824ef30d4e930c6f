//! Sets where an axis stands, and how far it moves.

use super::changes::{Changes, spelled};
use crate::full::axis::Axis;
use crate::full::frame::Frame;
use crate::full::listing::Listing;
use crate::tidy::is_same;

/// Whether the scan's rows are the frame's to change: it is the first, or the block has no other.
pub(super) fn leads_scan(frame: &Frame<'_, '_>) -> bool {
    frame.place.frames_before == Ok(0) || Listing::new(frame.description).count() <= 1
}

/// `increment` is the scan's new one, if that changes too.
pub(super) fn set_setting(
    changes: &mut Changes,
    frame: &Frame<'_, '_>,
    axis: &Axis,
    setting: f64,
    increment: Option<f64>,
) {
    let (stem, ids) = (axis.motion.stem(), [("axis_id", &*axis.id)]);
    let (own, scan) =
        (frame.own("diffrn_scan_frame_axis", Some(&axis.id)), frame.scan_axis(&axis.id));
    let start_column = if stem == "angle" { "angle_start" } else { "displacement_start" };
    let increment = increment.map_or_else(|| scan.or_zero(&format!("{stem}_increment")), Ok);
    let travelled = match frame.place.frames_before {
        Ok(0) => Some(0.0),
        Ok(before) => increment
            .and_then(|step| {
                Ok(before as f64 * (step + scan.or_zero(&format!("{stem}_rstrt_incr"))?))
            })
            .ok(),
        Err(_) => None,
    };
    let is_in_own = changes.replace(&own, stem, &spelled(setting));
    match travelled.filter(|_| leads_scan(frame)) {
        Some(travelled) if is_in_own => {
            _ = changes.replace(&scan, start_column, &spelled(setting - travelled))
        }
        Some(travelled) => {
            changes.set(frame, &scan, &ids, start_column, &spelled(setting - travelled))
        }
        None if is_in_own => {}
        None => {
            changes.is_kept |= scan.mentions(start_column);
            changes.set(frame, &own, &ids, stem, &spelled(setting));
        }
    }
}

/// The frame's own angle stays, and a range that was the increment times the frames remains so.
pub(super) fn set_increment(
    changes: &mut Changes,
    frame: &Frame<'_, '_>,
    axis: &Axis,
    increment: f64,
) {
    let (column, value, ids) = ("angle_increment", spelled(increment), [("axis_id", &*axis.id)]);
    let (own, scan) =
        (frame.own("diffrn_scan_frame_axis", Some(&axis.id)), frame.scan_axis(&axis.id));
    if !leads_scan(frame) {
        changes.is_kept |= scan.mentions(column);
        return changes.set(frame, &own, &ids, column, &value);
    }
    if !changes.replace(&own, column, &value) || scan.mentions(column) {
        changes.set(frame, &scan, &ids, column, &value);
    }
    let frames = frame.scan().number("frames").unwrap_or(1.0);
    if scan
        .number("angle_range")
        .zip(scan.number(column))
        .is_some_and(|(range, old)| is_same(range, old * frames))
    {
        changes.replace(&scan, "angle_range", &spelled(increment * frames));
    }
    if let (Ok(Some(setting)), Ok(1..)) = (&axis.setting, &frame.place.frames_before) {
        set_setting(changes, frame, axis, *setting, Some(increment));
    }
}
