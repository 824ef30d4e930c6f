//! `cargo xtask cross`, which builds and tests for another platform.

use super::platform::{Emulator, Platform, build_folder};
use super::purity;
use super::toolchain::Toolchain;
use crate::shell::{PRODUCT, host, run};
use crate::tour;
use anyhow::{Result, ensure};
use std::path::{Path, PathBuf};
use std::process::Command;

/// The crates with vector kernels. The kernel in `cbf` itself is tested in `stretches`.
const KERNELS: &str = "--lib --package cbf-compress --package cbf-mime --package cbf-encoding";

#[derive(clap::Args)]
pub struct Cross {
    target: Platform,
    /// Do only a short run of the command, and on ARM the tests of the vector kernels
    #[arg(long)]
    short: bool,
    /// Also score the command on the corpus in this folder of sample files
    #[arg(long, value_name = "FOLDER")]
    samples: Option<PathBuf>,
}

impl Cross {
    pub fn run(&self) -> Result<()> {
        [self.target.target(), host()?].iter().try_for_each(|target| purity::check(target))?;
        let toolchain = Toolchain::find(self.target, if self.short { "quick" } else { "test" })?;
        if !self.short || self.target == Platform::Mac {
            toolchain
                .lint(&format!("{PRODUCT}{}", if self.short { "" } else { " --all-targets" }))?;
        }
        if let Some(emulator) = Emulator::of(self.target)? {
            self.emulate(&toolchain, &emulator)?;
        }
        println!("{}: passed, with no warnings and no C in any dependency", self.target.target());
        Ok(())
    }

    fn emulate(&self, toolchain: &Toolchain, emulator: &Emulator) -> Result<()> {
        if !self.short {
            // This machine's shell cannot start a program for another platform.
            toolchain.test(&format!("{PRODUCT} --tests"), &["--skip", "shell::"], emulator)?;
        } else if self.target == Platform::Arm {
            toolchain.test(KERNELS, &[], emulator)?;
            toolchain.test("--lib --package cbf", &["stretches"], emulator)?;
        }
        let program = toolchain.program("cbf-cli")?;
        let report = tour::of_command(|| emulator.command(&[], &program))?;
        println!("{}: {report}", self.target.target());
        ensure!(self.target != Platform::Arm || report.contains("neon"), "NEON was not tested");
        self.samples.iter().try_for_each(|samples| score(samples, &program, emulator))
    }
}

fn score(samples: &Path, program: &Path, emulator: &Emulator) -> Result<()> {
    // The scoring script takes a single program, so the emulator goes into a launcher.
    let launcher = build_folder().join("cbf");
    std::fs::write(
        &launcher,
        format!("#!/bin/sh\nexec {} \"$CBF_PROGRAM\" \"$@\"\n", emulator.words),
    )?;
    run(Command::new("chmod").arg("+x").arg(&launcher))?;
    let folders = std::fs::read_dir(samples.join("corpus"))?.flatten().map(|entry| entry.path());
    let mut python = crate::peers::interpreter(false);
    python.arg(samples.join("tools/check_corpus.py")).arg(&launcher);
    python.args(folders.filter(|path| path.is_dir())).env("CBF_PROGRAM", program);
    run(python.envs(emulator.environment.clone()))
}
