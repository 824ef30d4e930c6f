//! `cbf_rs._native`, the extension module that the Python package is built on.
#![cfg(feature = "extension")]

mod arrays;
mod call_monitor;
mod conversion;
mod document;
mod errors;
mod experiment;
mod extract;
mod fields;
mod file_objects;
mod geometry;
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
        conversion::{Conversion, save, save_stack},
        document::Document,
        experiment::change_experiment,
        extract::{extract, extracted_shape},
        file_objects::{StreamFrames, first_file},
        geometry::Geometry,
        header::Header,
        image::{convert, crop, draw, exclude, mark_invalid, mask, pixel_map, statistics},
        jobs::{convert_sweep, describe, edit, merge, merge_to, pack},
        panel::{Panel, restore_panel},
        reader::Reader,
        sweep::{Frames, Sweep},
        sweep_writer::SweepWriter,
        writer::{Writer, names_nxmx, names_other_format},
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
