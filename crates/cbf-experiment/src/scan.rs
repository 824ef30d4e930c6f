//! A scan, as a full imgCIF header lists it.

use crate::Timestamp;

/// A series of frames that were collected together. `None` means that the file does not say.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(default))]
#[non_exhaustive]
pub struct Scan {
    /// The scan's id.
    pub id: Option<String>,
    /// The number of frames that were taken. The file may hold fewer.
    pub frame_count: Option<u64>,
    /// The indices, among all the block's frames, of those that the file lists for this scan.
    pub frames: Vec<usize>,
    /// When the scan began.
    pub start: Option<Timestamp>,
    /// When the scan ended, or was expected to.
    pub end: Option<Timestamp>,
    /// The id of the goniometer axis that turns.
    pub axis: Option<String>,
    /// The angle of that axis when the first listed frame began. For a still it is the angle of the
    /// axis at the base.
    pub start_angle_deg: Option<f64>,
    /// The rotation during that frame.
    pub angle_increment_deg: Option<f64>,
    /// The rotation during the whole scan.
    pub angle_range_deg: Option<f64>,
}
