//! The command on an EIGER master, beside h5py and fabio.

use super::inputs::Inputs;
use super::report::Row;
use super::timer::{Timer, Written, best};
use crate::shell::output;
use anyhow::Result;
use std::process::Command;

pub const FRAMES: usize = 100;

pub fn rows(inputs: &Inputs, timer: &Timer) -> Result<Vec<Row>> {
    let Some(master) = &inputs.master else { return Ok(Vec::new()) };
    let (program, out) = (crate::install::build("cbf-cli")?.remove(0), inputs.scratch.join("out"));
    let per_frame = |total: f64| total / FRAMES as f64;
    let time = |runs: usize, job: &str, name: Option<&str>, threads: usize| {
        let run = || {
            let written = Written(out.clone());
            std::fs::create_dir(&out)?;
            let mut command = Command::new(&program);
            command.arg(job).arg(master).args(name.map(|name| out.join(name)));
            output(command.args(["--threads", &threads.to_string()])).map(|_| written)
        };
        best(runs, run).map(per_frame)
    };
    let verifying = [time(7, "verify", None, 1)?, time(7, "verify", None, 2)?];
    let reading = timer.python("h5py.read", 3, master).map(per_frame);
    let converting = [time(3, "convert", Some("#.cbf"), 1)?, time(3, "convert", Some("#.cbf"), 2)?];
    let writing = timer.python("h5py.write", 1, master).map(per_frame);
    Ok(vec![
        Row::new("EIGER 4M, `verify`", verifying[0]).beside("h5py", reading, 3.0),
        Row::new("EIGER 4M, `verify`, two threads", verifying[1]).beside(
            "one thread",
            verifying[0],
            1.7,
        ),
        Row::new("EIGER 4M, to CBF with digests", converting[0]).beside(
            "h5py and fabio",
            writing,
            3.5,
        ),
        Row::new("EIGER 4M, to CBF, two threads", converting[1]).beside(
            "one thread",
            converting[0],
            1.7,
        ),
        Row::new("EIGER 4M, to NXmx", time(1, "convert", Some("all.nxs"), 1)?),
        Row::new("EIGER 4M, `merge`", time(1, "merge", Some("sum.cbf"), 1)?),
    ])
}
