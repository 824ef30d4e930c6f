//! Times how soon a frame that is pushed during a collection can be read by another thread.

use super::inputs::Inputs;
use super::report::Row;
use super::timer::Timer;
use anyhow::{Result, anyhow, ensure};
use cbf::{Image, Sweep, SweepWriter};
use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

const FRAMES: usize = 64;
const PAUSE: Duration = Duration::from_millis(10);
const POLLING: Duration = Duration::from_millis(2);
/// The reader gives up after this time, which happens only if the writer has failed.
const TIMEOUT: Duration = Duration::from_secs(60);

/// Returns the time at which each frame was first seen.
fn arrivals(name: &Path) -> Result<Vec<Instant>> {
    let (start, mut seen) = (Instant::now(), Vec::new());
    while seen.len() < FRAMES {
        ensure!(start.elapsed() < TIMEOUT, "only {} frames have arrived", seen.len());
        if let Ok(sweep) = Sweep::open(name)
            && sweep.len() > seen.len()
            && sweep.header(sweep.len() - 1).is_ok()
        {
            seen.resize(sweep.len(), Instant::now());
        }
        thread::sleep(POLLING);
    }
    Ok(seen)
}

/// Returns the longest time from the start of a push to the frame's arrival, in milliseconds.
fn longest_delay(image: &Image, name: &Path) -> Result<f64> {
    let mut writer = SweepWriter::new(name)?;
    thread::scope(|scope| {
        let reader = scope.spawn(|| arrivals(name));
        let mut pushes = Vec::new();
        for _ in 0..FRAMES {
            pushes.push(Instant::now());
            writer.push(image)?;
            thread::sleep(PAUSE);
        }
        let seen = reader.join().map_err(|_| anyhow!("the reader has panicked"))??;
        let delays = pushes.iter().zip(seen).map(|(pushed, seen)| seen - *pushed);
        Ok(delays.max().unwrap_or_default().as_secs_f64() * 1e3)
    })
}

pub fn rows(inputs: &Inputs, _: &Timer) -> Result<Vec<Row>> {
    let (image, mut rows) = (cbf::read(&inputs.frame)?, Vec::new());
    for (format, name) in [("CBF", "run_##.cbf"), ("NXmx", "run.nxs")] {
        let folder = tempfile::tempdir()?;
        let work = format!("The longest delay from `push` to a reader, as {format}");
        rows.push(Row::new(work, longest_delay(&image, &folder.path().join(name))?));
    }
    Ok(rows)
}
