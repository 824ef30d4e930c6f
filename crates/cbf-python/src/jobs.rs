//! The jobs on a data set. Each tells its watch of the warnings and of the bad frames.

use crate::arrays::{Inbound, inbound};
use crate::conversion::{Conversion, Output};
use crate::errors::{Result, chosen, unknown};
use crate::reader::Reader;
use crate::sweep::Sweep;
use crate::watch::Watch;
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
    watch: &Watch,
) -> Result<Inbound<'py>> {
    let how = combine(how)?;
    inbound(py, py.detach(|| sweep.watched(watch).merge(how))?)
}

/// How the values are combined, how many frames make one, and whether they may be a mixture.
#[derive(FromPyObject)]
pub struct Merging(String, Option<usize>, bool);

#[pyfunction]
pub fn merge_to(
    py: Python<'_>,
    sweep: &Sweep,
    merging: Merging,
    conversion: &Conversion,
    output: Output,
    watch: &Watch,
) -> Result<usize> {
    let Merging(how, every, allow_mixture) = merging;
    let merge = every.into_iter().fold(Merge::new(combine(&how)?), Merge::every);
    let (merge, target) = (merge.allow_mixture(allow_mixture), output.target());
    Ok(py.detach(|| {
        sweep.watched(watch).merge_to(&merge, &conversion.0, &target, |it| watch.listen(it))
    })?)
}

#[pyfunction]
pub fn convert_sweep(
    py: Python<'_>,
    sweep: &Sweep,
    conversion: &Conversion,
    output: Output,
    watch: &Watch,
) -> Result<usize> {
    let convert =
        || sweep.watched(watch).convert(&conversion.0, &output.target(), |it| watch.listen(it));
    Ok(py.detach(convert)?.done)
}

#[pyfunction]
pub fn edit(
    py: Python<'_>,
    sweep: &Sweep,
    values: Vec<(String, String)>,
    output: Option<Output>,
    watch: &Watch,
) -> Result<usize> {
    let edit = values.into_iter().fold(Edit::new(), |edit, (key, value)| edit.set(key, value));
    let target = output.as_ref().map(Output::target);
    Ok(py.detach(|| sweep.watched(watch).edit(&edit, target.as_ref(), |it| watch.listen(it)))?.done)
}

#[pyfunction]
pub fn describe(
    py: Python<'_>,
    sweep: &Sweep,
    address: Option<String>,
    inside: String,
    output: Output,
    watch: &Watch,
) -> Result {
    let deposit = address.map_or_else(Deposit::in_place, Deposit::at).inside(inside);
    Ok(py.detach(|| {
        sweep.watched(watch).describe(&deposit, &output.target(), |it| watch.listen(it))
    })?)
}

/// A folder with all that is in it, or the files of a sweep.
#[derive(FromPyObject)]
pub enum Packed<'py> {
    Files(PyRef<'py, Sweep>),
    Tree(PathBuf),
}

/// With no wrapper, it unpacks.
#[pyfunction]
pub fn pack(
    py: Python<'_>,
    input: Packed<'_>,
    folder: PathBuf,
    wrapper: Option<&str>,
    no_clobber: bool,
    reader: &Reader,
    watch: &Watch,
) -> Result<usize> {
    let packing = match wrapper {
        None => Packing::unwrap(),
        Some("gz") => Packing::wrap(Wrapping::Gzip),
        Some("bz2") => Packing::wrap(Wrapping::Bzip2),
        Some(other) => return Err(unknown("wrapper", other, ["gz", "bz2"])),
    };
    let packing = packing.reader(reader.0.clone()).no_clobber(no_clobber);
    let summary = match input {
        Packed::Tree(tree) => py
            .detach(|| packing.monitored_tree(tree, folder, &watch.monitor, |it| watch.listen(it))),
        Packed::Files(sweep) => {
            let sweep = &*sweep;
            py.detach(|| sweep.watched(watch).pack(&packing, folder, |it| watch.listen(it)))
        }
    };
    Ok(summary?.done)
}
