//! Pixels → figures.

mod figures;
#[cfg(target_arch = "aarch64")]
mod neon;
mod totals;

pub use figures::Statistics;
