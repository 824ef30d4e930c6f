//! Builds the same C programs against CBFlib and against this project's library, and compares them.

use super::corpus::{name_of, unwrapped};
use super::setup::Setup;
use crate::peers::{Library, compile, symbols};
use crate::shell::{output, under_valgrind, workspace};
use anyhow::{Result, ensure};
use std::path::{Path, PathBuf};
use std::process::Command;

const PROGRAMS: &str = "crates/cbf-c/programs";

fn source(name: &str) -> String {
    format!("{PROGRAMS}/{name}.c")
}

fn build_both(setup: &Setup<'_>, name: &str) -> Result<[PathBuf; 2]> {
    let source = source(name);
    Ok([
        Library::Cbflib.build(&source, setup.scratch)?,
        setup.library()?.build(&source, setup.scratch)?,
    ])
}

fn compare(subject: &Path, theirs: &str, ours: &str) -> Result<usize> {
    let difference =
        (1..).zip(theirs.lines().zip(ours.lines())).find(|(_, (theirs, ours))| theirs != ours);
    ensure!(theirs == ours, "{}: CBFlib and this library print {difference:#?}", subject.display());
    Ok(ours.lines().count())
}

/// Checks that both libraries read the file alike, and returns the number of lines that they print.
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
            refused.push(name_of(&copy));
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

pub fn memory(setup: &Setup<'_>) -> Result<String> {
    let library = setup.library()?;
    let build = |name: &str| library.build(&source(name), setup.scratch);
    let [binary, text] =
        ["cbf", "icf"].map(|extension| setup.scratch.join("cycled").with_extension(extension));
    output(under_valgrind(&build("build")?).args([&binary, &text]))?;
    output(under_valgrind(&build("dump")?).arg(&binary))?;
    output(&mut under_valgrind(&build("walk")?))?;
    output(under_valgrind(&build("misuse")?).arg(&binary))?;
    Ok(output(under_valgrind(&build("cycles")?).arg(setup.scratch))?.trim().to_owned()
        + ", clean under valgrind")
}

/// Runs this library's build under valgrind, and compares its output with CBFlib's.
fn compare_run(printed: &str, ours: &Path, file: &Path) -> Result<usize> {
    compare(file, printed, &output(under_valgrind(ours).arg(file))?)
}

pub fn clients(setup: &Setup<'_>) -> Result<String> {
    let (out, mut lines) = (setup.scratch.join("client.cbf"), 0);
    for name in ["edits", "habits", "utilities"] {
        let [theirs, ours] = build_both(setup, name)?;
        lines += compare_run(&output(Command::new(theirs).arg(&out))?, &ours, &out)?;
    }
    let departures = setup.library()?.build(&source("departures"), setup.scratch)?;
    output(under_valgrind(&departures).arg(&out))?;
    Ok(format!("{lines} lines are the same, and clean under valgrind"))
}

pub fn queries(setup: &Setup<'_>) -> Result<String> {
    let ([theirs, ours], mut lines, mut files) = (build_both(setup, "queries")?, 0, 0);
    for path in setup.files("real")? {
        let copy = unwrapped(setup, &path)?;
        if let Ok(printed) = output(Command::new(&theirs).arg(&copy))
            && printed.contains("element 0")
        {
            (lines, files) = (lines + compare_run(&printed, &ours, &copy)?, files + 1);
        }
    }
    ensure!(files >= 8, "CBFlib finds a detector in only {files} files");
    Ok(format!("{lines} lines on {files} full files are the same, and clean under valgrind"))
}

/// Checks that each call of `cbf_simple.h` leaves the cursor where CBFlib's does.
pub fn cursor_places(setup: &Setup<'_>) -> Result<String> {
    let [theirs, ours] = build_both(setup, "places")?;
    let printed = output(&mut Command::new(&theirs))?;
    let mut lines = compare(&ours, &printed, &output(&mut under_valgrind(&ours))?)?;
    let (mut places, mut files) = (0, 0);
    for path in setup.files("real")? {
        let copy = unwrapped(setup, &path)?;
        let Ok(expected) = output(Command::new(&theirs).arg(&copy)) else { continue };
        if !expected.contains("element 0") {
            continue;
        }
        // This library answers more often than CBFlib, so only CBFlib's answers are compared.
        let found = output(Command::new(&ours).arg(&copy))?;
        for (expected, found) in expected.split("cbf_").zip(found.split("cbf_")) {
            if expected.contains("-> 0") {
                lines += compare(&copy, expected, found)?;
                places += 1;
            }
        }
        files += 1;
    }
    ensure!(files >= 8 && places > 1000, "only {places} places in {files} files were compared");
    Ok(format!("{lines} lines on a template and on {files} full files are the same"))
}

/// Checks that programs link and load under CBFlib's names, and that the test programs use every
/// call.
pub fn names(setup: &Setup<'_>) -> Result<String> {
    let (library, out) = (setup.library()?, setup.scratch.join("named.cbf"));
    let Library::Ours(prefix) = &library else { unreachable!("it is ours") };
    let (folder, program) = (prefix.join("lib"), setup.scratch.join("named"));
    let run =
        |program: &Path| output(Command::new(program).env("LD_LIBRARY_PATH", &folder).arg(&out));
    for name in ["-lcbf", "-lcbfad", "-l:libcbf.so.0", "-l:libcbf.a"] {
        let flags =
            format!("-I{0}/include -I{0}/include/cbflib -L{0}/lib {name} -ldl", prefix.display());
        compile(&source("departures"), &program, &flags)?;
        run(&program)?;
    }
    // This program was linked with CBFlib, and only the loader is told about our library.
    let [theirs, _] = build_both(setup, "edits")?;
    compare(&theirs, &output(Command::new(&theirs).arg(&out))?, &run(&theirs)?)?;
    ensure!(std::fs::read(&out)?.starts_with(b"###CBF: VERSION 1.5\r"), "the loader took CBFlib");

    let mut unused = symbols(&folder.join("libcbf.so.1"), "--defined-only")?;
    ensure!(
        unused == symbols(&folder.join("libcbf_c.so"), "--defined-only")?,
        "the exports differ"
    );
    let count = unused.len();
    for entry in std::fs::read_dir(workspace().join(PROGRAMS))? {
        if let Some(name) = entry?.file_name().to_string_lossy().strip_suffix(".c") {
            let used = symbols(&library.build(&source(name), setup.scratch)?, "--undefined-only")?;
            unused.retain(|symbol| !used.contains(symbol));
        }
    }
    ensure!(unused.is_empty(), "no program calls {unused:?}");
    Ok(format!("{count} calls are exported under each name, and all are used"))
}
