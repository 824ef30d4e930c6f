//! `cargo xtask interop`

mod arrays;
mod corpus;
mod relink;
mod sweeps;

use crate::peers::{self, Exchange, Library};
use anyhow::{Result, ensure};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Interop {
    /// A folder of sample files, with `real` and `dialects` in it
    corpus: Option<PathBuf>,
    /// Run only the checks whose names hold this
    #[arg(long, default_value = "")]
    only: String,
}

/// What the checks share.
pub struct Setup<'a> {
    scratch: &'a Path,
    cbflib: Exchange,
    corpus: &'a Path,
}

impl Setup<'_> {
    fn real(&self, name: &str) -> PathBuf {
        self.corpus.join("real").join(name)
    }

    /// The files of a corpus folder.
    fn files(&self, folder: &str) -> Result<Vec<PathBuf>> {
        Ok(cbf::Sweep::open(self.corpus.join(folder))?.paths().to_vec())
    }
}

/// A check gives a line on what it did.
type Check = fn(&Setup<'_>) -> Result<String>;

const WITHOUT_CORPUS: [(&str, Check); 4] = [
    ("arrays", arrays::both_ways),
    ("sweeps", sweeps::load_in_dxtbx),
    ("relink: building", relink::building),
    ("relink: memory", relink::memory),
];
const WITH_CORPUS: [(&str, Check); 6] = [
    ("rewritten frames", corpus::rewritten_frames),
    ("compliance", corpus::compliance),
    ("sizes", corpus::sizes),
    ("experiments", corpus::experiments),
    ("geometry", corpus::geometry),
    ("relink: corpus", relink::corpus),
];

impl Interop {
    pub fn run(&self) -> Result<()> {
        let scratch = tempfile::tempdir()?;
        let cbflib = Exchange::new(&Library::Cbflib, scratch.path())?;
        let setup = Setup {
            scratch: scratch.path(),
            cbflib,
            corpus: self.corpus.as_deref().unwrap_or(Path::new("")),
        };
        let (mut passed, mut failed, mut skipped) = (0, 0, 0);
        let checks = WITHOUT_CORPUS
            .map(|check| (check, true))
            .into_iter()
            .chain(WITH_CORPUS.map(|check| (check, self.corpus.is_some())));
        for ((name, check), can_run) in checks.filter(|((name, _), _)| name.contains(&self.only)) {
            let (count, report) = match can_run.then(|| check(&setup)) {
                Some(Ok(report)) => (&mut passed, report),
                Some(Err(error)) => (&mut failed, format!("FAILED: {error:#}")),
                None => (&mut skipped, "skipped, since no corpus was given".to_owned()),
            };
            *count += 1;
            println!("{name}: {report}");
        }
        println!("interop: {passed} passed, {failed} failed, {skipped} skipped");
        ensure!(failed == 0, "some exchanges failed");
        Ok(())
    }
}

fn describe(reader: &str, files: &[PathBuf]) -> Result<Value> {
    Ok(serde_json::from_str(&peers::python("describe.py", reader, files)?)?)
}

/// As `describe.py` gives pixels.
fn pixels_json(image: &cbf::Image) -> Result<Value> {
    let digest = cbf_mime::Md5::of(bytemuck::cast_slice(&image.to_vec::<i32>()?));
    Ok(json!({"shape": image.shape(), "md5": digest.to_string()}))
}

fn panel_json(panel: &cbf::Panel) -> Value {
    json!({
        "origin_mm": panel.origin_mm, "fast_axis": panel.fast_axis, "slow_axis": panel.slow_axis,
        "size_px": panel.size_px, "pixel_size_mm": panel.pixel_size_mm,
    })
}

/// Whether `found` has all that `expected` has, with numbers to 1e-4.
fn agrees(found: &Value, expected: &Value) -> bool {
    match (found, expected) {
        (Value::Number(_), Value::Number(_)) => {
            found.as_f64().zip(expected.as_f64()).is_some_and(|(a, b)| (a - b).abs() <= 1e-4)
        }
        (Value::Array(found), Value::Array(expected)) => {
            found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| agrees(a, b))
        }
        (Value::Object(_), Value::Object(expected)) => {
            expected.iter().all(|(key, value)| agrees(&found[key], value))
        }
        _ => found == expected,
    }
}

fn expect(subject: impl std::fmt::Display, found: &Value, expected: &Value) -> Result<()> {
    ensure!(agrees(found, expected), "{subject}:\n  found {found}\n  expected {expected}");
    Ok(())
}
