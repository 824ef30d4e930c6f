//! Runs cargo for another platform.

use super::platform::{Emulator, Platform, build_folder};
use crate::shell::{build, output, run, workspace};
use anyhow::{Context, Result, ensure};
use std::path::{Path, PathBuf};
use std::process::Command;

/// Where Debian's `rustc-web`, `cargo-web` and `rust-web-clippy` put their programs.
const DEBIAN: &str = "/usr/bin";

pub struct Toolchain {
    pub platform: Platform,
    profile: &'static str,
    /// Whether this is Debian's toolchain, which builds the standard library from source.
    builds_std: bool,
}

impl Toolchain {
    /// Returns the usual toolchain if it has the platform's standard library, and otherwise
    /// Debian's.
    pub fn find(platform: Platform, profile: &'static str) -> Result<Self> {
        let target = platform.target();
        let mut rustc = Command::new("rustc");
        let folder = output(rustc.args(["--print", "target-libdir", "--target", &target]))?;
        let builds_std = !Path::new(folder.trim()).is_dir();
        ensure!(
            !builds_std || Path::new(DEBIAN).join("cargo").exists(),
            "there is no compiler for {target}: run `rustup target add {target}`, or install \
             Debian's rustc-web, cargo-web, rust-web-src and rust-web-clippy"
        );
        Ok(Self { platform, profile, builds_std })
    }

    fn variable(&self, key: &str) -> String {
        format!("CARGO_TARGET_{}_{key}", self.platform.target().replace('-', "_").to_uppercase())
    }

    /// Returns a cargo command. `line` is a subcommand with its first arguments.
    fn cargo(&self, line: &str) -> Result<Command> {
        let debian = Path::new(DEBIAN);
        let mut cargo =
            Command::new(if self.builds_std { debian.join("cargo") } else { env!("CARGO").into() });
        cargo.current_dir(workspace()).args(line.split(' '));
        cargo.args(["--locked", "--profile", self.profile, "--target", &self.platform.target()]);
        cargo.env("CARGO_TARGET_DIR", build_folder());
        cargo.envs(self.platform.linker().map(|linker| (self.variable("LINKER"), linker)));
        if self.builds_std {
            // Unless cargo's own folder is on the path, cargo looks there first for clippy, and
            // finds rustup's.
            let (path, home) = (std::env::var_os("PATH"), std::env::var_os("CARGO_HOME"));
            let folders = std::env::split_paths(path.as_deref().unwrap_or_default());
            let own = home.map(|home| Path::new(&home).join("bin"));
            cargo.env(
                "PATH",
                std::env::join_paths([debian.into()].into_iter().chain(folders).chain(own))?,
            );
            cargo.env("RUSTC", debian.join("rustc")).env("RUSTDOC", debian.join("rustdoc"));
            cargo.env_remove("LD_LIBRARY_PATH").env("RUSTC_BOOTSTRAP", "1").arg("-Zbuild-std");
        }
        Ok(cargo)
    }

    /// Runs a build, in which any warning is a failure.
    fn build(&self, line: &str) -> Result<Vec<PathBuf>> {
        let build = build(&mut self.cargo(line)?)?;
        ensure!(build.warnings.is_empty(), "cargo {line} gives warnings:\n{}", build.warnings);
        Ok(build.files)
    }

    pub fn lint(&self, choice: &str) -> Result<()> {
        self.build(&format!("clippy {choice}")).map(drop)
    }

    pub fn program(&self, package: &str) -> Result<PathBuf> {
        let files = self.build(&format!("build --package {package}"))?;
        files.into_iter().next().context("cargo built no program")
    }

    pub fn test(&self, choice: &str, filter: &[&str], emulator: &Emulator) -> Result<()> {
        self.build(&format!("test --no-run {choice}"))?;
        let mut cargo = self.cargo(&format!("test --no-fail-fast {choice}"))?;
        cargo.env(self.variable("RUNNER"), emulator.words).envs(emulator.environment.clone());
        // A program under QEMU cannot start another ARM program by itself.
        cargo.envs((self.platform == Platform::Arm).then_some(("CBF_RUNNER", emulator.words)));
        run(cargo.arg("--").args(filter))
    }
}
