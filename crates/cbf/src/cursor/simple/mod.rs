//! The calls of `cbf_simple.h`, on the first frame of a block.

mod axes;
mod beam_center;
mod detector;
mod element;
mod exposure;
mod goniometer;
mod image;
mod mini_header;
mod pixels;
mod scene;
mod window;

pub use crate::experiment::internal::Pose;
pub use axes::AxisType;
pub use detector::Detector;
pub use exposure::{Datestamp, NO_ZONE};
pub use goniometer::Goniometer;
pub use mini_header::MiniHeader;
pub(super) use scene::Model;
pub use scene::Scene;
