//! Checks how dxtbx, h5py, fabio and CBFlib see both sides of a conversion between HDF5 and CBF.

use super::setup::{Setup, describe, expect, pixels_json};
use crate::jobs::{convert, to_nxmx};
use crate::peers;
use crate::simulate::{self, Simulation};
use anyhow::{Result, ensure};
use cbf::jobs::{Conversion, Target};
use cbf::{Experiment, FileType, Header, Image, Sweep, SweepWriter};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

/// Returns dxtbx's panel, beam and scan, with all the `pixels` or only the `trusted` ones.
fn in_dxtbx(paths: &[PathBuf], pixels: &str) -> Result<Value> {
    let found = describe("sweep", paths)?;
    let keys = [pixels, "panels", "wavelength_angstrom", "rotation_axis", "oscillation"];
    ensure!(keys.iter().all(|key| !found[key].is_null()), "dxtbx lacks a part of {found}");
    Ok(keys.into_iter().map(|key| (key, found[key].clone())).collect())
}

pub fn masters_to_cbf(setup: &Setup<'_>) -> Result<String> {
    peers::python("eiger.py", "masters", [setup.scratch])?;
    let plain = Conversion::to(FileType::CBF);
    let forms = [
        ("dectris_master.h5", plain.clone()),
        ("dectris_master.h5", plain.clone().as_eiger2cbf()),
        ("upright.nxs", plain.clone()),
        ("tilted.nxs", plain),
    ];
    for (place, (name, conversion)) in forms.iter().enumerate() {
        let (master, template) =
            (setup.scratch.join(name), setup.scratch.join(format!("eiger{place}_####.cbf")));
        convert(&Sweep::open(&master)?, conversion, &Target::template(&template)?)?;
        let frames = Sweep::open(template)?;
        // A masked pixel is all ones in a master, and -1 or -2 in a CBF.
        let (found, expected) =
            (in_dxtbx(frames.paths(), "trusted")?, in_dxtbx(&[master], "trusted")?);
        expect(format_args!("{name} in dxtbx"), &found, &expected)?;
        let (path, image) = (frames.path(1)?, frames.read(1)?);
        setup.cbflib.check(&path, &image)?;
        let expected = json!({"pixels": pixels_json(&image)?});
        expect(format_args!("{name} in fabio"), &describe("fabio", &[path])?[0], &expected)?;
    }
    Ok(format!(
        "{} sweeps of CBF files are their masters to dxtbx, and open in fabio and CBFlib",
        forms.len()
    ))
}

fn check_as_nxmx(template: &Path) -> Result<()> {
    let (frames, file) = (Sweep::open(template)?, template.with_file_name("sweep.nxs"));
    to_nxmx(&frames, &file)?;
    let (name, file) = (template.display(), [file]);
    expect(
        format_args!("{name} in dxtbx"),
        &in_dxtbx(&file, "pixels")?,
        &in_dxtbx(frames.paths(), "pixels")?,
    )?;
    let pixels = frames.iter().map(|image| pixels_json(&image?)).collect::<Result<Value>>()?;
    expect(format_args!("{name} in h5py"), &describe("h5py", &file)?[0], &json!({"pixels": pixels}))
}

pub fn simulated_to_nxmx(setup: &Setup<'_>) -> Result<String> {
    let small = Image::from_vec((0..35).collect::<Vec<i32>>(), &[5, 7])?;
    let sweeps: [(&str, Experiment, Image); 3] = [
        ("upright", Simulation::SMALL.experiment(), Simulation::SMALL.frame(0)?),
        ("tilted", super::sweeps::tilted(), Simulation::SMALL.frame(1)?),
        ("kappa", simulate::kappa_scan(), small),
    ];
    for (name, experiment, image) in &sweeps {
        let template = setup.scratch.join(format!("nxmx_{name}_####.cbf"));
        let mut writer = SweepWriter::new(&template)?;
        for number in 0..3 {
            let header = Header::describing(&experiment.advanced(number), image.shape())?;
            writer.push(image.view().with_header(&header))?;
        }
        writer.finish()?;
        check_as_nxmx(&template)?;
    }
    Ok(format!("{} sweeps are the same as NXmx to dxtbx and h5py", sweeps.len()))
}

pub fn real_to_nxmx(setup: &Setup<'_>) -> Result<String> {
    let names = ["pilatus300k_0001.cbf", "pilatus2m_bright_0001.cbf", "pilatus300k_full_0001.cbf"];
    for (place, name) in names.into_iter().enumerate() {
        let (source, template) =
            (setup.real(name), setup.scratch.join(format!("nxmx{place}_####.cbf")));
        let moving_on = Conversion::to(FileType::CBF).template(cbf::read_header(&source)?);
        convert(
            &Sweep::from_ordered_paths([&source; 2]),
            &moving_on,
            &Target::template(&template)?,
        )?;
        check_as_nxmx(&template)?;
    }
    Ok(format!("{} sweeps of real frames are the same as NXmx to dxtbx and h5py", names.len()))
}
