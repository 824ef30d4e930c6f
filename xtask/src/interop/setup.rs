//! The setup and the helpers that the checks share.

use crate::peers::{self, Exchange, Library};
use anyhow::{Result, ensure};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

pub struct Setup<'a> {
    pub scratch: &'a Path,
    pub cbflib: Exchange,
    pub corpus: &'a Path,
    /// The XDS plugin, if it is built already.
    pub plugin: Option<&'a Path>,
    /// The folder that has the C library and the examples, if they are built already.
    pub built: Option<&'a Path>,
}

impl Setup<'_> {
    /// This project's C library, installed in the scratch folder.
    pub fn library(&self) -> Result<Library> {
        Library::ours_from(self.built, self.scratch)
    }

    pub fn real(&self, name: &str) -> PathBuf {
        self.corpus.join("real").join(name)
    }

    /// Lists the files of a corpus folder.
    pub fn files(&self, folder: &str) -> Result<Vec<PathBuf>> {
        Ok(cbf::Sweep::open(self.corpus.join(folder))?.paths().to_vec())
    }
}

pub fn describe(reader: &str, files: &[PathBuf]) -> Result<Value> {
    Ok(serde_json::from_str(&peers::python("describe.py", reader, files)?)?)
}

pub fn imgcif(job: &str, files: &[PathBuf]) -> Result<Value> {
    Ok(serde_json::from_str(&peers::python("imgcif.py", job, files)?)?)
}

/// Summarises pixels in the same way as `describe.py`.
pub fn pixels_json(image: &cbf::Image) -> Result<Value> {
    let digest = cbf_mime::Md5::of(bytemuck::cast_slice(&image.to_vec::<i32>()?));
    Ok(json!({"shape": image.shape(), "md5": digest.to_string()}))
}

pub fn panel_json(panel: &cbf::Panel) -> Value {
    json!({
        "origin_mm": panel.origin_mm, "fast_axis": panel.fast_axis, "slow_axis": panel.slow_axis,
        "size_px": panel.size_px, "pixel_size_mm": panel.pixel_size_mm,
    })
}

/// Returns whether `found` has everything that `expected` has, with numbers equal to 1e-4.
pub fn agrees(found: &Value, expected: &Value) -> bool {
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

pub fn expect(subject: impl std::fmt::Display, found: &Value, expected: &Value) -> Result<()> {
    ensure!(agrees(found, expected), "{subject}:\n  found {found}\n  expected {expected}");
    Ok(())
}
