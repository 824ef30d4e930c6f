//! The jobs on a data set. Each reports its warnings and its bad frames to a monitor.

use crate::arrays::{ImageForPython, image_for_python};
use crate::call_monitor::CallMonitor;
use crate::conversion::{Conversion, Output};
use crate::errors::{Result, chosen, unknown};
use crate::reader::Reader;
use crate::sweep::Sweep;
use cbf::Wrapping;
use cbf::jobs::{Combine, Deposit, Edit, Merge, Packing};
use pyo3::prelude::*;
use std::path::PathBuf;

fn combine(how: &str) -> Result<Combine> {
    chosen("way to merge", how, Combine::ALL, Combine::name)
}

#[pyfunction]
pub fn merge<'py>(
    py: Python<'py>,
    sweep: &Sweep,
    how: &str,
    monitor: &CallMonitor,
) -> Result<ImageForPython<'py>> {
    let how = combine(how)?;
    image_for_python(py, py.detach(|| sweep.monitored(monitor).merge(how))?)
}

/// The fields of the Python class `MergeOptions`.
#[derive(FromPyObject)]
pub struct MergeOptions {
    how: String,
    every: Option<usize>,
    allow_mixture: bool,
}

#[pyfunction]
pub fn merge_to(
    py: Python<'_>,
    sweep: &Sweep,
    options: MergeOptions,
    conversion: &Conversion,
    output: Output,
    monitor: &CallMonitor,
) -> Result<usize> {
    let mut merge = Merge::new(combine(&options.how)?).allow_mixture(options.allow_mixture);
    if let Some(every) = options.every {
        merge = merge.every(every);
    }
    let target = output.target();
    Ok(py.detach(|| {
        sweep.monitored(monitor).merge_to(&merge, &conversion.0, &target, |it| monitor.listen(it))
    })?)
}

#[pyfunction]
pub fn convert_sweep(
    py: Python<'_>,
    sweep: &Sweep,
    conversion: &Conversion,
    output: Output,
    monitor: &CallMonitor,
) -> Result<usize> {
    let convert = || {
        sweep.monitored(monitor).convert(&conversion.0, &output.target(), |it| monitor.listen(it))
    };
    Ok(py.detach(convert)?.done)
}

#[pyfunction]
pub fn edit(
    py: Python<'_>,
    sweep: &Sweep,
    values: Vec<(String, String)>,
    output: Option<Output>,
    monitor: &CallMonitor,
) -> Result<usize> {
    let mut edit = Edit::new();
    for (key, value) in values {
        edit = edit.set(key, value);
    }
    let target = output.as_ref().map(Output::target);
    Ok(py
        .detach(|| sweep.monitored(monitor).edit(&edit, target.as_ref(), |it| monitor.listen(it)))?
        .done)
}

#[pyfunction]
pub fn describe(
    py: Python<'_>,
    sweep: &Sweep,
    address: Option<String>,
    inside: String,
    origin: Option<&str>,
    output: Output,
    monitor: &CallMonitor,
) -> Result {
    let mut deposit = address.map_or_else(Deposit::in_place, Deposit::at).inside(inside);
    if let Some(name) = origin {
        deposit = deposit.origin(crate::panel::origin(name)?);
    }
    Ok(py.detach(|| {
        sweep.monitored(monitor).describe(&deposit, &output.target(), |it| monitor.listen(it))
    })?)
}

/// What is packed: the files of a sweep, or a folder with everything below it.
#[derive(FromPyObject)]
pub enum PackInput<'py> {
    Files(PyRef<'py, Sweep>),
    Tree(PathBuf),
}

/// Packs the input in `wrapper`, or unpacks it if there is none.
#[pyfunction]
pub fn pack(
    py: Python<'_>,
    input: PackInput<'_>,
    folder: PathBuf,
    wrapper: Option<&str>,
    no_clobber: bool,
    reader: &Reader,
    monitor: &CallMonitor,
) -> Result<usize> {
    let packing = match wrapper {
        None => Packing::unwrap(),
        Some("gz") => Packing::wrap(Wrapping::Gzip),
        Some("bz2") => Packing::wrap(Wrapping::Bzip2),
        Some(other) => return Err(unknown("wrapper", other, ["gz", "bz2"])),
    };
    let packing = packing.reader(reader.0.clone()).no_clobber(no_clobber);
    let summary = match input {
        PackInput::Tree(tree) => py.detach(|| {
            packing.monitored_tree(tree, folder, &monitor.inner, |it| monitor.listen(it))
        }),
        PackInput::Files(sweep) => {
            let sweep = &*sweep;
            py.detach(|| sweep.monitored(monitor).pack(&packing, folder, |it| monitor.listen(it)))
        }
    };
    Ok(summary?.done)
}
