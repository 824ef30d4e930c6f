//! `cargo xtask dist`

use super::{archive, python};
use crate::cross::Platform;
use crate::shell::{cargo, run, workspace};
use anyhow::Result;

/// Those that another crate or a person can take from a registry.
const CRATES: [&str; 9] = [
    "cbf-wrapper",
    "cbf-cif",
    "cbf-encoding",
    "cbf-compress",
    "cbf-mime",
    "cbf-experiment",
    "cbf-nexus",
    "cbf",
    "cbf-cli",
];

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    /// The command, with its completions and manual pages
    Archive,
    /// A wheel and a source distribution
    Python,
    /// What `cargo package` makes, which stays in target/package
    Crates,
}

#[derive(clap::Args)]
pub struct Dist {
    /// Make only this part
    #[arg(long, value_name = "PART")]
    only: Option<Part>,
    /// Make only the archive, for another platform
    #[arg(long, conflicts_with = "only")]
    target: Option<Platform>,
}

impl Dist {
    pub fn run(&self) -> Result<()> {
        let folder = workspace().join("target/dist");
        std::fs::create_dir_all(&folder)?;
        let only = self.only.or(self.target.map(|_| Part::Archive));
        let wants = |part| only.is_none_or(|only| only == part);
        if wants(Part::Archive) {
            archive::make_and_try(self.target, &folder)?;
        }
        if wants(Part::Python) {
            python::make_and_try(&folder)?;
        }
        if wants(Part::Crates) {
            let packages = CRATES.into_iter().flat_map(|name| ["--package", name]);
            run(cargo().args(["package", "--allow-dirty", "--all-features"]).args(packages))?;
            println!("{} crates are packaged, and each builds from its package", CRATES.len());
        }
        Ok(())
    }
}
