//! The calls of `cbf_simple.h`, which work on the first frame of a block.

mod axes;
mod beam_center;
mod detector;
mod element;
mod exposure;
mod first_frame;
mod goniometer;
mod image;
mod mini_header;
mod pixels;
mod places;
mod window;

pub use crate::experiment::internal::Pose;
pub use axes::AxisType;
pub use detector::Detector;
pub use exposure::{Datestamp, NO_ZONE};
pub(super) use first_frame::BlockCache;
pub use first_frame::FirstFrame;
pub use goniometer::Goniometer;
pub use mini_header::MiniHeader;
pub use places::Call;
