//! `cargo xtask install-c`

use crate::shell::{output, workspace};
use anyhow::{Context, Result};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Builds a package for release, and gives the files that it made.
pub fn build(package: &str) -> Result<Vec<PathBuf>> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(workspace()).args([
        "build",
        "--release",
        "--message-format=json-render-diagnostics",
        "--package",
        package,
    ]);
    let messages = output(&mut cargo)?;
    let mut artifacts =
        messages.lines().rev().filter_map(|line| serde_json::from_str::<Value>(line).ok());
    let files = artifacts
        .find_map(|message| message["filenames"].as_array().cloned())
        .context("cargo built nothing")?;
    Ok(files.iter().filter_map(Value::as_str).map(PathBuf::from).collect())
}

/// A program that is running keeps the old library, since each file is replaced and not rewritten.
fn place(folder: &Path, name: &std::ffi::OsStr, content: &[u8]) -> Result<()> {
    std::fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
    Ok(cbf::replace_file(folder.join(name), |output| Ok(output.write_all(content)?))?)
}

pub fn install(prefix: &Path) -> Result<()> {
    let prefix = std::path::absolute(prefix)?;
    let headers = ["cbf.h", "cbf_simple.h"]
        .map(|name| (workspace().join("crates/cbf-c/include/cbflib").join(name), "include/cbflib"));
    for (file, folder) in build("cbf-c")?.into_iter().map(|library| (library, "lib")).chain(headers)
    {
        place(&prefix.join(folder), file.file_name().unwrap_or_default(), &std::fs::read(&file)?)?;
    }
    let description = format!(
        "prefix={}\nlibdir=${{prefix}}/lib\nincludedir=${{prefix}}/include\n\n\
         Name: cbf_c\nDescription: Reads and writes CBF through CBFlib's interface\nVersion: {}\n\
         Cflags: -I${{includedir}} -I${{includedir}}/cbflib\nLibs: -L${{libdir}} -lcbf_c\nLibs.private: -lpthread -ldl -lm\n",
        prefix.display().to_string().replace(' ', "\\ "),
        env!("CARGO_PKG_VERSION"),
    );
    place(&prefix.join("lib/pkgconfig"), "cbf_c.pc".as_ref(), description.as_bytes())
}
