//! `cbf_rs._native`: the engine under the Python package, which gives it its manners.
#![cfg(feature = "extension")]

mod arrays;
mod document;
mod errors;
mod experiment;
mod header;
mod reader;
mod sweep;
mod writer;

#[pyo3::pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use crate::{
        arrays::mask,
        document::Document,
        experiment::Panel,
        header::Header,
        reader::Reader,
        sweep::{Frames, Sweep, SweepWriter},
        writer::Writer,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
