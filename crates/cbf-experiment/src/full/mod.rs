//! The categories of the imgCIF dictionary.

mod audit;
mod axes;
mod axis;
mod cells;
mod description;
mod edit;
mod frame;
mod geometry;
mod goniometer;
mod layout;
mod listing;
mod own_rows;
mod panels;
mod query;
mod read;
mod scans;
mod write;

pub use axes::Axes;
pub(crate) use edit::{Changes, Target, changes, crop, renumber, withdraw};
pub(crate) use panels::Scope;
pub use query::{Pose, Surface, travel, wavelength};
pub use read::describes_experiment;
pub(crate) use read::{read, read_bounds};
pub use write::written_goniometer;
