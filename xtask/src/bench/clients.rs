//! Times the queries of the C library, and the time that dxtbx spends inside pycbf.

use super::inputs::Inputs;
use super::report::Row;
use super::timer::{Timer, or_skipped};
use crate::peers::{Library, Pycbf, dials_command, json};
use crate::shell::output;
use anyhow::{Context, Result};
use std::path::Path;
use std::process::Command;

const SOURCE: &str = "xtask/peers/queries.c";
const ONE_PANEL: &str = "pilatus300k_full_0001.cbf";
const BZIP2_6M: &str = "pilatus6m_2019_0001.cbf.bz2";
const CSPAD: &str = "cspad_packed_0001.cbf";

/// Returns each query's name, with its milliseconds for a million calls.
fn times(library: &Library, scratch: &Path, file: &Path) -> Result<Vec<(String, f64)>> {
    let printed = output(Command::new(library.build(SOURCE, scratch)?).arg(file))?;
    let parse = |line: &str| {
        let (nanoseconds, name) = line.split_once(' ').context("a line has no name")?;
        Ok((name.to_owned(), nanoseconds.parse()?))
    };
    printed.lines().map(parse).collect()
}

pub fn rows(inputs: &Inputs, _: &Timer) -> Result<Vec<Row>> {
    let scratch = &inputs.scratch;
    let files = inputs.real.as_ref().map(|folder| [ONE_PANEL, CSPAD].map(|name| folder.join(name)));
    let files = files.filter(|files| files.iter().all(|file| file.is_file()));
    let Some(files) = or_skipped("clients", files.context("they need real frames")) else {
        return Ok(Vec::new());
    };
    let (ours, mut rows) = (Library::ours(scratch)?, Vec::new());
    for (panels, file) in ["1 panel", "64 panels"].into_iter().zip(&files) {
        let theirs =
            or_skipped("CBFlib", times(&Library::Cbflib, scratch, file)).unwrap_or_default();
        for (place, (name, time)) in times(&ours, scratch, file)?.into_iter().enumerate() {
            let row = Row::new(format!("`{name}`, {panels}, a million times"), time);
            rows.push(row.beside("CBFlib", theirs.get(place).map(|(_, time)| *time), 1.0));
        }
    }
    let inside = |pycbf: Result<Pycbf>| {
        let time =
            pycbf.and_then(|it| Ok(it.run("time", [Path::new("5"), &files[1]])?.parse::<f64>()?));
        or_skipped("dxtbx", time)
    };
    let row = Row::new("Inside pycbf, as dxtbx loads a CSPAD frame", inside(Pycbf::ours(scratch)));
    rows.push(row.beside("CBFlib", inside(Ok(Pycbf::Cbflib)), 5.0));
    rows.push(dials_row(scratch, &files[0].with_file_name(BZIP2_6M)));
    Ok(rows)
}

/// Times DIALS's own call for the pixels of a frame, with each pycbf on its path.
fn dials_row(scratch: &Path, frame: &Path) -> Row {
    let time = |pycbf: Pycbf| -> Result<f64> {
        let mut command = dials_command("hook.py", "time")?;
        pycbf.put_on_path(&mut command);
        command.arg("6");
        for number in 1..=2 {
            let copy = scratch.join(format!("dials_{number:04}.cbf.bz2"));
            std::fs::write(&copy, std::fs::read(frame)?)?;
            command.arg(copy);
        }
        json(&mut command)?.as_f64().context("DIALS gave no time")
    };
    let ours = or_skipped("DIALS", Pycbf::ours(scratch).and_then(time));
    let row = Row::new("DIALS reads the pixels of a 6M frame in bzip2", ours);
    row.beside("DIALS", or_skipped("DIALS", time(Pycbf::Cbflib)), 3.0)
}
