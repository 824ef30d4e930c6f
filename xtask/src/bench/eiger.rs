//! Times the command on an EIGER master, beside h5py and fabio.

use super::commands::Runner;
use super::inputs::{Inputs, MASTER};
use super::report::Row;
use super::timer::Timer;
use anyhow::Result;

pub const FRAMES: usize = 100;

pub fn rows(inputs: &Inputs, timer: &Timer) -> Result<Vec<Row>> {
    let Some(master) = &inputs.master else { return Ok(Vec::new()) };
    let cbf = Runner::new(&inputs.scratch)?;
    let per_frame = |total: f64| total / FRAMES as f64;
    let time = |runs: usize, arguments: &str, threads: usize| {
        cbf.time(runs, &format!("{arguments} --threads {threads}")).map(per_frame)
    };
    let (verify, convert) = (format!("verify {MASTER}"), format!("convert {MASTER} out/#.cbf"));
    let verifying = [time(7, &verify, 1)?, time(7, &verify, 2)?];
    let reading = timer.python("h5py.read", 3, master).map(per_frame);
    let converting = [time(3, &convert, 1)?, time(3, &convert, 2)?];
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
            4.0,
        ),
        Row::new("EIGER 4M, to CBF, two threads", converting[1]).beside(
            "one thread",
            converting[0],
            1.7,
        ),
        Row::new("EIGER 4M, to NXmx", time(1, &format!("convert {MASTER} out/all.nxs"), 1)?),
        Row::new("EIGER 4M, `merge`", time(1, &format!("merge {MASTER} out/sum.cbf"), 1)?),
    ])
}
