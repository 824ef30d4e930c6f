//! Runs a simulated sweep through DIALS as far as integration, before and after conversions.

use super::trial::{Job, Trial, files_of};
use crate::interop::setup::Setup;
use crate::peers;
use anyhow::{Context, Result, ensure};
use std::collections::BTreeMap;
use std::path::Path;

/// The share by which an intensity may differ. The files' geometries differ in the last digits.
const TOLERANCE: f64 = 1e-4;

/// Returns the corrected intensity of each reflection, by its Miller indices.
fn intensities(data_set: &Path, folder: &Path) -> Result<BTreeMap<String, f64>> {
    let mut command = peers::dials_command("judge.py", "integrate")?;
    Ok(serde_json::from_value(peers::json(command.arg(folder).args(files_of(data_set)?))?)?)
}

pub fn same_intensities(setup: &Setup<'_>) -> Result<String> {
    let folder = setup.scratch.join("crystal");
    let input = peers::json(peers::dials_command("trials.py", "crystal")?.arg(&folder))?;
    let input = Path::new(input.as_str().context("no input")?);
    let as_cbf = Trial::run("to CBF".into(), input, &Job::Copy, folder.join("frame_####.cbf"))?;
    let as_nxmx = Trial::run("back".into(), &as_cbf.output, &Job::Copy, folder.join("back.nxs"))?;
    ensure!(as_cbf.warnings.is_empty() && as_nxmx.warnings.is_empty(), "a conversion warns");

    let results = std::thread::scope(|scope| {
        let runs = [(input, "before"), (&as_cbf.output, "cbf"), (&as_nxmx.output, "nxmx")];
        let threads = runs.map(|(data_set, name)| {
            let own_folder = folder.join(name);
            scope.spawn(move || intensities(data_set, &own_folder))
        });
        threads.map(|thread| thread.join().expect("the thread does not panic"))
    });
    let [before, from_cbf, from_nxmx] = results;
    let before = before?;
    ensure!(before.len() > 300, "DIALS integrates only {} reflections", before.len());
    let mut worst: f64 = 0.0;
    for (name, after) in [("CBF", from_cbf?), ("NXmx", from_nxmx?)] {
        ensure!(before.keys().eq(after.keys()), "DIALS integrates other reflections from {name}");
        for (old, new) in before.values().zip(after.values()) {
            worst = worst.max((old - new).abs() / old.abs().max(1.0));
        }
    }
    ensure!(worst <= TOLERANCE, "an intensity differs by a share of {worst}");
    Ok(format!("{} intensities agree to {worst:.0e}, from NXmx to CBF and back", before.len()))
}
