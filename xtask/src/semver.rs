//! `cargo xtask semver`, which compares the public Rust API of every library crate with the last
//! release's.
//!
//! On its own, `cargo-semver-checks` builds all the dependencies anew for each crate and each
//! version. Here the documentation is built once for each version, and the tool only compares it.

use crate::shell::{cargo, output, run, workspace};
use anyhow::{Context, Result, ensure};
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// The commit of the last release.
const RELEASE: &str = "129e12d";

/// The features of each crate that Rust programs can depend on, by the crate's name.
type Libraries = BTreeMap<String, BTreeSet<String>>;

fn libraries_in(root: &Path) -> Result<Libraries> {
    let mut command = cargo();
    command.current_dir(root).args(["metadata", "--no-deps", "--format-version", "1"]);
    let metadata: Value = serde_json::from_str(&output(&mut command)?)?;
    let mut libraries = Libraries::new();
    for package in metadata["packages"].as_array().context("cargo lists no packages")? {
        let mut targets = package["targets"].as_array().into_iter().flatten();
        if targets.any(|target| target["kind"][0] == "lib") {
            let name = package["name"].as_str().context("a package has no name")?;
            let features = package["features"].as_object().into_iter().flat_map(|all| all.keys());
            libraries.insert(name.to_owned(), features.cloned().collect());
        }
    }
    Ok(libraries)
}

/// Writes the release's files into an empty folder.
fn check_out_release(folder: &Path) -> Result<()> {
    let mut git = std::process::Command::new("git");
    let archive = git.current_dir(workspace()).args(["archive", RELEASE]).output()?;
    ensure!(archive.status.success(), "git has no commit {RELEASE}; fetch the whole history");
    Ok(tar::Archive::new(&archive.stdout[..]).unpack(folder)?)
}

fn json_of(name: &str, folder: &Path) -> PathBuf {
    folder.join(name.replace('-', "_")).with_extension("json")
}

/// Puts rustdoc's JSON of each library of the workspace at `root` into `folder`.
fn document(root: &Path, libraries: &Libraries, folder: &Path) -> Result<()> {
    const FLAGS: &str = "-Z unstable-options --output-format json --document-private-items \
        --document-hidden-items --cap-lints allow";
    let build = workspace().join("target/semver");
    let command = |action: &str| {
        let mut command = cargo();
        command.current_dir(root).arg(action).arg("--quiet").env("CARGO_TARGET_DIR", &build);
        command.args(libraries.keys().flat_map(|name| ["--package", name]));
        command
    };
    // The two versions share their dependencies' builds, but cargo would take one's crates for the other's.
    run(&mut command("clean"))?;
    if build.join("doc").exists() {
        fs::remove_dir_all(build.join("doc"))?;
    }
    let mut rustdoc = command("doc");
    rustdoc.args(["--lib", "--no-deps", "--all-features", "--locked"]);
    // JSON output is not yet stable, so `cargo-semver-checks` asks for it in this way too.
    run(rustdoc.env("RUSTC_BOOTSTRAP", "1").env("RUSTDOCFLAGS", FLAGS))?;
    fs::create_dir(folder)?;
    for name in libraries.keys() {
        fs::copy(json_of(name, &build.join("doc")), json_of(name, folder))?;
    }
    Ok(())
}

pub fn check() -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let [release, old_docs, new_docs] = ["release", "old", "new"].map(|it| scratch.path().join(it));
    check_out_release(&release)?;
    let (old, new) = (libraries_in(&release)?, libraries_in(workspace())?);
    for (name, features) in &old {
        let kept = new.get(name).with_context(|| format!("the library {name} is gone"))?;
        let lost: Vec<_> = features.difference(kept).collect();
        ensure!(lost.is_empty(), "{name} has lost the features {lost:?}");
    }
    document(&release, &old, &old_docs)?;
    document(workspace(), &new, &new_docs)?;

    let mut broken = Vec::new();
    for name in old.keys() {
        let mut command = cargo();
        command.args(["semver-checks", "--release-type", "minor"]);
        command.arg("--baseline-rustdoc").arg(json_of(name, &old_docs));
        command.arg("--current-rustdoc").arg(json_of(name, &new_docs));
        if !command.status()?.success() {
            broken.push(name);
        }
    }
    ensure!(broken.is_empty(), "cargo-semver-checks has failed for {broken:?}");
    println!("{} libraries keep the API of {RELEASE}", old.len());
    Ok(())
}
