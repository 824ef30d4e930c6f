//! Measures the peak memory of the jobs on a folder of frames, and on one of ten times as many.

use super::frames::build_command;
use crate::shell::output;
use crate::simulate::Simulation;
use anyhow::{Context, Result, ensure};
use cbf::{Header, SweepWriter, View};
use std::path::Path;
use std::process::{Command, Stdio};

const COUNTS: [u64; 2] = [1000, 10_000];
/// The greatest number of bytes that each further frame may add: room for its number and its name's
/// hash.
const MAX_PER_FRAME: f64 = 100.0;
/// Writing NXmx also keeps each frame's angles and its entry in the chunk index, which come last in
/// the file.
const MAX_PER_NXMX_FRAME: f64 = 400.0;

/// The commands, which run beside the folder `data` and its frames in `data.nxs`. Their outputs are
/// removed.
const COMMANDS: [&str; 11] = [
    "merge data out/sum.cbf",
    "merge data out/ --every 5",
    "header data --csv",
    "pack data out --to gz",
    "header data --json",
    "header data --set distance_mm=80 --output out/",
    "convert data out/stack.npy",
    "info data",
    "convert data out/stack.nxs",
    "convert data.nxs out/run_#####.cbf",
    "verify data.nxs",
];

fn write_frames(count: u64, folder: &Path) -> Result<()> {
    std::fs::create_dir(folder)?;
    let (mut writer, mut first) =
        (SweepWriter::new(folder.join("run_#####.cbf"))?, Simulation::SMALL.experiment());
    first.sensor_material = Some("Silicon".into());
    let pixels: Vec<i32> = (0..10_000).map(|index| index * index % 37).collect();
    for number in 0..count {
        writer.push(
            View::new(&pixels, &[100, 100])?.with_header(&Header::mini(&first.advanced(number))?),
        )?;
    }
    Ok(writer.finish()?)
}

/// Returns the least of three peaks, in kibibytes. The system's figure for a child that has ended
/// includes its parent's memory, so it is read while the child runs, and the last reading counts.
fn peak_kib(program: &Path, folder: &Path, line: &str) -> Result<u64> {
    (0..3).try_fold(u64::MAX, |least, _| {
        std::fs::create_dir(folder.join("out"))?;
        let mut command = Command::new(program);
        command.current_dir(folder).args(line.split(' ')).args(["--threads", "2"]);
        let (mut child, mut peak) = (command.stdout(Stdio::null()).spawn()?, None);
        while child.try_wait()?.is_none() {
            peak = super::status::kib_of(&child.id().to_string(), "VmHWM:").ok().or(peak);
            std::thread::sleep(std::time::Duration::from_micros(200));
        }
        ensure!(child.wait()?.success(), "`cbf {line}` failed");
        std::fs::remove_dir_all(folder.join("out"))?;
        Ok(least.min(peak.context("the command ended before it was measured")?))
    })
}

pub fn report() -> Result<()> {
    let (program, folders) = (build_command()?, [tempfile::tempdir()?, tempfile::tempdir()?]);
    for (count, folder) in COUNTS.into_iter().zip(&folders) {
        write_frames(count, &folder.path().join("data"))?;
        let mut stack = Command::new(&program);
        output(stack.current_dir(folder).args(["convert", "data", "data.nxs"]))?;
    }
    let [few, many] = COUNTS;
    println!(
        "| `cbf` | Peak MiB for {few} frames | For {many} | Bytes a frame |\n|---|--:|--:|--:|"
    );
    let mut growing = Vec::new();
    for line in COMMANDS {
        let [small, large] =
            folders.each_ref().map(|folder| peak_kib(&program, folder.path(), line));
        let (small, large) = (small? as f64, large? as f64);
        let per_frame = ((large - small) * 1024.0 / (many - few) as f64).max(0.0);
        println!("| `{line}` | {:.1} | {:.1} | {per_frame:.0} |", small / 1024.0, large / 1024.0);
        let most = if line.ends_with("stack.nxs") { MAX_PER_NXMX_FRAME } else { MAX_PER_FRAME };
        growing.extend((per_frame > most).then_some(line));
    }
    ensure!(growing.is_empty(), "memory grew with the frames in {growing:?}");
    Ok(())
}
