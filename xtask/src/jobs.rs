//! Conversions that must succeed for every frame.

use anyhow::{Context, Result, ensure};
use cbf::jobs::{Conversion, Target};
use cbf::{FileType, Sweep};
use std::path::Path;

pub fn convert(sweep: &Sweep, conversion: &Conversion, target: &Target) -> Result<()> {
    ensure!(sweep.convert(conversion, target, |_| {})?.failed == 0, "frames were not converted");
    Ok(())
}

pub fn to_nxmx(sweep: &Sweep, path: &Path) -> Result<()> {
    let nexus = FileType::from_extension("nxs").context("NXmx has no extension")?;
    convert(sweep, &Conversion::to(nexus), &Target::file(path))
}
