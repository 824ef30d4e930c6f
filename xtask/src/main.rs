//! The workspace's development tasks. Run `cargo xtask --help` for the list.
#![forbid(unsafe_code)]

mod bench;
mod cross;
mod dist;
mod fixtures;
mod fuzz;
mod install;
mod interop;
mod jobs;
mod peers;
mod scale;
mod semver;
mod shell;
mod simulate;
mod tour;

use anyhow::Result;
use clap::Parser;
use std::path::PathBuf;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Times this project beside CBFlib, fabio and gemmi, and prints the ratios
    Bench(bench::Bench),
    /// Exchanges files with CBFlib, fabio, DIALS, gemmi and PyCifRW
    Interop(interop::Interop),
    /// Measures time and memory at the usual sizes and at ten times those
    Scale(scale::Scale),
    /// Seeds the fuzz targets from the fixtures, and runs them under AddressSanitizer
    Fuzz(fuzz::Fuzz),
    /// Builds for another platform, and runs the tests and the command in an emulator
    Cross(cross::Cross),
    /// Counts the instructions for a pixel in the NEON kernels, beside those of the portable code
    Instructions(cross::Instructions),
    /// Builds the packages in target/dist, and installs and runs each outside the checkout
    Dist(dist::Dist),
    /// Checks that every library keeps the public API of the last release
    Semver,
    /// Writes the fixtures that are missing; those that exist are kept for good
    Fixtures,
    /// Installs the C libraries, their headers and a pkg-config file
    InstallC {
        /// The folder that gets `lib` and `include`
        #[arg(long)]
        prefix: PathBuf,
        /// Also install under CBFlib's names: -lcbf, -lcbfad and libcbf.so.1
        #[arg(long)]
        as_cbflib: bool,
    },
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Bench(task) => task.run(),
        Task::Interop(task) => task.run(),
        Task::Scale(task) => task.run(),
        Task::Fuzz(task) => task.run(),
        Task::Cross(task) => task.run(),
        Task::Instructions(task) => task.run(),
        Task::Dist(task) => task.run(),
        Task::Semver => semver::check(),
        Task::Fixtures => fixtures::write_missing(),
        Task::InstallC { prefix, as_cbflib } => install::install(&prefix, as_cbflib, None)
            .inspect(|()| println!("installed in {}", prefix.display())),
    }
}
