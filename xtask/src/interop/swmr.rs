//! Reads SWMR files while h5py writes them, and after it has died.

use super::setup::Setup;
use crate::peers;
use anyhow::{Context, Result, bail, ensure};
use cbf::experiment::Reading;
use cbf::{ErrorKind, Reader, Sweep};
use std::io::{BufRead, BufReader, Lines, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Stdio};
use std::time::{Duration, Instant};

/// The number of frames that are written while the reader races with the writer.
const RACED: usize = 400;

/// The running `swmr.py`.
struct Writer {
    process: Child,
    answers: Lines<BufReader<ChildStdout>>,
}

impl Writer {
    fn start(folder: &Path, kind: &str) -> Result<Self> {
        let mut command = peers::python_command("swmr.py", "write");
        command.arg(folder).arg(kind).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut process = command.spawn()?;
        let answers = BufReader::new(process.stdout.take().context("no pipe")?).lines();
        let mut writer = Self { process, answers };
        writer.wait()?;
        Ok(writer)
    }

    fn order(&mut self, order: impl std::fmt::Display) -> Result<&mut Self> {
        writeln!(self.process.stdin.as_mut().context("no pipe")?, "{order}")?;
        Ok(self)
    }

    fn wait(&mut self) -> Result<()> {
        self.answers.next().context("the writer has ended")??;
        Ok(())
    }
}

fn open(path: &Path) -> cbf::Result<Sweep> {
    Reader::new().open_any(path).map(Sweep::from)
}

fn is_incomplete<T>(outcome: cbf::Result<T>) -> bool {
    outcome.is_err_and(|error| error.kind() == ErrorKind::Incomplete)
}

fn check_frame(sweep: &Sweep, index: usize) -> Result<()> {
    let pixels = sweep.read(index)?.to_vec::<u32>()?;
    let expected = (0..60 * 70).map(|offset| index as u32 + offset % 100);
    ensure!(pixels.into_iter().eq(expected), "frame {index} has other pixels");
    Ok(())
}

/// Opens the file over and over until it has `count` frames, and checks the last frame each time.
/// Returns how often it was found with a new number of frames.
fn race(path: &Path, count: usize) -> Result<usize> {
    let deadline = Instant::now() + Duration::from_secs(120);
    let (mut known, mut sightings) = (0, 0);
    while known < count {
        ensure!(Instant::now() < deadline, "only {known} frames have appeared");
        let look = || -> Result<usize> {
            let sweep = open(path)?;
            check_frame(&sweep, sweep.len() - 1).map(|()| sweep.len())
        };
        match look() {
            Ok(found) => {
                ensure!(found >= known, "{known} frames have become {found}");
                sightings += usize::from(found > known);
                known = found;
            }
            Err(error) => match error.downcast_ref::<cbf::Error>() {
                Some(error) if error.kind() == ErrorKind::Incomplete => {}
                _ => bail!("after {known} frames: {error:#}"),
            },
        }
    }
    Ok(sightings)
}

fn check_kind(folder: &Path, kind: &str) -> Result<usize> {
    let path = folder.join(format!("{kind}.h5"));
    let mut writer = Writer::start(folder, kind)?;
    ensure!(is_incomplete(open(&path)), "a file without frames is not incomplete");

    writer.order(4)?.wait()?;
    writer.order("grow")?.wait()?;
    let early = open(&path)?;
    ensure!(early.len() == 5, "there are {} frames", early.len());
    (0..4).try_for_each(|index| check_frame(&early, index))?;
    ensure!(is_incomplete(early.read(4)), "an unwritten frame is not incomplete");
    ensure!(is_incomplete(early.read(5)), "a frame past the end is not incomplete");
    let monitor: Vec<_> = early.values_of("/entry/monitor").collect::<cbf::Result<_>>()?;
    ensure!(monitor[3..] == [Some(Reading::Number(1.5)), None], "the monitor has {monitor:?}");
    writer.order(1)?.wait()?;
    check_frame(&early, 4).context("a frame that has arrived since the opening")?;

    writer.order(RACED)?;
    let sightings = race(&path, 5 + RACED)?;
    writer.wait()?;
    drop(writer.process.stdin.take());
    writer.process.wait()?;
    let left = open(&path)?;
    ensure!(left.len() == 5 + RACED, "the dead writer has left {} frames", left.len());
    (0..left.len()).try_for_each(|index| check_frame(&left, index))?;
    Ok(sightings)
}

pub fn beside_writer(setup: &Setup<'_>) -> Result<String> {
    let mut sightings = 0;
    for kind in ["frames", "tiles", "flushed"] {
        sightings += check_kind(setup.scratch, kind).context(kind)?;
    }
    Ok(format!("3 files gave their flushed frames, at {sightings} stages of being written"))
}
