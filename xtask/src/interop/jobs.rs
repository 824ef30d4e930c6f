//! Checks how DIALS sees real frames that have been advanced, merged and cropped.

use super::setup::{Setup, describe, expect, pixels_json};
use anyhow::{Context, Result};
use cbf::jobs::{Combine, Conversion, Merge, Target};
use cbf::{FileType, Image, Region, Sweep};
use serde_json::{Value, json};

/// Rotation frames, each with a region's first pixel and size. dxtbx needs whole modules of a
/// PILATUS.
const FRAMES: [(&str, [usize; 2], [usize; 2]); 4] = [
    ("pilatus300k_0001.cbf", [0, 212], [487, 195]),
    ("pilatus2m_bright_0001.cbf", [494, 212], [487, 407]),
    ("pilatus300k_full_0001.cbf", [0, 212], [487, 195]),
    ("pilatus6m_full_0001.cbf.gz", [988, 424], [487, 195]),
];

fn number(value: &Value) -> Result<f64> {
    value.as_f64().context("dxtbx gave no number")
}

/// Crops dxtbx's own panel for the whole frame.
fn part_of(whole: &Value, first: [usize; 2], size: [usize; 2]) -> Result<Value> {
    let mut origin = Vec::new();
    for at in 0..3 {
        let along = |axis: usize, name: &str| -> Result<f64> {
            Ok(first[axis] as f64
                * number(&whole["pixel_size_mm"][axis])?
                * number(&whole[name][at])?)
        };
        origin.push(
            number(&whole["origin_mm"][at])? + along(0, "fast_axis")? + along(1, "slow_axis")?,
        );
    }
    Ok(
        json!({"origin_mm": origin, "size_px": size, "fast_axis": whole["fast_axis"], "slow_axis": whole["slow_axis"]}),
    )
}

pub fn merged_and_cropped(setup: &Setup<'_>) -> Result<String> {
    for (place, (name, first, size)) in FRAMES.into_iter().enumerate() {
        let [fine, coarse] =
            ["fine", "coarse"].map(|it| setup.scratch.join(format!("{it}{place}_####.cbf")));
        let source = setup.real(name);
        let moving_on = Conversion::to(FileType::CBF).template(cbf::read_header(&source)?);
        let copies = Sweep::from_ordered_paths([&source; 4]);
        crate::jobs::convert(&copies, &moving_on, &Target::template(&fine)?)?;
        let fine = Sweep::open(fine)?;
        let whole = describe("sweep", fine.paths())?;

        let region = Region::new(first[0]..first[0] + size[0], first[1]..first[1] + size[1]);
        let cropping = Conversion::to(FileType::CBF).crop(region);
        fine.merge_to(
            &Merge::new(Combine::Sum).every(2),
            &cropping,
            &Target::template(&coarse)?,
            |_| {},
        )?;
        let coarse = Sweep::open(coarse)?;
        let images = coarse.iter().collect::<cbf::Result<Vec<Image>>>()?;
        let expected = json!({
            "panels": [part_of(&whole["panels"][0], first, size)?],
            "oscillation": [whole["oscillation"][0], 2.0 * number(&whole["oscillation"][1])?],
            "exposure_time_s": 2.0 * number(&whole["exposure_time_s"])?,
            "pixels": images.iter().map(pixels_json).collect::<Result<Vec<_>>>()?,
        });
        expect(format_args!("{name} in dxtbx"), &describe("sweep", coarse.paths())?, &expected)?;
    }
    Ok(format!("{} merged and cropped sweeps have their places and angles in dxtbx", FRAMES.len()))
}
