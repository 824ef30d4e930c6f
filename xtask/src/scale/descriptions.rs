//! Times a description of many frames in one archive, and one of ten times as many.

use super::frames::{build_command, compare, time};
use crate::shell::output;
use crate::simulate::Simulation;
use anyhow::Result;
use cbf::jobs::{Deposit, Target};
use cbf::{Region, Sweep, SweepWriter};
use std::path::Path;
use std::process::Command;

const COUNTS: [usize; 2] = [1000, 10_000];
/// Each archive, with the command that makes it from the names in `list`.
const ARCHIVES: [(&str, &str); 3] = [
    ("data.zip", "python3 -m zipfile -c data.zip $(cat list)"),
    ("data.tgz", "tar czf data.tgz -T list"),
    ("data.tbz", "tar cjf data.tbz -T list"),
];

/// Writes the frames and their archives. The archives hold them in random order, as a file system
/// would list them.
fn write_deposit(count: usize, folder: &Path) -> Result<()> {
    let first = Simulation::SMALL.frame(0)?.crop(&Region::new(0..100, 0..100))?;
    let mut frames = SweepWriter::new(folder.join("#####.cbf"))?;
    for step in 0..count {
        frames.push(first.view().with_header(&first.header().advanced(step as u64)?))?;
    }
    frames.finish()?;
    let mut names: Vec<_> = (1..=count).map(|number| format!("{number:05}.cbf\n")).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut names);
    std::fs::write(folder.join("list"), names.concat())?;

    let sweep = Sweep::open(folder.join("#####.cbf"))?;
    sweep.describe(&Deposit::in_place(), &Target::file(folder.join("files.cif")), |_| {})?;
    for (name, command) in ARCHIVES {
        output(Command::new("sh").args(["-c", command]).current_dir(folder))?;
        sweep.describe(
            &Deposit::at(name),
            &Target::file(folder.join(format!("{name}.cif"))),
            |_| {},
        )?;
    }
    Ok(())
}

pub fn report() -> Result<()> {
    let (program, folders) = (build_command()?, [tempfile::tempdir()?, tempfile::tempdir()?]);
    COUNTS.into_iter().zip(&folders).try_for_each(|(count, it)| write_deposit(count, it.path()))?;
    let lines = [
        "describe #####.cbf out.cif",
        "validate files.cif",
        "verify #####.cbf",
        "verify files.cif",
        "verify data.zip.cif",
        "verify data.tgz.cif",
        "verify data.tbz.cif",
        "convert data.tgz.cif out.npy --frames 1-",
    ];
    compare(COUNTS, &lines, |at, line| time(&program, folders[at].path(), line))
}
