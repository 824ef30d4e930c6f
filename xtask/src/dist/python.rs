//! Builds and tries the wheel and the source distribution of `cbf_rs`.

use crate::shell::{output, run, workspace};
use crate::{peers, tour};
use anyhow::{Context, Result, ensure};
use std::path::{Path, PathBuf};
use std::process::Command;

const MAIN_JOB: &str = "\
import sys, cbf_rs
image = cbf_rs.read(sys.argv[1])
cbf_rs.write('copy.cbf', image.data, header=image.header)";

/// A fresh virtual environment outside the checkout.
struct Environment(tempfile::TempDir);

impl Environment {
    fn new() -> Result<Self> {
        let folder = tempfile::tempdir()?;
        output(peers::interpreter(false).args(["-m", "venv"]).arg(folder.path()))?;
        Ok(Self(folder))
    }

    fn programs(&self) -> PathBuf {
        self.0.path().join(if cfg!(windows) { "Scripts" } else { "bin" })
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(self.programs().join(program));
        command.current_dir(&self.0).env_remove("PYTHONPATH");
        command
    }

    /// Returns a command that has only the environment's own programs on its path.
    fn without_rust(&self, program: &str) -> Command {
        let mut command = self.command(program);
        command.env("PATH", self.programs()).env_remove("CARGO");
        command
    }

    fn try_out(&self, package: &Path) -> Result<()> {
        output(self.without_rust("python").args(["-c", MAIN_JOB]).arg(tour::fixture()))?;
        tour::has_the_pixels(&self.0.path().join("copy.cbf"))?;
        let report = tour::of_command(|| self.without_rust("cbf"))?;
        println!("{}: the module works, and {report}", package.display());
        Ok(())
    }
}

pub fn make_and_try(folder: &Path) -> Result<()> {
    let tools = Environment::new()?;
    output(tools.command("pip").args(["install", "maturin>=1.9,<2"]))?;
    let make = |task: &[&str]| {
        let out = tempfile::tempdir()?;
        let mut maturin = tools.command("maturin");
        maturin.current_dir(workspace().join("crates/cbf-python"));
        run(maturin.args(task).arg("--out").arg(out.path()))?;
        let made = std::fs::read_dir(&out)?.next().context("maturin has made nothing")??;
        let package = folder.join(made.file_name());
        std::fs::copy(made.path(), &package)?;
        anyhow::Ok(package)
    };

    let (wheel, user) = (make(&["build", "--release", "--strip"])?, Environment::new()?);
    ensure!(wheel.to_string_lossy().contains("-abi3-"), "{} is for one Python", wheel.display());
    output(user.without_rust("pip").args(["install", "--only-binary", ":all:"]).arg(&wheel))?;
    user.try_out(&wheel)?;

    let (source, user) = (make(&["sdist"])?, Environment::new()?);
    output(user.command("pip").args(["install", "--no-cache-dir"]).arg(&source))?;
    user.try_out(&source)
}
