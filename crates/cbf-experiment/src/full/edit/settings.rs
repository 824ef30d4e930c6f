//! Edits the setting of an axis, and how far it moves during a frame.

use super::changes::{Changes, spelled};
use crate::full::axis::Axis;
use crate::full::frame::Frame;
use crate::full::frame_list::FrameList;
use crate::tidy::is_same;

/// Whether editing this frame should change the scan's rows too. That is so for the scan's first
/// frame, and for the only frame of a block.
pub(super) fn leads_scan(frame: &Frame<'_, '_>) -> bool {
    frame.position.frames_before == Ok(0) || FrameList::new(frame.categories).count() <= 1
}

/// Sets where an axis is when the frame begins. `increment` is the scan's new increment, if that
/// changes too.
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
    let increment = match increment {
        Some(increment) => Ok(increment),
        None => scan.or_zero(&format!("{stem}_increment")),
    };
    let travelled = match frame.position.frames_before {
        Ok(0) => Some(0.0),
        Ok(before) => increment
            .and_then(|step| {
                Ok(before as f64 * (step + scan.or_zero(&format!("{stem}_rstrt_incr"))?))
            })
            .ok(),
        Err(_) => None,
    };
    let is_in_own = changes.replace(&own, stem, &spelled(setting));
    let travelled = if leads_scan(frame) { travelled } else { None };
    match travelled {
        Some(travelled) if is_in_own => {
            _ = changes.replace(&scan, start_column, &spelled(setting - travelled))
        }
        Some(travelled) => {
            changes.set(frame, &scan, &ids, start_column, &spelled(setting - travelled))
        }
        None if is_in_own => {}
        None => {
            changes.was_stated |= scan.mentions(start_column);
            changes.set(frame, &own, &ids, stem, &spelled(setting));
        }
    }
}

/// Sets the rotation during a frame. The frame's own start angle stays. If the scan's range was the
/// increment times the number of frames, it is kept so.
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
        changes.was_stated |= scan.mentions(column);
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
    if let (Ok(Some(setting)), Ok(1..)) = (&axis.setting, &frame.position.frames_before) {
        set_setting(changes, frame, axis, *setting, Some(increment));
    }
}
