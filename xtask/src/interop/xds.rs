//! Tests the XDS plugin under this project's own host program.

use super::setup::Setup;
use crate::jobs::convert;
use crate::peers::{Method, compile, symbols};
use crate::shell::{under_valgrind, workspace};
use anyhow::{Result, ensure};
use cbf::jobs::{Conversion, Target};
use cbf::{FileType, Header, Image, Sweep};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::process::Command;

const CALLS: [&str; 4] = ["plugin_close", "plugin_get_data", "plugin_get_header", "plugin_open"];

struct Host {
    program: PathBuf,
    plugin: PathBuf,
}

/// What the host should print for a frame: its pixels, or else the error flag.
type Expected = std::result::Result<Vec<i32>, i32>;

fn line(number: i32, frame: &Expected) -> String {
    let add =
        |sum: u64, &pixel: &i32| (sum ^ u64::from(pixel as u32)).wrapping_mul(1_099_511_628_211);
    let hash =
        frame.as_ref().map_or(0, |pixels| pixels.iter().fold(14_695_981_039_346_656_037, add));
    format!("frame {number}: {}, vendor 1, {hash:x}\n", frame.as_ref().err().unwrap_or(&0))
}

impl Host {
    /// Runs the host, and returns its standard output and the number of its error lines.
    fn run(
        &self,
        mut host: Command,
        name: &Path,
        numbers: RangeInclusive<i32>,
    ) -> Result<(String, usize)> {
        host.args([&self.plugin, name])
            .args([numbers.start(), numbers.end(), &8].map(i32::to_string));
        let result = host.output()?;
        let (printed, errors) =
            (String::from_utf8(result.stdout)?, String::from_utf8(result.stderr)?);
        ensure!(result.status.success(), "the host failed on {}: {errors}", name.display());
        ensure!(
            errors.lines().all(|line| line.starts_with("cbf-xds: ")),
            "the plugin printed {errors}"
        );
        Ok((printed, errors.lines().filter(|line| line.starts_with("cbf-xds: error: ")).count()))
    }

    fn check(
        &self,
        host: Command,
        name: &Path,
        header: &str,
        first: i32,
        frames: &[Expected],
    ) -> Result<()> {
        let lines: String =
            (first..).zip(frames).map(|(number, frame)| line(number, frame)).collect();
        let expected = format!("open 0, vendor 1\nheader 0: {header}\n{lines}close 0\n").repeat(2);
        let (printed, errors) = self.run(host, name, first..=first + frames.len() as i32 - 1)?;
        ensure!(
            printed == expected,
            "{}: the host prints\n{printed}and not\n{expected}",
            name.display()
        );
        let bad = frames.iter().filter(|frame| frame.is_err()).count();
        ensure!(errors == 2 * bad, "{}: {errors} lines for twice {bad} bad frames", name.display());
        Ok(())
    }
}

/// Checks a frame in each compression from number 98 on, and then a missing, a damaged and a sound
/// one.
fn templates(host: &Host, folder: &Path) -> Result<usize> {
    let model = cbf::read(workspace().join("fixtures/frame_0001.cbf"))?;
    let header = Header::mini(&model.header().experiment())?;
    let methods: Vec<_> = Method::all().collect();
    let kinds = ["cbf", "cbf.gz", "cbf.bz2"];
    for kind in kinds {
        let (mut frames, path) =
            (vec![Err(-2)], |place: usize| folder.join(format!("xds_{:04}.{kind}", 98 + place)));
        for (place, method) in methods.iter().chain(&methods[..3]).enumerate() {
            let pixels: Vec<_> = (0..60 * 50).map(|at| (at * place as i32) % 700 - 2).collect();
            let image = Image::from_vec(pixels.clone(), &[50, 60])?.with_header(header.clone());
            method.writer().write(path(place), &image)?;
            frames.push(Ok(pixels));
        }
        let (missing, damaged) = (methods.len(), methods.len() + 1);
        std::fs::remove_file(path(missing))?;
        let mut bytes = Vec::new();
        cbf::Writer::new().write_to(&mut bytes, &cbf::read(path(damaged))?)?;
        let start = bytes.iter().position(|&byte| byte == 0xd5).unwrap_or_default();
        bytes[start + 1] ^= 1;
        std::fs::write(path(damaged), bytes)?;
        (frames[1 + missing], frames[1 + damaged]) = (Err(-2), Err(-10));

        let header = format!("60 by 50, 4 bytes, 0.172 by 0.172 mm, {} frames", frames.len() - 1);
        let program =
            if kind == "cbf" { under_valgrind(&host.program) } else { Command::new(&host.program) };
        host.check(program, &folder.join(format!("xds_????.{kind}")), &header, 97, &frames)?;
    }
    Ok(kinds.len())
}

