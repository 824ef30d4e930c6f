//! Checks written NXmx against its definition, with the validator of the package `nexusformat`.

use crate::interop::setup::Setup;
use crate::jobs::to_nxmx;
use crate::peers;
use crate::shell::{output, workspace};
use anyhow::{Result, ensure};
use cbf::Sweep;

/// Sources with names and without, with a time and without, and with one axis or several.
const SOURCES: [&str; 5] = [
    "frame_0001.cbf",
    "written-2/kappa.cbf",
    "written-9/generic_#.cbf",
    "h5py/run_master.h5",
    "h5py/tilted.nxs",
];

/// Runs the validator's command, wherever pip has put its script.
const NXVALIDATE: &str = "from nexusformat.scripts.nxvalidate import main; main()";

pub fn valid_nxmx(setup: &Setup<'_>) -> Result<String> {
    let mut sources = SOURCES.map(|name| workspace().join("fixtures").join(name)).to_vec();
    sources.push(setup.corpus.join("../cases/conversions/beamline.nxs"));
    let definition = setup.corpus.join("../spec/NXmx.nxdl.xml");
    let file = setup.scratch.join("validated.nxs");
    for source in &sources {
        to_nxmx(&Sweep::open(source)?, &file)?;
        let mut command = peers::interpreter(false);
        let report =
            output(command.args(["-c", NXVALIDATE, "-e"]).arg(&file).arg("-a").arg(&definition))?;
        ensure!(report.contains("Total number of errors: 0"), "{}: {report}", source.display());
    }
    Ok(format!("{} NXmx files have no errors in nxvalidate", sources.len()))
}
