//! Reads a process's memory figures from `/proc`.

use anyhow::{Context, Result};

/// Returns one figure in kibibytes. `process` is a number or `self`.
pub(super) fn kib_of(process: &str, field: &str) -> Result<u64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status"))?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix(field))
        .context("the system does not say")?;
    Ok(line.trim().trim_end_matches(" kB").parse()?)
}
