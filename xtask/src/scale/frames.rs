//! Times every command on one imgCIF file of many frames, and on one of ten times as many.

use crate::shell::{output, workspace};
use crate::simulate;
use anyhow::{Result, ensure};
use cbf::{Header, Reader, View, Writer};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

const COUNTS: [usize; 2] = [2000, 20_000];
/// The greatest factor by which ten times the frames may multiply a command's time.
const MAX_GROWTH: f64 = 15.0;

/// The commands, which run in the folder of `scan.cif`. `LAST` stands for the number of the last
/// frame.
const COMMANDS: [&str; 15] = [
    "info scan.cif",
    "info scan.cif --json",
    "header scan.cif --json",
    "header scan.cif --frame LAST",
    "header scan.cif --frame LAST --set distance_mm=80 --output out.cif",
    "header scan.cif --frames 1- --set distance_mm=80 --output out.cif",
    "header scan.cif --frames 2- --set distance_mm=80 --output out.cif",
    "header scan.cif --frames 1- --set exposure_time_s=2 --set overload=900 --output out.cif",
    "verify scan.cif",
    "validate scan.cif",
    "convert scan.cif out.cbf",
    "convert scan.cif out.cbf --type i16",
    "convert scan.cif out.cbf --compression packed",
    "convert scan.cif out.cbf --array 1999",
    "convert scan.cif out.tif --array 1999",
];

/// Writes a kappa scan with rows for each frame in every category that can have them.
fn write_scan(count: usize, path: &Path) -> Result<()> {
    let mut experiment = simulate::kappa_scan();
    experiment.frame_count = Some(count as u64);
    let mut document = Reader::new().open_bytes("data_scan\n")?;
    let mut block = Header::full(&experiment, &[3, 4])?.block().clone();
    block.set("_diffrn_scan.frame_id_end", format!("FRAME{count}"))?;
    block.remove_category("array_data");
    for number in 2..=count {
        let (frame, binary) = (format!("FRAME{number}"), number.to_string());
        let angle =
            experiment.advanced(number as u64 - 1).start_angle_deg.unwrap_or_default().to_string();
        let (frame, binary) = (frame.as_str(), binary.as_str());
        block.add_row(
            "diffrn_data_frame",
            [
                ("id", frame),
                ("detector_element_id", "ELEMENT1"),
                ("array_id", "ARRAY1"),
                ("binary_id", binary),
            ],
        )?;
        block.add_row(
            "diffrn_scan_frame",
            [("frame_id", frame), ("frame_number", binary), ("scan_id", "SCAN1")],
        )?;
        block.add_row(
            "diffrn_scan_frame_axis",
            [("frame_id", frame), ("axis_id", "PHI"), ("angle", &angle)],
        )?;
        block.add_row(
            "array_intensities",
            [("array_id", "ARRAY1"), ("binary_id", binary), ("overload", "1000")],
        )?;
    }
    let writer = Writer::new().text(true);
    for number in 1..=count {
        let data = writer.encode(View::new(&[1; 12], &[3, 4])?, number as u64)?;
        let [array, binary] = ["ARRAY1", &number.to_string()].map(cbf::cif::Value::new);
        block.add_row(
            "array_data",
            [("array_id", array?), ("binary_id", binary?), ("data", data)],
        )?;
    }
    document.cif_mut().blocks_mut()[0] = block;
    Ok(writer.write_document(path, &document).map(drop)?)
}

pub(super) fn build_command() -> Result<PathBuf> {
    let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    output(cargo.current_dir(workspace()).args(["build", "--release", "--package", "cbf-cli"]))?;
    let target =
        std::env::var_os("CARGO_TARGET_DIR").map_or(workspace().join("target"), PathBuf::from);
    Ok(target.join("release/cbf"))
}

/// Returns the best of five times, in milliseconds.
pub(super) fn time(program: &Path, folder: &Path, line: &str) -> Result<f64> {
    (0..5).try_fold(f64::MAX, |best, _| {
        let (mut command, start) = (Command::new(program), Instant::now());
        output(command.current_dir(folder).args(line.split(' ')).stdout(Stdio::null()))?;
        Ok(best.min(start.elapsed().as_secs_f64() * 1e3))
    })
}

pub fn report() -> Result<()> {
    let (program, folders) = (build_command()?, [tempfile::tempdir()?, tempfile::tempdir()?]);
    for (count, folder) in COUNTS.into_iter().zip(&folders) {
        write_scan(count, &folder.path().join("scan.cif"))?;
    }
    compare(COUNTS, &COMMANDS, |at, line| {
        time(&program, folders[at].path(), &line.replace("LAST", &COUNTS[at].to_string()))
    })
}

/// Prints each command's time for the smaller and the larger count, which `time` receives as 0 and
/// 1.
pub(super) fn compare(
    [few, many]: [usize; 2],
    lines: &[&str],
    time: impl Fn(usize, &str) -> Result<f64>,
) -> Result<()> {
    println!("| `cbf` | ms for {few} frames | ms for {many} | Growth |\n|---|--:|--:|--:|");
    let mut worst = 0f64;
    for line in lines {
        let (few, many) = (time(0, line)?, time(1, line)?);
        println!("| `{line}` | {few:.0} | {many:.0} | {:.1} |", many / few);
        worst = worst.max(many / few);
    }
    ensure!(worst <= MAX_GROWTH, "ten times the frames took {worst:.1} times as long");
    Ok(())
}
