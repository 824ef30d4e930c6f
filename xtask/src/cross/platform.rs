//! The other platforms, and the emulators that run their programs.

use crate::shell::{output, workspace};
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};
use std::process::Command;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Platform {
    /// Run under QEMU
    #[value(name = "aarch64-unknown-linux-gnu")]
    Arm,
    /// Run under Wine
    #[value(name = "x86_64-pc-windows-gnu")]
    Windows,
    /// Checked, but not run
    #[value(name = "aarch64-apple-darwin")]
    Mac,
}

/// Returns the folder for cross builds. It is separate, because another compiler would invalidate
/// this machine's own builds.
pub fn build_folder() -> PathBuf {
    workspace().join("target/cross")
}

impl Platform {
    pub fn target(self) -> String {
        let value = clap::ValueEnum::to_possible_value(&self).expect("none is skipped");
        value.get_name().to_owned()
    }

    pub fn linker(self) -> Option<&'static str> {
        match self {
            Self::Arm => Some("aarch64-linux-gnu-gcc"),
            Self::Windows => Some("x86_64-w64-mingw32-gcc"),
            Self::Mac => None,
        }
    }
}

const WINE: &str = "wine";

/// The emulator that runs a platform's programs.
pub struct Emulator {
    /// The command words that go before a program.
    pub words: &'static str,
    pub environment: Vec<(&'static str, PathBuf)>,
}

impl Emulator {
    /// Returns the platform's emulator, or `None` if there is none.
    pub fn of(platform: Platform) -> Result<Option<Self>> {
        match platform {
            Platform::Arm => Ok(Some(Self::qemu())),
            Platform::Windows => Self::wine().map(Some),
            Platform::Mac => Ok(None),
        }
    }

    pub fn qemu() -> Self {
        Self { words: "qemu-aarch64 -L /usr/aarch64-linux-gnu", environment: Vec::new() }
    }

    /// Starts Wine, with a Windows installation of its own in the build folder.
    fn wine() -> Result<Self> {
        let (prefix, libraries) = (build_folder().join("wine"), build_folder().join("dll"));
        std::fs::create_dir_all(&libraries)?;
        let mut compiler = Command::new(Platform::Windows.linker().context("it has none")?);
        compiler.arg(workspace().join("xtask/peers/bcryptprimitives.c")).arg("-shared");
        output(compiler.arg("-o").arg(libraries.join("bcryptprimitives.dll")))?;
        let environment = vec![
            ("WINEPREFIX", prefix),
            ("WINEPATH", libraries),
            ("WINEDEBUG", "-all".into()),
            // Wine takes the encoding of file names from the locale.
            ("LC_ALL", "C.UTF-8".into()),
        ];
        let wine = Self { words: WINE, environment };
        // Without a running server, Wine starts its services for every program. That takes seconds,
        // and they hold the program's pipes open.
        let start = "mkdir -p \"$WINEPREFIX\"; wineserver -p; wine wineboot";
        let start = format!("({start}) </dev/null >/dev/null 2>&1");
        output(Command::new("sh").args(["-c", &start]).envs(wine.environment.clone()))
            .context("Wine does not start")?;
        Ok(wine)
    }

    pub fn command(&self, options: &[&str], program: &Path) -> Command {
        let mut words = self.words.split(' ');
        let mut command = Command::new(words.next().unwrap_or_default());
        command.args(words).args(options).arg(program).envs(self.environment.clone());
        command
    }
}

impl Drop for Emulator {
    fn drop(&mut self) {
        if self.words == WINE {
            _ = Command::new("wineserver").arg("-k").envs(self.environment.clone()).output();
        }
    }
}
