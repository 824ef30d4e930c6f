use crate::Timestamp;

/// A run of frames that were taken as one. `None` means that the file does not say.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Scan {
    /// Its id.
    pub id: Option<String>,
    /// The number of frames that were taken. The file may hold fewer.
    pub frame_count: Option<u64>,
    /// The frames that the file lists, by their places among all the block's, from 0.
    pub frames: Vec<usize>,
    /// When it began.
    pub start: Option<Timestamp>,
    /// When it ended, or was expected to.
    pub end: Option<Timestamp>,
    /// The id of the goniometer axis that turns.
    pub axis: Option<String>,
    /// The angle of that axis, or in a still of the base, when the first listed frame began.
    pub start_angle_deg: Option<f64>,
    /// The rotation during that frame.
    pub angle_increment_deg: Option<f64>,
    /// The rotation during the whole scan.
    pub angle_range_deg: Option<f64>,
}
