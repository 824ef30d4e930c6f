//! The minimum, maximum, sum and mean of an image, and the counts of its invalid pixels.

mod figures;
#[cfg(target_arch = "aarch64")]
mod neon;
mod totals;

pub use figures::Statistics;
