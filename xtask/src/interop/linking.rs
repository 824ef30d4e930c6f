//! Runs the programs that link the library through its own interfaces: in C, Fortran and Rust.

use super::setup::{Setup, describe};
use crate::peers::Library;
use crate::shell::{build, cargo, output, under_valgrind, workspace};
use anyhow::{Context, Result, ensure};
use cbf::{Extract, Sweep};
use std::path::{Path, PathBuf};
use std::process::Command;

pub fn native(setup: &Setup<'_>) -> Result<String> {
    let program = setup.library()?.build("crates/cbf-c/programs/native.c", setup.scratch)?;
    let arguments = [workspace().join("fixtures"), setup.scratch.join("native.cbf")];
    // Valgrind runs one thread at a time, so the threads also get a run of their own.
    output(Command::new(&program).args(&arguments))?;
    output(under_valgrind(&program).args(&arguments))?;
    Ok("six sources are read by five threads at once, clean under valgrind".into())
}

fn build_fortran(setup: &Setup<'_>) -> Result<PathBuf> {
    let Library::Ours(prefix) = setup.library()? else { unreachable!("it is ours") };
    let (program, libraries) = (setup.scratch.join("summary.fortran"), prefix.join("lib"));
    let mut compiler = Command::new("gfortran");
    compiler.current_dir(setup.scratch).args([
        "-std=f2008",
        "-Wall",
        "-Werror",
        "-fcheck=all",
        "-o",
    ]);
    compiler.arg(&program).arg(prefix.join("include/cbf_rs.f90"));
    compiler.arg(workspace().join("crates/cbf-c/examples/summary.f90")).arg("-L").arg(&libraries);
    output(compiler.args(["-lcbf_c", "-Xlinker", "-rpath", "-Xlinker"]).arg(&libraries))?;
    Ok(program)
}

/// Checks that the two examples print the same, and that their counts and their copies are right.
pub fn c_and_fortran(setup: &Setup<'_>) -> Result<String> {
    let in_c = setup.library()?.build("crates/cbf-c/examples/summary.c", setup.scratch)?;
    let in_fortran = build_fortran(setup)?;
    let copies = ["c", "fortran"].map(|name| setup.scratch.join(format!("{name}_0001.cbf")));
    let sources = ["written-2/kappa.cbf", "h5py/run_master.h5", "frame_####.cbf"];
    for name in sources {
        let source = workspace().join("fixtures").join(name);
        let printed = output(under_valgrind(&in_c).args([&source, &copies[0]]))?;
        let other = output(Command::new(&in_fortran).args([&source, &copies[1]]))?;
        ensure!(printed == other, "{name}: C prints\n{printed}and Fortran\n{other}");
        let first = Sweep::open(&source)?.read(0)?;
        let (sum, gaps) = (first.statistics().sum, first.statistics().gaps);
        ensure!(printed.contains(&format!(": {sum} counts, {gaps} gaps")), "{name}: {printed}");
        for copy in &copies {
            let (copy, counts) = (cbf::read(copy)?, Extract::with_fill(-9));
            ensure!(copy.extract(&counts)? == first.extract(&counts)?, "{name}: the pixels differ");
            ensure!(copy.header().experiment().distance_mm == Some(250.0), "{name}: not set");
        }
    }
    let seen = describe("dxtbx", &copies)?;
    ensure!(seen[0]["panels"][0]["origin_mm"][2] == -250.0, "dxtbx reads {seen}");
    Ok(format!("both print the same for {} sources, and dxtbx reads their copies", sources.len()))
}

fn example(setup: &Setup<'_>, name: &str) -> Result<PathBuf> {
    if let Some(folder) = setup.built {
        return Ok(folder.join("examples").join(name));
    }
    let line = ["build", "--release", "--package", "cbf", "--features", "nexus", "--example", name];
    build(cargo().args(line))?.files.pop().context("cargo built no program")
}

/// Runs the spot finder, and returns each spot's position in reciprocal space.
fn spots_in(finder: &Path, data_set: &Path) -> Result<Vec<[f64; 3]>> {
    let mut spots = Vec::new();
    for line in output(Command::new(finder).arg(data_set))?.lines().skip(1) {
        let numbers = line.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>()?;
        spots.push(*numbers.last_chunk().context("a line is too short")?);
    }
    Ok(spots)
}

/// Lets the acquisition example record a cubic crystal, whose lattice the spot finder must recover.
pub fn rust_examples(setup: &Setup<'_>) -> Result<String> {
    const CELL_ANGSTROM: f64 = 25.0;
    let (writer, finder) = (example(setup, "acquire")?, example(setup, "find_spots")?);
    let mut found = Vec::new();
    for name in ["acquired_####.cbf", "acquired_master.h5"] {
        let data_set = setup.scratch.join(name);
        output(Command::new(&writer).arg(&data_set))?;
        found.push(spots_in(&finder, &data_set)?);
    }
    ensure!(found[0] == found[1], "the CBF files and the master give different spots");
    let indices = found[0].iter().flatten().map(|part| part * CELL_ANGSTROM);
    let worst = indices.map(|index| (index - index.round()).abs()).fold(0.0, f64::max);
    let count = found[0].len();
    ensure!(
        count > 20 && worst < 0.1,
        "{count} spots, with indices up to {worst} from whole numbers"
    );
    Ok(format!(
        "{count} spots have Miller indices within {worst:.2} of whole numbers, from CBF and NXmx"
    ))
}
