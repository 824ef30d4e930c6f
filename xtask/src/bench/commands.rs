//! Times whole commands on short sweeps, on one thread unless a row says otherwise.

use super::inputs::{Inputs, SampleFrame};
use super::report::Row;
use super::timer::{Timer, Written, best};
use crate::shell::output;
use anyhow::Result;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// Each job with its arguments, and its goal as a multiple of the time of `verify`.
const JOBS: [(&str, &str, f64); 7] = [
    ("`info`", "info plain", 2.0),
    ("`validate`", "validate plain --json", 1.5),
    ("`merge`", "merge plain out/sum.cbf", 1.5),
    ("CBF to CBF", "convert plain out/", 2.0),
    ("to `.npy`", "convert plain out/stack.npy", 6.0),
    ("to TIFF", "convert plain out/#.tif", 6.0),
    ("to PNG", "convert plain out/#.png", 16.0),
];

/// Runs the command in a folder.
pub struct Runner<'a> {
    program: PathBuf,
    folder: &'a Path,
}

impl<'a> Runner<'a> {
    pub fn new(folder: &'a Path) -> Result<Self> {
        Ok(Self { program: crate::shell::release("cbf-cli")?.remove(0), folder })
    }

    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.program);
        command.current_dir(self.folder);
        command
    }

    /// Runs a command that may write into the folder `out`. The folder is removed outside the
    /// timing.
    fn run(&self, arguments: &str) -> Result<Written> {
        let written = Written(self.folder.join("out"));
        fs::create_dir(&written.0)?;
        let mut command = self.command();
        command.args(arguments.split(' '));
        // A detector's own files have small faults, for which `validate` exits with an error.
        if arguments.starts_with("validate") {
            drop(command.output()?)
        } else {
            drop(output(&mut command)?)
        }
        Ok(written)
    }

    pub fn time(&self, runs: usize, arguments: &str) -> Result<f64> {
        best(runs, || self.run(arguments))
    }

    fn per_frame(&self, arguments: &str, frames: usize) -> Result<f64> {
        Ok(self.time(2, &format!("{arguments} --threads 1"))? / frames as f64)
    }
}

impl SampleFrame {
    /// Returns the goal if this is a 6M frame. The other frames have no goals.
    fn goal(&self, goal: f64) -> Option<f64> {
        self.has_goals.then_some(goal)
    }

    fn row(&self, work: &str, time: f64) -> Row {
        Row::new(format!("{}, {work}", self.name), time)
    }
}

/// Times a peer's program on one file. Its output goes to a new file, or is discarded.
fn peer(arguments: [&str; 2], input: &Path, to: Option<&Path>) -> Result<f64> {
    best(3, || {
        let sink = to.map(File::create).transpose()?.map_or(Stdio::null(), Stdio::from);
        output(Command::new(arguments[0]).arg(arguments[1]).arg(input).stdout(sink))?;
        Ok(to.map(|path| Written(path.into())))
    })
}

fn wrapped(sample: &SampleFrame, timer: &Timer) -> Result<Vec<Row>> {
    let (cbf, path) = (Runner::new(&sample.folder)?, |name| sample.folder.join(name));
    let (gzip_file, bzip2_file) = (path("frame.cbf.gz"), path("frame.cbf.bz2"));
    let bzip2 = peer(["bzip2", "-dc"], &bzip2_file, None)?;
    let gzip = peer(["gzip", "-c"], &path("frame.cbf"), Some(&path("peer.gz")))?;
    let bzip2_writing = peer(["bzip2", "-c"], &path("frame.cbf"), Some(&path("peer.bz2")))?;
    let share_of_size = |arguments: &str, name| {
        let written = cbf.run(arguments)?;
        let size = fs::metadata(written.0.join(name))?.len() as f64;
        anyhow::Ok(100.0 * size / fs::metadata(path(name))?.len() as f64)
    };
    let share = share_of_size("convert frame.cbf out/frame.cbf.gz", "frame.cbf.gz")?;
    let bzip2_share = share_of_size("pack frame.cbf out --to bz2", "frame.cbf.bz2")?;

    Ok(vec![
        sample
            .row("`verify`, gzip sweep", cbf.per_frame("verify gzip", SampleFrame::FRAMES)?)
            .beside("fabio", timer.python("fabio.open", 9, &gzip_file), sample.goal(3.2))
            .headline("Verify a gzip sweep"),
        sample
            .row("`verify`, bzip2 sweep", cbf.per_frame("verify bzip2", SampleFrame::BZIP2_FRAMES)?)
            .beside("bzip2", bzip2, sample.goal(3.0))
            .beside("fabio", timer.python("fabio.open", 2, &bzip2_file), None)
            .headline("Verify a bzip2 sweep"),
        sample
            .row(
                "`verify`, one bzip2 frame, two threads",
                cbf.time(9, "verify frame.cbf.bz2 --threads 2")?,
            )
            .beside("bzip2", bzip2, sample.goal(4.5)),
        sample
            .row("`header`, one bzip2 frame", cbf.time(15, "header frame.cbf.bz2 --threads 1")?)
            .beside("bzip2", bzip2, sample.goal(15.0)),
        sample
            .row(
                &format!("writing a gzip sweep, {share:.1}% of `gzip`'s size"),
                cbf.per_frame("convert plain out/#.cbf.gz", SampleFrame::FRAMES)?,
            )
            .beside("gzip", gzip, sample.goal(10.0)),
        sample
            .row(
                "`pack --to gz`, read back and flushed",
                cbf.per_frame("pack plain out --to gz", SampleFrame::FRAMES)?,
            )
            .beside("gzip", gzip, None),
        sample
            .row(
                &format!(
                    "`pack --to bz2`, read back and flushed, {bzip2_share:.1}% of `bzip2`'s size"
                ),
                cbf.per_frame("pack few out --to bz2", SampleFrame::FEW_FRAMES)?,
            )
            .beside("bzip2", bzip2_writing, sample.goal(2.0)),
    ])
}

pub fn wrappers(inputs: &Inputs, timer: &Timer) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    for sample in &inputs.samples {
        if sample.is_wrapped {
            rows.extend(wrapped(sample, timer)?)
        } else {
            eprintln!("skipped {}: gzip or bzip2 is not installed", sample.name)
        }
    }
    Ok(rows)
}

pub fn jobs(inputs: &Inputs, timer: &Timer) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    for sample in &inputs.samples {
        let cbf = Runner::new(&sample.folder)?;
        let verify = cbf.time(9, "verify plain --threads 1")? / SampleFrame::FRAMES as f64;
        let cbflib = timer.cbflib("read", 15, &sample.folder.join("frame.cbf"), &[1]);
        rows.push(sample.row("`verify`", verify).beside("CBFlib", cbflib, None));
        for (work, arguments, most) in JOBS {
            let row = sample.row(work, cbf.per_frame(arguments, SampleFrame::FRAMES)?);
            rows.push(row.within("`verify`", verify, sample.goal(most)));
        }
        let by_peers = timer.python("h5py.stack_write", 1, &sample.folder.join("plain"));
        let to_nxmx = cbf.per_frame("convert plain out/all.nxs", SampleFrame::FRAMES)?;
        let by_peers = by_peers.map(|total| total / SampleFrame::FRAMES as f64);
        rows.push(sample.row("to NXmx", to_nxmx).beside(
            "fabio and h5py",
            by_peers,
            sample.goal(4.0),
        ));
    }
    Ok(rows)
}
