//! Checks this project's output against the imgCIF dictionary, and has other programs follow its
//! descriptions.

use super::setup::{Setup, describe, expect, imgcif};
use crate::jobs::convert;
use crate::shell::workspace;
use crate::simulate::{self, Simulation};
use anyhow::{Result, ensure};
use cbf::jobs::{Combine, Conversion, Deposit, Target};
use cbf::{
    Dictionary, Document, ElementType, FileType, Header, Image, Reader, Region, Sweep, Writer,
};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

const REAL: [&str; 6] = [
    "bruker_full_0001.cbf",
    "eiger16m_0001.cbf.gz",
    "mar345_packed_0001.cbf",
    "pilatus2m_bright_0001.cbf",
    "pilatus300k_0001.cbf",
    "pilatus300k_full_0001.cbf",
];

/// Writes data sets of three frames from real ones, and masters of each layout, each in its own
/// folder.
fn data_sets(setup: &Setup<'_>, folder: &Path) -> Result<Vec<Sweep>> {
    let mut sweeps = Vec::new();
    for name in REAL.into_iter().filter(|name| !name.starts_with("eiger")) {
        let (source, template) = (setup.real(name), folder.join(name).join("run 1_####.cbf"));
        let byte_offset = Writer::new().compression(cbf::Compression::ByteOffset);
        let moving_on =
            Conversion::to(FileType::CBF).writer(byte_offset).template(cbf::read_header(&source)?);
        convert(
            &Sweep::from_ordered_paths([&source; 3]),
            &moving_on,
            &Target::template(&template)?,
        )?;
        sweeps.push(Sweep::open(template)?);
    }
    crate::peers::python("eiger.py", "masters", [folder])?;
    for name in ["dectris_master.h5", "upright.nxs", "tilted.nxs"] {
        sweeps.push(Sweep::open(folder.join(name))?);
    }
    Ok(sweeps)
}

fn digest(image: &Image) -> Result<Value> {
    let mut file = Vec::new();
    cbf::formats::npy::write(&mut file, image)?;
    let size = image.shape().iter().product::<usize>() * image.element_type().size();
    Ok(
        json!({"shape": image.shape(), "md5": cbf_mime::Md5::of(&file[file.len() - size..]).to_string()}),
    )
}

pub fn followed(setup: &Setup<'_>) -> Result<String> {
    let folder = setup.scratch.join("deposit");
    let sweeps = data_sets(setup, &folder)?;
    for (place, given) in sweeps.iter().enumerate() {
        let path = folder.join(format!("scans{place}.cif"));
        given.describe(&Deposit::in_place(), &Target::file(&path), |_| {})?;
        let (read, subject) = (Sweep::open(&path)?, given.path(0)?);
        let digests =
            |sweep: &Sweep| sweep.iter().map(|it| digest(&it?)).collect::<Result<Value>>();
        expect(subject.display(), &digests(&read)?, &digests(given)?)?;
        expect(subject.display(), &imgcif("follow", &[path])?, &digests(given)?)?;

        // A frame that comes from a description has no other header than that.
        let template = folder.join(format!("back{place}_####.cbf"));
        let as_i32 =
            Conversion::to(FileType::CBF).retype(cbf::Retype::to(ElementType::I32).clamp(true));
        convert(&read, &as_i32, &Target::template(&template)?)?;
        let (found, own) =
            (describe("sweep", Sweep::open(template)?.paths())?, given.header(0)?.experiment());
        let expected = json!({
            "panels": own.panels.iter().map(super::setup::panel_json).collect::<Value>(),
            "wavelength_angstrom": own.wavelength_angstrom,
        });
        expect(format_args!("{} in dxtbx", subject.display()), &found, &expected)?;
    }
    Ok(format!(
        "fabio and h5py find the frames of {} descriptions, and dxtbx their panels",
        sweeps.len()
    ))
}

