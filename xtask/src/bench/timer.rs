//! Medians in milliseconds, of this project and of its peers. A peer that is not installed gives none.

use crate::peers::{self, Library};
use crate::shell::output;
use anyhow::Result;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;
use std::time::Instant;

/// After one run to warm up. What a run gives is dropped outside the timing.
pub fn median<R>(runs: usize, mut work: impl FnMut() -> Result<R>) -> Result<f64> {
    let mut times = Vec::new();
    for _ in 0..=runs {
        let start = Instant::now();
        let result = std::hint::black_box(work()?);
        times.push(start.elapsed().as_secs_f64() * 1e3);
        drop(result);
    }
    times[1..].sort_by(f64::total_cmp);
    Ok(times[1 + runs / 2])
}

fn or_skipped<T>(name: &str, outcome: Result<T>) -> Option<T> {
    outcome
        .inspect_err(|error| {
            eprintln!("skipped {name}: {}", error.to_string().lines().last().unwrap_or_default())
        })
        .ok()
}

pub struct Timer {
    scratch: PathBuf,
    cbflib: Option<PathBuf>,
    relinked: OnceLock<Option<PathBuf>>,
}

const SOURCE: &str = "xtask/peers/timing.c";

impl Timer {
    pub fn new(scratch: &Path) -> Self {
        Self {
            scratch: scratch.into(),
            cbflib: or_skipped("CBFlib", Library::Cbflib.build(SOURCE, scratch)),
            relinked: OnceLock::new(),
        }
    }

    fn in_c(
        &self,
        program: &Path,
        job: &str,
        runs: usize,
        file: &Path,
        more: &[u32],
    ) -> Option<f64> {
        let mut command = Command::new(program);
        command.args([job, &runs.to_string()]).arg(file).args(more.iter().map(u32::to_string));
        let written = tempfile::tempdir_in(&self.scratch).ok()?;
        command.args((job == "write").then_some(written.path()));
        or_skipped(job, output(&mut command).and_then(|printed| Ok(printed.trim().parse()?)))
    }

    /// `more` is whether there is a digest, and for writing the compression; see `timing.c`.
    pub fn cbflib(&self, job: &str, runs: usize, file: &Path, more: &[u32]) -> Option<f64> {
        self.in_c(self.cbflib.as_ref()?, job, runs, file, more)
    }

    /// The same program, linked with this project's library.
    pub fn relinked(&self, job: &str, runs: usize, file: &Path, more: &[u32]) -> Option<f64> {
        let build = || {
            or_skipped(
                "the C library",
                Library::ours(&self.scratch)
                    .and_then(|library| library.build(SOURCE, &self.scratch)),
            )
        };
        self.in_c(self.relinked.get_or_init(build).as_ref()?, job, runs, file, more)
    }

    /// See `timing.py`.
    pub fn python(&self, job: &str, runs: usize, file: &Path) -> Option<f64> {
        let (runs, out) = (runs.to_string(), tempfile::tempdir_in(&self.scratch).ok()?);
        let arguments = [OsStr::new(&runs), file.as_os_str()]
            .into_iter()
            .chain(job.ends_with("write").then_some(out.path().as_os_str()));
        or_skipped(
            job,
            peers::python("timing.py", job, arguments).and_then(|printed| Ok(printed.parse()?)),
        )
    }
}
