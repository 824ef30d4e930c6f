//! The same C programs, built against CBFlib and against this project's library.

use super::corpus::unwrapped;
use super::setup::Setup;
use crate::peers::Library;
use crate::shell::output;
use anyhow::{Result, ensure};
use std::path::{Path, PathBuf};
use std::process::Command;

fn build_both(setup: &Setup<'_>, name: &str) -> Result<[PathBuf; 2]> {
    let source = format!("crates/cbf-c/programs/{name}.c");
    Ok([
        Library::Cbflib.build(&source, setup.scratch)?,
        Library::ours(setup.scratch)?.build(&source, setup.scratch)?,
    ])
}

fn compare(subject: &Path, theirs: &str, ours: &str) -> Result<usize> {
    let difference =
        (1..).zip(theirs.lines().zip(ours.lines())).find(|(_, (theirs, ours))| theirs != ours);
    ensure!(theirs == ours, "{}: CBFlib and this library print {difference:#?}", subject.display());
    Ok(ours.lines().count())
}

/// Both libraries read the file alike. Gives the lines that they print.
fn compare_dumps(dumps: &[PathBuf; 2], file: &Path) -> Result<usize> {
    compare(
        file,
        &output(Command::new(&dumps[0]).arg(file))?,
        &output(Command::new(&dumps[1]).arg(file))?,
    )
}

pub fn building(setup: &Setup<'_>) -> Result<String> {
    let (builders, dumps) = (build_both(setup, "build")?, build_both(setup, "dump")?);
    let mut printed = Vec::new();
    let mut lines = 0;
    for builder in &builders {
        let [binary, text] =
            ["cbf", "icf"].map(|extension| setup.scratch.join("built").with_extension(extension));
        printed.push(output(Command::new(builder).args([&binary, &text]))?);
        lines += compare_dumps(&dumps, &binary)? + compare_dumps(&dumps, &text)?;
    }
    let walkers = build_both(setup, "walk")?;
    lines += compare(
        &walkers[1],
        &output(&mut Command::new(&walkers[0]))?,
        &output(&mut Command::new(&walkers[1]))?,
    )?;
    lines += compare(&builders[1], &printed[0], &printed[1])?;
    Ok(format!("{lines} lines are the same, and each library reads what the other writes"))
}

pub fn corpus(setup: &Setup<'_>) -> Result<String> {
    let (dumps, mut lines, mut files, mut refused) = (build_both(setup, "dump")?, 0, 0, Vec::new());
    for path in setup.files("real")? {
        let copy = unwrapped(setup, &path)?;
        // A file that CBFlib cannot open is a difference by design.
        if output(Command::new(&dumps[0]).arg(&copy)).is_err() {
            refused.push(copy.file_name().unwrap_or_default().to_string_lossy().into_owned());
            continue;
        }
        (lines, files) = (lines + compare_dumps(&dumps, &copy)?, files + 1);
    }
    ensure!(files > 3 * refused.len(), "CBFlib refuses too many files: {refused:?}");
    Ok(format!(
        "{lines} lines on {files} files are the same; CBFlib refuses {}",
        refused.join(", ")
    ))
}

/// Runs a program under valgrind, for which any error or leak is a failure.
fn under_valgrind(program: &Path) -> Command {
    let mut command = Command::new("valgrind");
    command
        .args([
            "--quiet",
            "--error-exitcode=9",
            "--leak-check=full",
            "--errors-for-leak-kinds=definite,indirect",
        ])
        .arg(program);
    command
}

pub fn memory(setup: &Setup<'_>) -> Result<String> {
    let library = Library::ours(setup.scratch)?;
    let build =
        |name: &str| library.build(&format!("crates/cbf-c/programs/{name}.c"), setup.scratch);
    let [binary, text] =
        ["cbf", "icf"].map(|extension| setup.scratch.join("cycled").with_extension(extension));
    output(under_valgrind(&build("build")?).args([&binary, &text]))?;
    output(under_valgrind(&build("dump")?).arg(&binary))?;
    output(under_valgrind(&build("misuse")?).arg(&binary))?;
    Ok(output(under_valgrind(&build("cycles")?).arg(setup.scratch))?.trim().to_owned()
        + ", clean under valgrind")
}
