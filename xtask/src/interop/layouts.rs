//! Compares the frames of random HDF5 layouts with what h5py reads from them.

use super::setup::Setup;
use crate::peers;
use anyhow::{Context, Result, ensure};
use cbf::{ErrorKind, Image, Limits, PixelState, Reader, Sweep};
use serde_json::Value;
use std::path::Path;

const LAYOUTS: usize = 600;

/// A file that `layouts.py` has written.
struct Layout<'a> {
    entry: &'a Value,
    /// The pixels of all the frames, as h5py reads them.
    expected: Vec<f64>,
}

impl Layout<'_> {
    /// Checks a frame, and returns whether it was read rather than refused.
    fn check(&self, index: usize, frame: cbf::Result<Image>) -> Result<bool> {
        let image = match (frame, self.entry["refusal"].as_str()) {
            (Err(error), Some(name))
                if error.kind() == ErrorKind::Unsupported && error.message().contains(name) =>
            {
                return Ok(false);
            }
            (frame, _) => frame?,
        };
        ensure!(
            self.entry["shape"] == Value::from(image.shape()),
            "the shape is {:?}",
            image.shape()
        );
        let pixels = image.to_vec::<f64>()?;
        ensure!(
            self.expected.chunks(pixels.len()).nth(index) == Some(&pixels),
            "frame {index} differs"
        );
        // No source holds the fill value, so h5py shows it exactly where nothing is mapped.
        let is_gap = image.mask().into_iter().map(|state| state == PixelState::Gap);
        let is_fill = pixels.iter().map(|&pixel| self.entry["fill"].as_f64() == Some(pixel));
        ensure!(is_gap.eq(is_fill), "frame {index} has other gaps");
        Ok(true)
    }
}

/// Reads the frames in order on several threads, and then backward under a limit that leaves room
/// for few frames to be decoded ahead. Returns whether none was refused.
fn check_layout(entry: &Value) -> Result<bool> {
    let folder = Path::new(entry["folder"].as_str().context("no folder")?);
    let expected = bytemuck::pod_collect_to_vec(&std::fs::read(folder.join("expected"))?);
    let layout = Layout { entry, expected };
    let sweep = Sweep::from(Reader::new().threads(3).open_any(folder.join("main.h5"))?);
    let pixels: usize = sweep.header(0)?.shape().iter().product();
    ensure!(sweep.len() * pixels == layout.expected.len(), "there are {} frames", sweep.len());
    let mut is_read = true;
    for (index, frame) in sweep.iter().enumerate() {
        is_read &= layout.check(index, frame)?;
    }
    let mut limits = Limits::default();
    limits.array_bytes = 2 << 20;
    let sweep = sweep.reader(Reader::new().limits(limits));
    for index in (0..sweep.len()).rev() {
        layout.check(index, sweep.read(index))?;
    }
    Ok(is_read)
}

/// `CBF_SEED` chooses other layouts.
pub fn random_layouts(setup: &Setup<'_>) -> Result<String> {
    let folder = setup.scratch.join("layouts");
    let seed = std::env::var("CBF_SEED").unwrap_or("1".into());
    let mut command = peers::python_command("layouts.py", "write");
    let entries = peers::json(command.arg(&folder).arg(seed).arg(LAYOUTS.to_string()))?;
    let mut read = 0;
    for entry in entries.as_array().context("no list")? {
        read += usize::from(check_layout(entry).with_context(|| entry["name"].to_string())?);
    }
    std::fs::remove_dir_all(folder)?;
    ensure!(read > LAYOUTS / 2, "only {read} layouts were read");
    Ok(format!("{read} layouts have h5py's frames, and {} are refused by name", LAYOUTS - read))
}
