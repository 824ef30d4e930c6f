//! Runs dxtbx on CBFlib's pycbf and on this project's, and compares the results.

use super::corpus::{name_of, unwrapped};
use super::setup::Setup;
use crate::peers::Pycbf;
use anyhow::{Result, ensure};
use serde_json::Value;
use std::path::{Path, PathBuf};

/// Returns the first difference. CBFlib's times may be off by up to 40 microseconds.
fn difference(theirs: &Value, ours: &Value) -> Option<String> {
    match (theirs, ours) {
        (Value::Number(a), Value::Number(b)) => {
            let (a, b) = a.as_f64().zip(b.as_f64())?;
            ((a - b).abs() > 1e-9 + 1e-13 * a.abs()).then(|| format!(": {a} and {b}"))
        }
        (Value::Array(a), Value::Array(b)) if a.len() == b.len() => {
            let mut pairs = a.iter().zip(b).enumerate();
            pairs.find_map(|(at, (a, b))| Some(format!("[{at}]{}", difference(a, b)?)))
        }
        (Value::Object(a), Value::Object(b)) if a.keys().eq(b.keys()) => {
            a.iter().find_map(|(key, a)| Some(format!(".{key}{}", difference(a, &b[key])?)))
        }
        _ => (theirs != ours).then(|| format!(": {theirs} and {ours}")),
    }
}

fn models(pycbf: &Pycbf, files: &[PathBuf]) -> Result<Vec<Value>> {
    let found: Value = serde_json::from_str(&pycbf.run("models", files)?)?;
    let module = Path::new(found["pycbf"].as_str().unwrap_or_default());
    ensure!(pycbf.has(module), "dxtbx imported {}", module.display());
    Ok(found["files"].as_array().cloned().unwrap_or_default())
}

fn compare(files: &[PathBuf], theirs: &[Value], ours: &[Value]) -> Result<()> {
    ensure!([theirs.len(), ours.len()] == [files.len(); 2], "dxtbx left files out");
    for ((file, theirs), ours) in files.iter().zip(theirs).zip(ours) {
        let found = difference(theirs, ours);
        ensure!(found.is_none(), "{}: CBFlib and this library differ at {found:?}", file.display());
    }
    Ok(())
}

/// Returns the corpus files that have axes, under names that end in a frame number as dxtbx
/// requires.
fn full_files(setup: &Setup<'_>) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in setup.files("real")? {
        let has_axes =
            |it: &cbf::Document| it.cif().blocks().iter().any(|it| it.column("_axis.id").is_some());
        let name = name_of(&path);
        match cbf::open(&path) {
            Ok(document) if has_axes(&document) && name.contains("_0001.") => {
                // Wrapped files take another way through dxtbx.
                files.extend(
                    (!name.ends_with(".cbf")).then(|| unwrapped(setup, &path)).transpose()?,
                );
                files.push(path);
            }
            Ok(document) if has_axes(&document) => {
                files.push(setup.scratch.join(name.replace('.', "_") + "_0001.cbf"));
                std::fs::write(&files[files.len() - 1], std::fs::read(&path)?)?;
            }
            _ => {}
        }
    }
    Ok(files)
}

pub fn same_models(setup: &Setup<'_>) -> Result<String> {
    let (files, ours) = (full_files(setup)?, Pycbf::ours(setup.scratch)?);
    let theirs = models(&Pycbf::Cbflib, &files)?;
    compare(&files, &theirs, &models(&ours, &files)?)?;
    let count = |key| {
        theirs.iter().filter(|report| report[key].is_object() || report[key].is_array()).count()
    };
    let (placed, decoded) = (count("detector"), count("pixels"));
    ensure!(decoded >= 5, "dxtbx reads the pixels of only {decoded} files");
    Ok(format!(
        "{} files are the same to dxtbx, {placed} with models and {decoded} with pixels",
        files.len()
    ))
}

pub fn writers(setup: &Setup<'_>) -> Result<String> {
    let ours = Pycbf::ours(setup.scratch)?;
    let write = |pycbf: &Pycbf, name: &str| {
        let folder = setup.scratch.join(name);
        std::fs::create_dir(&folder)?;
        let sources =
            ["cspad_packed_0001.cbf", "pilatus300k_0001.cbf"].map(|name| setup.real(name));
        let names = pycbf.run("write", [&folder].into_iter().chain(&sources))?;
        anyhow::Ok(serde_json::from_str::<Vec<PathBuf>>(&names)?)
    };
    let (their_files, our_files) = (write(&Pycbf::Cbflib, "by_cbflib")?, write(&ours, "by_ours")?);
    let expected = models(&Pycbf::Cbflib, &their_files)?;
    ensure!(
        expected.iter().all(|report| report["pixels"].is_array()),
        "dxtbx fails on its own files"
    );
    for (pycbf, files) in [(&Pycbf::Cbflib, &our_files), (&ours, &our_files), (&ours, &their_files)]
    {
        compare(files, &expected, &models(pycbf, files)?)?;
    }
    Ok(format!(
        "{} files that dxtbx writes are the same, through either library to either",
        our_files.len()
    ))
}
