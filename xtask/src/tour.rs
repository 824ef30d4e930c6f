//! A short trial of a built or installed command, outside the checkout.

use crate::shell::{output, workspace};
use anyhow::{Context, Result, ensure};
use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

/// The number of frames, which is enough for MD5 to use its lanes.
const FRAMES: usize = 10;

pub fn fixture() -> std::path::PathBuf {
    workspace().join("fixtures/frame_0001.cbf")
}

/// Takes a data set through the main jobs, and compares the results with this machine's library.
/// Returns a line that says so, with the command's back ends.
pub fn of_command(cbf: impl Fn() -> Command) -> Result<String> {
    let scratch = tempfile::tempdir()?;
    let (folder, image) = (scratch.path(), cbf::read(fixture())?);
    let command = |line: &str| {
        let mut command = cbf();
        command.current_dir(folder).args(line.split(' '));
        command
    };
    fs::create_dir(folder.join("données"))?;
    for number in 1..=FRAMES {
        fs::copy(fixture(), folder.join(format!("données/结晶_{number:02}.cbf")))?;
    }
    output(&mut command("verify données"))?;
    let info = output(&mut command("info données/结晶_01.cbf --json"))?;
    let sum = image.statistics().sum.to_string();
    ensure!(info.contains(&sum), "the pixels' sum is not {sum}: {info}");
    output(&mut command("convert données/结晶_##.cbf stack.nxs --frames 1-2"))?;
    output(&mut command("convert stack.nxs back/run_#.cbf.gz"))?;
    let mut piped = command("convert - - --to cbf");
    let piped = piped.stdin(File::open(folder.join("back/run_2.cbf.gz"))?).output()?;
    ensure!(piped.status.success(), "{}", String::from_utf8_lossy(&piped.stderr));
    fs::write(folder.join("piped.cbf"), piped.stdout)?;
    output(&mut command("header piped.cbf --set Wavelength=1.5"))?;
    has_the_pixels(&folder.join("piped.cbf"))?;
    let wavelength = cbf::read_header(folder.join("piped.cbf"))?.experiment().wavelength_angstrom;
    ensure!(wavelength == Some(1.5), "the wavelength is {wavelength:?}");

    let help = output(&mut command("--help"))?;
    let backends = help.lines().find_map(|line| line.strip_prefix("Back ends on this processor: "));
    Ok(format!("the command works; back ends: {}", backends.context("it names no back ends")?))
}

/// Fails unless a file has the pixels of the [`fixture`].
pub fn has_the_pixels(path: &Path) -> Result<()> {
    let (found, expected) = (cbf::read(path)?, cbf::read(fixture())?);
    ensure!(found.pixels() == expected.pixels(), "{} has other pixels", path.display());
    Ok(())
}
