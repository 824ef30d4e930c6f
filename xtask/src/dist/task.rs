//! `cargo xtask dist`, which builds and tries each package.

use super::{archive, python};
use crate::cross::Platform;
use crate::shell::{PRODUCT, cargo, run, workspace};
use anyhow::Result;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    /// The command, with its completions and manual pages
    Archive,
    /// A wheel and a source distribution
    Python,
    /// The crates from `cargo package`, which stay in target/package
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
            run(cargo()
                .args(["package", "--allow-dirty", "--all-features"])
                .args(PRODUCT.split(' ')))?;
            println!("each crate is packaged, and builds from its package");
        }
        Ok(())
    }
}
