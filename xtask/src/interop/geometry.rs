//! Checks how dxtbx and CBFlib see full imgCIF headers of many panels and of a kappa goniometer.

use super::setup::{Setup, describe, expect, panel_json, pixels_json};
use crate::simulate::{self, Simulation};
use anyhow::{Context, Result};
use cbf::{Document, Experiment, Header, Image, Origin, Writer};
use serde_json::{Value, json};
use std::path::PathBuf;

fn write(setup: &Setup<'_>, name: &str, experiment: &Experiment, image: &Image) -> Result<PathBuf> {
    let path = setup.scratch.join(name);
    cbf::write(&path, image.view().with_header(&Header::full(experiment, image.shape())?))?;
    Ok(path)
}

pub fn many_panels(setup: &Setup<'_>) -> Result<String> {
    let (experiment, path) =
        (simulate::three_panels([7, 5]), setup.scratch.join("panels_0001.cbf"));
    let own = |place: i32| Image::from_vec((place * 35..(place + 1) * 35).collect(), &[5, 7]);
    let images = (0..3).map(own).collect::<cbf::Result<Vec<_>>>()?;
    let views: Vec<_> = images.iter().map(Image::view).collect();
    Writer::new()
        .write_document(&path, &Document::of_panels(&experiment, &views, &Writer::new())?)?;
    let expected = json!({
        "panels": experiment.panels.iter().map(panel_json).collect::<Value>(),
        "pixels": images.iter().map(pixels_json).collect::<Result<Value>>()?,
    });
    expect("three tilted panels", &describe("dxtbx", &[path])?[0], &expected)?;

    // The CSPAD is a real detector with 64 sections in four arrays.
    if let Ok(document) = cbf::open(setup.real("cspad_packed_0001.cbf")) {
        let (images, path) = (
            document.decode_all().into_iter().collect::<cbf::Result<Vec<_>>>()?,
            setup.scratch.join("cspad_0001.cbf"),
        );
        let (experiment, views) =
            (document.header()?.experiment(), images.iter().map(Image::view).collect::<Vec<_>>());
        Writer::new()
            .write_document(&path, &Document::of_panels(&experiment, &views, &Writer::new())?)?;
        let found = describe("dxtbx", &[setup.real("cspad_packed_0001.cbf"), path])?;
        expect(
            "a CSPAD",
            &found[1],
            &json!({"panels": found[0]["panels"], "pixels": found[0]["pixels"]}),
        )?;
        return Ok(
            "dxtbx finds the places and the pixels of 3 tilted panels, and of a CSPAD's 64".into()
        );
    }
    Ok("dxtbx finds the places and the pixels of 3 tilted panels; the CSPAD was skipped".into())
}

pub fn kappa_scan(setup: &Setup<'_>) -> Result<String> {
    let (experiment, image) =
        (simulate::kappa_scan(), Image::from_vec((0..35).collect::<Vec<i32>>(), &[5, 7])?);
    let frame = |number: u64| {
        write(setup, &format!("kappa_{:04}.cbf", number + 1), &experiment.advanced(number), &image)
    };
    let paths = (0..3).map(frame).collect::<Result<Vec<_>>>()?;
    let read = cbf::read_header(&paths[0])?.experiment();
    // dxtbx lists the axes from the sample to the base.
    let axes = || experiment.goniometer.iter().rev();
    let expected = json!({
        "rotation_axis": read.rotation_axis,
        "oscillation": [experiment.start_angle_deg, experiment.angle_increment_deg],
        "goniometer": {
            "axes": axes().map(|axis| json!(axis.vector)).collect::<Value>(),
            "angles": axes().map(|axis| json!(axis.angle_deg)).collect::<Value>(),
            "scan_axis": axes().position(|axis| axis.is_scanned),
        },
    });
    expect("a kappa scan", &describe("sweep", &paths)?, &expected)?;
    Ok("dxtbx finds the three axes, their angles and the scanned one".into())
}

/// Checks that with the dictionary's origin, CBFlib finds each pixel's centre where the miniCBF
/// header had it.
pub fn centered_origin(setup: &Setup<'_>) -> Result<String> {
    let image = Simulation::SMALL.frame(0)?;
    let mini = Experiment::from_detector_header(&image.header().detector_header(), image.shape());
    let path = write(setup, "centered.cbf", &mini.with_origin(Origin::Center), &image)?;
    let panel = mini.panels.first().context("the frame has no panel")?;
    let expected = json!({"positions_mm": ([[0, 0], [100, 7], [3, 400]].map(|index| panel.pixel_center_mm(index)))});
    expect("a centred origin", &describe("pycbf", &[path])?[0], &expected)?;
    Ok("CBFlib finds the pixels' centres of a detector header".into())
}
