//! The properties that must hold for any input. `cargo xtask fuzz` seeds and runs the targets.

pub mod description;
pub mod file;
pub mod hdf5;
pub mod stream;
pub mod text;
pub mod wrapper;
