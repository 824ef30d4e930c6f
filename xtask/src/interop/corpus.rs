//! Checks on sample files from detectors and other programs.

use super::setup::{Setup, agrees, describe, expect, panel_json, pixels_json};
use crate::peers::{Method, raw};
use anyhow::{Context, Result, ensure};
use cbf::{Compression, Document, Encoding, Image, Writer};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

pub fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// Returns the real files that are detector frames.
fn frames(setup: &Setup<'_>) -> Result<Vec<PathBuf>> {
    Ok(setup.files("real")?.into_iter().filter(|path| name_of(path).contains("_0001.")).collect())
}

/// Makes a copy without gzip or bzip2, which CBFlib does not read.
pub fn unwrapped(setup: &Setup<'_>, path: &Path) -> Result<PathBuf> {
    let copy = setup.scratch.join(name_of(path).trim_end_matches(".gz").trim_end_matches(".bz2"));
    Writer::new().verbatim(true).write_document(&copy, &cbf::open(path)?)?;
    Ok(copy)
}

pub fn rewritten_frames(setup: &Setup<'_>) -> Result<String> {
    let (mut originals, mut copies, mut pixels) = (Vec::new(), Vec::new(), Vec::new());
    for path in frames(setup)?.iter().filter(|path| !name_of(path).starts_with("cspad")) {
        let (image, original) = (cbf::read(path)?, unwrapped(setup, path)?);
        let copy = setup.scratch.join(format!("new_{}", name_of(&original)));
        cbf::write(&copy, &image)?;
        setup
            .cbflib
            .check(&copy, &image)
            .with_context(|| format!("{} in CBFlib", name_of(path)))?;
        pixels.push(json!({"pixels": pixels_json(&image)?}));
        // dxtbx needs a geometry, which the smallest frames' headers lack.
        originals.extend(
            (!image.header().experiment().panels.is_empty()).then(|| [original, copy.clone()]),
        );
        copies.push(copy);
    }
    expect("fabio", &describe("fabio", &copies)?, &pixels.into())?;
    let seen = describe("dxtbx", originals.as_flattened())?;
    for (place, [original, _]) in originals.iter().enumerate() {
        let mut expected = seen[2 * place].clone();
        // dxtbx gets no pixels from a packed original.
        if expected["pixels"] == json!([]) {
            expected["pixels"] = json!([pixels_json(&cbf::read(original)?)?]);
        }
        expect(format_args!("{} in dxtbx", name_of(original)), &seen[2 * place + 1], &expected)?;
    }
    Ok(format!(
        "{} have the same pixels in CBFlib and fabio, and {} the same pixels and detector in dxtbx",
        copies.len(),
        originals.len()
    ))
}

type FrameSummary = (Vec<usize>, Vec<u8>, cbf::Experiment);

fn contents(document: &Document) -> Result<Vec<FrameSummary>> {
    let summary = |image: Image| (image.shape().to_vec(), raw(&image), image.header().experiment());
    Ok(document
        .decode_all()
        .into_iter()
        .map(|image| image.map(summary))
        .collect::<cbf::Result<_>>()?)
}

/// Checks that every readable file converts to imgCIF and then to CBF, each compliant and with
/// nothing lost.
pub fn compliance(setup: &Setup<'_>) -> Result<String> {
    let (mut texts, mut counts) = (Vec::new(), Vec::new());
    for path in [setup.files("real")?, setup.files("dialects")?, setup.files("cbflib")?].concat() {
        let mut document = cbf::open(&path)?;
        let Ok(expected) = contents(&document) else { continue };
        let [text, binary] = ["icf", "cbf"]
            .map(|extension| setup.scratch.join(format!("{}.{extension}", name_of(&path))));
        for copy in [&text, &binary] {
            Writer::new().write_document(copy, &document)?;
            let report = cbf::validate(copy)?;
            ensure!(report.complies(), "{}: {:?}", copy.display(), report.findings());
            document = cbf::Reader::new().strict(true).open(copy)?;
            ensure!(contents(&document)? == expected, "{} has changed", copy.display());
        }
        texts.push(text);
        counts.push(json!({"arrays": expected.len()}));
    }
    expect("gemmi", &describe("gemmi", &texts)?, &counts.into())?;
    Ok(format!("{} files convert to compliant imgCIF, which gemmi parses, and back", texts.len()))
}

