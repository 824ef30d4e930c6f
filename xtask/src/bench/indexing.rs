//! Times the ways to index a sweep from Python. `peers/indexing.py` has the jobs and their goals.

use super::inputs::Inputs;
use super::report::Row;
use super::timer::{ALLOCATORS, Timer, or_skipped};
use crate::peers::{json, python, python_command};
use anyhow::{Context, Result};
use serde_json::Value;
use std::path::Path;

const SCRIPT: &str = "indexing.py";

fn row_of(printed: &Value) -> Option<Row> {
    let peer = ["fabio", "h5py", "NumPy"].into_iter().find(|&name| printed["peer"] == name)?;
    let row = Row::new(printed["work"].as_str()?, printed["ours"].as_f64());
    Some(row.beside(peer, printed["theirs"].as_f64(), printed["goal"].as_f64()))
}

fn rows_under(allocator: &str, folder: &Path, master: &Path) -> Result<Vec<Row>> {
    let mut command = python_command(SCRIPT, "time");
    command.env("GLIBC_TUNABLES", allocator).env("OMP_NUM_THREADS", "1").args([folder, master]);
    let printed = json(&mut command)?;
    let rows = printed.as_array().and_then(|rows| rows.iter().map(row_of).collect());
    rows.context("the script has printed no rows")
}

fn measured(inputs: &Inputs) -> Result<Vec<Row>> {
    let (folder, master) =
        (inputs.variant("indexing"), inputs.master.as_ref().context("no master")?);
    if !folder.exists() {
        python(SCRIPT, "prepare", [&folder, &inputs.medium, &inputs.small])?;
    }
    let mut rows = rows_under(ALLOCATORS[0], &folder, master)?;
    for (row, again) in rows.iter_mut().zip(rows_under(ALLOCATORS[1], &folder, master)?) {
        row.improve(&again);
    }
    Ok(rows)
}

pub fn rows(inputs: &Inputs, _: &Timer) -> Result<Vec<Row>> {
    Ok(or_skipped("indexing", measured(inputs)).unwrap_or_default())
}
