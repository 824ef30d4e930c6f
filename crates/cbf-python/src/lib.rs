//! `cbf_rs._native`, the extension module that the Python package is built on.
#![cfg(feature = "extension")]

mod arrays;
mod call_monitor;
mod conversion;
mod document;
mod errors;
mod experiment;
mod fields;
mod header;
mod hints;
mod image;
mod jobs;
mod panel;
mod reader;
mod snapshot;
mod sweep;
mod sweep_writer;
mod values;
mod writer;

#[pyo3::pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use crate::{
        call_monitor::CallMonitor,
        conversion::{Conversion, save},
        document::Document,
        experiment::change_experiment,
        header::Header,
        image::{convert, crop, draw, exclude, mask, resolution_map, statistics},
        jobs::{convert_sweep, describe, edit, merge, merge_to, pack},
        panel::{Panel, restore_panel},
        reader::Reader,
        sweep::{Frames, Sweep},
        sweep_writer::SweepWriter,
        writer::{Writer, names_other_format},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const USUAL_COLUMNS: [&str; 7] = cbf::internal::USUAL_COLUMNS;

    /// Runs the `cbf` command, and returns its exit status.
    #[pyo3::pyfunction]
    fn command(arguments: Vec<std::ffi::OsString>) -> u8 {
        cbf_cli::main(arguments.into_iter())
    }
}