pub fn sizes(setup: &Setup<'_>) -> Result<String> {
    let (path, mut report) = (setup.scratch.join("size.cbf"), Vec::new());
    let images = frames(setup)?.iter().map(cbf::read).collect::<cbf::Result<Vec<_>>>()?;
    let size = || {
        anyhow::Ok(
            cbf::read_header(&path)?
                .array()
                .and_then(cbf::ArrayInfo::stored_bytes)
                .context("no size")? as f64,
        )
    };
    for (compression, allowed) in
        [(Compression::Packed, 1.0), (Compression::PackedV2, 1.0), (Compression::Canonical, 1.01)]
    {
        let (method, mut ratios) = (Method::plain(compression), Vec::new());
        for image in &images {
            setup.cbflib.write(&path, image, method, Encoding::Binary, false)?;
            let theirs = size()?;
            method.writer().write(&path, image)?;
            setup.cbflib.check(&path, image)?;
            ratios.push(size()? / theirs);
        }
        ratios.sort_by(f64::total_cmp);
        ensure!(
            ratios[ratios.len() - 1] <= allowed,
            "{compression} is larger than CBFlib's: {ratios:?}"
        );
        report.push(format!("{compression} {:.4} to {:.4}", ratios[0], ratios[ratios.len() - 1]));
    }
    Ok(format!("of CBFlib's, on {} frames: {}", images.len(), report.join(", ")))
}

pub fn experiments(setup: &Setup<'_>) -> Result<String> {
    let all: serde_json::Map<String, Value> =
        serde_json::from_slice(&std::fs::read(setup.real("experiment.json"))?)?;
    for (name, expected) in &all {
        let experiment = cbf::read_header(setup.real(name))?.experiment();
        let (mut panels, wanted): (Vec<_>, _) =
            (experiment.panels.iter().map(panel_json).collect(), expected["panels"].as_array());
        panels.sort_by_cached_key(|panel| {
            wanted.and_then(|wanted| wanted.iter().position(|one| agrees(panel, one)))
        });
        let found = json!({
            "wavelength_angstrom": experiment.wavelength_angstrom, "start_angle_deg": experiment.start_angle_deg,
            "angle_increment_deg": experiment.angle_increment_deg, "rotation_axis": experiment.rotation_axis, "panels": panels,
        });
        expect(name, &found, expected)?;
    }
    let document = cbf::open(setup.real("cspad_packed_0001.cbf"))?;
    let mut total = 0;
    for panel in document.header()?.experiment().panels {
        let image = document
            .find(None, panel.array_id.as_deref(), None)
            .context("a panel has no array")?
            .decode()?;
        total += panel
            .pixels(image.as_slice::<i32>()?, image.shape())
            .context("a panel has no pixels")?
            .iter()
            .map(|&count| i64::from(count))
            .sum::<i64>();
    }
    let whole = document
        .decode_all()
        .into_iter()
        .map(|image| Ok(image?.into_vec::<i64>()?.iter().sum::<i64>()))
        .sum::<Result<i64>>()?;
    ensure!(total == whole, "the CSPAD's panels do not add up to its arrays");
    Ok(format!("{} agree with dxtbx's", all.len()))
}

pub fn geometry(setup: &Setup<'_>) -> Result<String> {
    let (mut files, mut expected) = (Vec::new(), Vec::new());
    for path in frames(setup)? {
        let experiment = cbf::read_header(&path)?.experiment();
        if let [panel @ cbf::Panel { origin_is_center: true, .. }] = &experiment.panels[..] {
            let positions = [[0, 0], [100, 7], [3, 400]].map(|index| panel.pixel_center_mm(index));
            expected.push(json!({"beam_center_px": experiment.beam_center_px, "distance_mm": experiment.distance_mm, "positions_mm": positions}));
            files.push(unwrapped(setup, &path)?);
        }
    }
    expect("CBFlib", &describe("pycbf", &files)?, &expected.into())?;
    Ok(format!(
        "beam centre, distance and pixel positions agree with CBFlib's on {} files",
        files.len()
    ))
}