/// Checks a master under both of the names that XDS may pass.
fn master(host: &Host, folder: &Path) -> Result<()> {
    let source = workspace().join("fixtures/h5py");
    let (sweep, converted) =
        (Sweep::open(source.join("run_master.h5"))?, folder.join("xds_of_master_#.cbf"));
    convert(&sweep, &Conversion::to(FileType::CBF), &Target::template(&converted)?)?;
    let converted = Sweep::open(converted)?;
    let frames = converted.iter().map(|image| Ok(Ok(image?.into_vec()?))).chain([Ok(Err(-2))]);
    let frames = frames.collect::<Result<Vec<Expected>>>()?;
    ensure!(
        [-1, -2].iter().all(|mark| frames.iter().flatten().any(|it| it.contains(mark))),
        "no pixel is masked"
    );
    let (info, [x, y]) =
        (sweep.info()?, sweep.header(0)?.experiment().pixel_size_mm.unwrap_or_default());
    let (shape, bytes) = (info.shape(), info.element_type().size());
    let header = format!(
        "{} by {}, {bytes} bytes, {x:.3} by {y:.3} mm, {} frames",
        shape[1],
        shape[0],
        sweep.len()
    );
    for name in ["run_master.h5", "run_??????.h5"] {
        host.check(Command::new(&host.program), &source.join(name), &header, 1, &frames)?;
    }
    Ok(())
}

/// Checks that the environment chooses the stack, the channel and the markers.
fn choices(host: &Host) -> Result<()> {
    let folder = workspace().join("fixtures/facilities");
    let mut program = Command::new(&host.program);
    program.env("CBF_STACK", "/entry/waxs").env("CBF_MARKERS", "pilatus");
    let header = "8 by 6, 2 bytes, 0.000 by 0.000 mm, 6 frames";
    host.check(program, &folder.join("saxs.nxs"), header, 1, &[Ok((-2..46).collect())])?;
    let mut program = Command::new(&host.program);
    program.env("CBF_CHANNEL", "threshold_2");
    let header = "8 by 6, 2 bytes, 0.000 by 0.000 mm, 3 frames";
    host.check(program, &folder.join("thresholds.nxs"), header, 1, &[Ok((48..96).collect())])
}

pub fn under_host(setup: &Setup<'_>) -> Result<String> {
    let plugin = match setup.plugin {
        Some(plugin) => std::path::absolute(plugin)?,
        None => crate::shell::release("cbf-xds")?.remove(0),
    };
    let exported = symbols(&plugin, "--defined-only")?;
    ensure!(exported.iter().eq(CALLS), "the plugin exports {exported:?}");
    let program = setup.scratch.join("host");
    compile("crates/cbf-xds/programs/host.c", &program, "-Wall -Wextra -Werror -ldl")?;
    let host = Host { program, plugin };
    let count = templates(&host, setup.scratch)?;
    master(&host, setup.scratch)?;
    choices(&host)?;
    let refused = host.run(Command::new(&host.program), Path::new("absent_????.cbf"), 1..=1)?;
    ensure!(
        refused == ("open -4, vendor 1\n".repeat(2), 2),
        "with no files the host prints {refused:?}"
    );
    Ok(format!("{count} templates and a master give their pixels and their flags on 8 threads"))
}
