//! Builds the packages that users install.

mod archive;
mod python;
mod task;

pub use task::Dist;
