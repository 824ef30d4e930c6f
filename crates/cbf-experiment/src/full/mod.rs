//! Reads, edits and writes a full imgCIF header, which states the experiment in the categories of
//! the imgCIF dictionary.

mod audit;
mod axes;
mod axis;
mod categories;
mod cells;
mod edit;
mod frame;
mod frame_list;
mod geometry;
mod goniometer;
mod layout;
mod own_rows;
mod panels;
mod query;
mod read;
mod scans;
mod write;

pub use axes::Axes;
pub(crate) use edit::{Changes, Target, changes, crop, renumber, withdraw};
pub(crate) use panels::Scope;
pub use query::{PanelPlacement, Pose, travel, wavelength};
pub use read::describes_experiment;
pub(crate) use read::{read, read_bounds};
pub use write::written_goniometer;
