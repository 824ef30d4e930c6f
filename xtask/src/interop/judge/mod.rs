//! Lets DIALS judge whether a conversion has changed the experiment, and NeXus's validator whether
//! it has written sound NXmx.

mod conversions;
mod hook;
mod integration;
mod nxvalidate;
mod trial;
mod verdict;

pub use conversions::{cspad, real_frames, varied_experiments};
pub use hook::pixels_through_pycbf;
pub use integration::same_intensities;
pub use nxvalidate::valid_nxmx;
