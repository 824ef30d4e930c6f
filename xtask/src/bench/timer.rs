//! Measures best times in milliseconds, for this project and its peers. A peer that is not
//! installed gives no time.

use crate::peers::{self, Library};
use crate::shell::output;
use anyhow::Result;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;
use std::time::Instant;

/// The two settings of glibc's allocator that each program is timed with. Whether it keeps freed
/// memory decides a third to two thirds of a peer's time, and by default that depends on what the
/// process did before.
pub const ALLOCATORS: [&str; 2] =
    ["", "glibc.malloc.mmap_threshold=1073741824:glibc.malloc.trim_threshold=1073741824"];

/// Returns the best time of `runs + 1` runs. A run's result is dropped outside the timing.
pub fn best<R>(runs: usize, mut work: impl FnMut() -> Result<R>) -> Result<f64> {
    let mut best = f64::INFINITY;
    for _ in 0..=runs {
        let start = Instant::now();
        let result = std::hint::black_box(work()?);
        best = best.min(start.elapsed().as_secs_f64() * 1e3);
        drop(result);
    }
    Ok(best)
}

/// Removes what a run has written when it is dropped, which is outside the timing.
pub struct Written(pub PathBuf);

impl Drop for Written {
    fn drop(&mut self) {
        _ = std::fs::remove_file(&self.0).or_else(|_| std::fs::remove_dir_all(&self.0));
    }
}

pub fn or_skipped<T>(name: &str, outcome: Result<T>) -> Option<T> {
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
        self.printed_by(job, || {
            let mut command = Command::new(program);
            command.args([job, &runs.to_string()]).arg(file).args(more.iter().map(u32::to_string));
            command
        })
    }

    /// Returns the better of the times that a program prints under the two allocators. A job that
    /// writes is given a folder.
    fn printed_by(&self, job: &str, command: impl Fn() -> Command) -> Option<f64> {
        let time = |allocator: &str| {
            let (mut command, written) = (command(), tempfile::tempdir_in(&self.scratch)?);
            command
                .env("GLIBC_TUNABLES", allocator)
                .args(job.ends_with("write").then_some(written.path()));
            anyhow::Ok(output(&mut command)?.lines().last().unwrap_or_default().parse()?)
        };
        let better = |best: f64, allocator| time(allocator).map(|time| best.min(time));
        or_skipped(job, ALLOCATORS.into_iter().try_fold(f64::INFINITY, better))
    }

    /// Times CBFlib. `more` says whether there is a digest and, for writing, the compression; see
    /// `timing.c`.
    pub fn cbflib(&self, job: &str, runs: usize, file: &Path, more: &[u32]) -> Option<f64> {
        self.in_c(self.cbflib.as_ref()?, job, runs, file, more)
    }

    /// Times the same program, linked with this project's library.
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

    /// Times a job of `timing.py`.
    pub fn python(&self, job: &str, runs: usize, file: &Path) -> Option<f64> {
        self.printed_by(job, || {
            let mut command = peers::python_command("timing.py", job);
            // Otherwise bitshuffle would use every core.
            command.env("OMP_NUM_THREADS", "1").arg(runs.to_string()).arg(file);
            command
        })
    }
}
