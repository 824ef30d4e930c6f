//! `cbf_rs._native`: the engine under the Python package, which gives it its manners.
#![cfg(feature = "extension")]

mod arrays;
mod document;
mod errors;
mod experiment;
mod header;
mod options;
mod sweep;

#[pyo3::pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use crate::{
        document::Document,
        experiment::Panel,
        header::Header,
        options::{Reader, Writer},
        sweep::{Frames, Sweep, SweepWriter},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
