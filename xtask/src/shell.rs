//! Runs cargo and other commands in the workspace.

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;

/// The cargo arguments for the product. They leave out the tasks, and the Python modules, which
/// maturin builds.
pub const PRODUCT: &str =
    "--workspace --exclude xtask --exclude kernels --exclude cbf-python --exclude cbf-pycbf";

pub fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies in the workspace")
}

/// Runs a command, and returns its output if it succeeds.
pub fn output(command: &mut Command) -> Result<String> {
    let result =
        command.output().with_context(|| format!("cannot run {:?}", command.get_program()))?;
    ensure!(
        result.status.success(),
        "{command:?}: {}\n{}",
        result.status,
        String::from_utf8_lossy(&result.stderr)
    );
    Ok(String::from_utf8_lossy(&result.stdout).into_owned())
}

/// Runs a command with its output shown, and fails if the command fails.
pub fn run(command: &mut Command) -> Result<()> {
    let status =
        command.status().with_context(|| format!("cannot run {:?}", command.get_program()))?;
    ensure!(status.success(), "{command:?}: {status}");
    Ok(())
}

/// The files and the warnings of a cargo build.
pub struct Build {
    /// The files of the last artifact.
    pub files: Vec<PathBuf>,
    pub warnings: String,
}

pub fn build(cargo: &mut Command) -> Result<Build> {
    let result = cargo.arg("--message-format=json").output().context("cannot run cargo")?;
    let mut build = Build { files: Vec::new(), warnings: String::new() };
    let lines = String::from_utf8_lossy(&result.stdout);
    for message in lines.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok()) {
        build.warnings.extend(message["message"]["rendered"].as_str());
        if let Some(files) = message["filenames"].as_array() {
            build.files = files.iter().filter_map(Value::as_str).map(PathBuf::from).collect();
        }
    }
    let said = String::from_utf8_lossy(&result.stderr);
    ensure!(result.status.success(), "{cargo:?}: {}\n{said}{}", result.status, build.warnings);
    Ok(build)
}

/// Builds a package for release, and returns its files.
pub fn release(package: &str) -> Result<Vec<PathBuf>> {
    Ok(build(cargo().args(["build", "--release", "--package", package]))?.files)
}

/// Returns this machine's target.
pub fn host() -> Result<String> {
    Ok(output(Command::new("rustc").args(["--print", "host-tuple"]))?.trim().into())
}

pub fn cargo() -> Command {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(workspace());
    cargo
}

/// Runs a program under valgrind, for which any error or leak is a failure.
pub fn under_valgrind(program: &Path) -> Command {
    let mut command = Command::new("valgrind");
    command
        .args([
            "--quiet",
            "--error-exitcode=9",
            "--leak-check=full",
            "--errors-for-leak-kinds=definite,indirect",
        ])
        .arg(format!("--suppressions={}", workspace().join("xtask/peers/valgrind.supp").display()))
        .arg(program);
    command
}
