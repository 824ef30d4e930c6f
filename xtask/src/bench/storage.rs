//! Times `verify` on storage that is slow to answer, and on files that are not in the page cache.

use super::commands::Runner;
use super::inputs::{Inputs, SMALL_FRAMES, SWEEP_FRAMES};
use super::report::Row;
use super::timer::{Timer, best, or_skipped};
use crate::shell::output;
use anyhow::Result;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

/// Times `verify` with 2 ms added to each open and each read, beside one thread.
fn slow_row(cbf: &Runner<'_>, shim: &Path, work: &str, input: &Path) -> Result<Row> {
    let time = |threads: &str| {
        let mut command = cbf.command();
        command.env("LD_PRELOAD", shim).args(["verify", "--threads", threads]).arg(input);
        best(0, || output(&mut command)).map(|total| total / SMALL_FRAMES as f64)
    };
    let row = Row::new(format!("`verify`, {work}, 2 ms for each call"), time("0")?);
    Ok(row.beside("one thread", time("1")?, 4.0))
}

/// Takes files out of the page cache, and then times a command.
fn cold(files: &[PathBuf], command: &mut Command) -> Result<f64> {
    for path in files {
        // The system keeps a page until it has been written.
        File::open(path)?.sync_all()?;
        let mut input = std::ffi::OsString::from("if=");
        input.push(path);
        output(Command::new("dd").arg(input).args(["iflag=nocache", "count=0"]))?;
    }
    let start = Instant::now();
    output(command.stdout(Stdio::null()))?;
    Ok(start.elapsed().as_secs_f64() * 1e3)
}

fn cold_row(cbf: &Runner<'_>, work: &str, folder: &Path, frames: usize) -> Result<Row> {
    let files = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let files = files.collect::<Result<Vec<_>>>()?;
    let per_frame = |time| or_skipped("a cold cache", time).map(|total: f64| total / frames as f64);
    // A disk or a virtual machine's host has a cache of its own, which would favour the second
    // program. So both come after a reading that is not timed.
    _ = cold(&files, Command::new("cat").args(&files));
    let ours = per_frame(cold(&files, cbf.command().arg("verify").arg(folder)));
    let cat = per_frame(cold(&files, Command::new("cat").args(&files)));
    Ok(Row::new(format!("`verify`, {work}, from the disk"), ours).beside("`cat`", cat, None))
}

pub fn rows(inputs: &Inputs, _: &Timer) -> Result<Vec<Row>> {
    let (cbf, shim) = (Runner::new(&inputs.scratch)?, inputs.variant("slow.so"));
    let mut rows = Vec::new();
    let built = crate::peers::compile("xtask/peers/slow.c", &shim, "-shared -fPIC -ldl");
    if or_skipped("slow storage", built).is_some() {
        let stack = inputs.variant("small.nxs");
        crate::jobs::to_nxmx(&cbf::Sweep::open(&inputs.small_sweep)?, &stack)?;
        rows.push(slow_row(&cbf, &shim, "100K CBF files", &inputs.small_sweep)?);
        rows.push(slow_row(&cbf, &shim, "100K frames in NXmx", &stack)?);
    }
    rows.push(cold_row(&cbf, "100K CBF files", &inputs.small_sweep, SMALL_FRAMES)?);
    rows.push(cold_row(&cbf, "6M CBF files", &inputs.sweep, SWEEP_FRAMES)?);
    // The later groups expect their files in the cache.
    output(cbf.command().arg("verify").arg(&inputs.sweep))?;
    Ok(rows)
}
