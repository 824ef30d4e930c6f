//! Checks that no dependency compiles C or assembly, so that Rust alone can build for any platform.

use crate::shell::{cargo, output};
use anyhow::{Result, ensure};

/// The crates through which a build script reaches another compiler, or a library of the system.
const DRIVERS: [&str; 8] =
    ["autotools", "bindgen", "cc", "cmake", "gcc", "nasm-rs", "pkg-config", "vcpkg"];

pub fn check(target: &str) -> Result<()> {
    let mut tree = cargo();
    tree.args("tree --locked --workspace --exclude xtask --all-features".split(' '));
    tree.args(["--edges", "normal,build", "--prefix", "none", "--target", target]);
    let tree = output(&mut tree)?;
    let mut names = tree.lines().filter_map(|line| line.split(' ').next());
    let driver = names.find(|name| DRIVERS.contains(name));
    ensure!(
        driver.is_none(),
        "a dependency compiles C or assembly: see `cargo tree --target {target} --invert {}`",
        driver.unwrap_or_default()
    );
    Ok(())
}
