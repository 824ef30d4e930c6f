//! Checks that with `cbf-pycbf` on its path, DIALS reads all that it read before, and more.

use crate::interop::setup::Setup;
use crate::peers::{self, Pycbf};
use crate::simulate::Simulation;
use anyhow::{Result, ensure};
use cbf::{Compression, ElementType, Header, Writer};
use serde_json::Value;
use std::path::PathBuf;

/// Real frames, for which DIALS has classes of their own.
const REAL_FRAMES: [&str; 8] = [
    "pilatus300k_0001.cbf",
    "pilatus300k_full_0001.cbf",
    "pilatus2m_sls_0001.cbf",
    "pilatus6m_2019_0001.cbf.bz2",
    "pilatus6m_full_0001.cbf.gz",
    "eiger16m_0001.cbf.gz",
    "cspad_packed_0001.cbf",
    "mar345_packed_0001.cbf",
];

fn read(pycbf: &Pycbf, switch: &str, files: &[PathBuf]) -> Result<Value> {
    let mut command = peers::dials_command("hook.py", "pixels")?;
    pycbf.put_on_path(&mut command);
    peers::json(command.env("CBF_PYCBF_PIXELS", switch).args(files))
}

/// Writes one frame under three kinds of header, in every compression and as reals.
fn write_every_form(setup: &Setup<'_>) -> Result<Vec<PathBuf>> {
    let image = Simulation::SMALL.frame(0)?;
    let tilted = crate::interop::sweeps::tilted();
    let headers = [
        image.header().clone(),
        Header::describing(&tilted, image.shape())?,
        Header::full(&tilted, image.shape())?,
    ];
    let mut files = Vec::new();
    for header in headers {
        let image = image.clone().with_header(header);
        let real = image.clone().convert(ElementType::F32)?;
        let forms = Compression::ALL.iter().map(|&compression| (&image, compression));
        for (image, compression) in forms.chain([(&real, Compression::ByteOffset)]) {
            let path = setup.scratch.join(format!("form{}_0001.cbf", files.len()));
            Writer::new().compression(compression).write(&path, image)?;
            files.push(path);
        }
    }
    Ok(files)
}

pub fn pixels_through_pycbf(setup: &Setup<'_>) -> Result<String> {
    let ours = Pycbf::ours(setup.scratch)?;
    let mut files = REAL_FRAMES.map(|name| setup.real(name)).to_vec();
    let plate = setup.corpus.join("../cases/formats/example.mar2300");
    files.push(setup.scratch.join("plate_001.mar2300"));
    std::fs::copy(plate, &files[REAL_FRAMES.len()])?;
    let before = read(&Pycbf::Cbflib, "1", &files)?;
    let after = read(&ours, "1", &files)?;
    ensure!(after["is_hooked"] == true, "DIALS does not read pixels through this library");
    let mut read_before = 0;
    for (index, file) in files.iter().enumerate() {
        let (old, new) = (&before["files"][index], &after["files"][index]);
        if old["refused"].is_null() {
            ensure!(old == new, "{}: {old} without cbf-pycbf, and {new} with it", file.display());
            read_before += 1;
        }
    }
    ensure!(before["files"][REAL_FRAMES.len()]["refused"].is_null(), "DIALS reads no mar345 file");

    let forms = write_every_form(setup)?;
    let switched_off = read(&ours, "0", &forms[..1])?;
    ensure!(switched_off["is_hooked"] == false, "CBF_PYCBF_PIXELS=0 does not turn it off");
    let values = Simulation::SMALL.frame(0)?.to_vec::<f64>()?;
    let expected = cbf_mime::Md5::of(bytemuck::cast_slice(&values)).to_string();
    let found = read(&ours, "1", &forms)?;
    for (index, file) in forms.iter().enumerate() {
        let report = &found["files"][index];
        ensure!(report["md5"] == expected, "{}: {report}", file.display());
    }
    Ok(format!(
        "{read_before} real files are the same with cbf-pycbf, and {} forms of a frame open",
        forms.len()
    ))
}