/// Returns frames with each kind of header that the project composes.
fn composed_frames(setup: &Setup<'_>) -> Result<Vec<Image>> {
    let with = |header: Header, shape: &[usize]| {
        anyhow::Ok(Image::from_vec(vec![1; shape.iter().product()], shape)?.with_header(header))
    };
    let mut frames = vec![Image::from_vec(vec![1], &[1, 1])?];
    let real = REAL.into_iter().map(|name| Ok(cbf::read_header(setup.real(name))?.experiment()));
    let simulated =
        [Simulation::SMALL.experiment(), simulate::kappa_scan().advanced(1)].map(anyhow::Ok);
    for experiment in real.chain(simulated) {
        let mut experiment = experiment?;
        // A source's own 0 would be copied, and the dictionary does not allow it.
        experiment.gain_esd = experiment.gain_esd.filter(|&esd| esd > 0.0);
        frames.push(with(Header::full(&experiment, &[5, 7])?, &[5, 7])?);
        frames.extend(
            Header::mini(&experiment).ok().map(|header| with(header, &[5, 7])).transpose()?,
        );
    }
    let full = frames[1].clone();
    frames.extend(ElementType::ALL.iter().flat_map(|&of| full.clone().convert_clamped(of)));
    frames.push(full.crop(&Region::new(1..3, 1..3))?);
    frames.push(with(Header::full(&simulate::three_panels([7, 5]), &[3, 5, 7])?, &[3, 5, 7])?);
    for name in ["run_master.h5", "tilted.nxs"] {
        let master = Sweep::open(workspace().join("fixtures/h5py").join(name))?;
        frames.extend([master.read(1)?, master.merge(Combine::Sum)?, master.merge(Combine::Mean)?]);
    }
    Ok(frames)
}

fn composed_files(setup: &Setup<'_>, folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    let mut next = || {
        paths.push(folder.join(format!("composed{}.cif", paths.len())));
        paths[paths.len() - 1].clone()
    };
    for (place, sweep) in data_sets(setup, folder)?.iter().enumerate() {
        let address = ["https://archive.invalid/7/", "https://archive.invalid/7/d.tgz"][place % 2];
        sweep.describe(&Deposit::at(address), &Target::file(next()), |_| {})?;
        let path = next();
        sweep.describe(&Deposit::in_place(), &Target::file(&path), |_| {})?;
        cbf::write(next(), &Sweep::open(path)?.read(1)?)?;
    }
    let frames = composed_frames(setup)?;
    for (frame, &compression) in frames.iter().zip(cbf::Compression::ALL.iter().cycle()) {
        Writer::new().compression(compression).write(next(), frame)?;
    }
    let panels = Document::of_panels(
        &simulate::three_panels([7, 5]),
        &[frames[1].view(); 3],
        &Writer::new(),
    )?;
    Writer::new().write_document(next(), &panels)?;
    Ok(paths)
}

pub fn against_dictionary(setup: &Setup<'_>) -> Result<String> {
    let dictionary = setup.corpus.join("../spec/cif_img.dic");
    let paths = composed_files(setup, &setup.scratch.join("composed"))?;
    let reader = Reader::new().dictionary(&Dictionary::open(&dictionary)?);
    for path in &paths {
        let report = reader.validate(path)?;
        let is_fault = |it: &&cbf::Warning| {
            it.severity() == cbf::Severity::Error || it.message().contains("construct")
        };
        let faults: Vec<_> = report.findings().iter().filter(is_fault).collect();
        ensure!(faults.is_empty(), "{}: {faults:?}", path.display());
    }
    let messages = imgcif("check", &[&[dictionary], &paths[..]].concat())?;
    let messages = messages.as_array().into_iter().flatten().filter_map(Value::as_str);
    // The pattern for dates demands an offset, which the dictionary's text leaves out of local time.
    let faults: Vec<_> = messages.filter(|it| !it.contains("the yyyy-mm-dd regex")).collect();
    ensure!(faults.is_empty(), "gemmi: {}", faults.join("\n"));
    Ok(format!("{} composed files pass against the dictionary, here and in gemmi", paths.len()))
}
