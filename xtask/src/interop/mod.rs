//! `cargo xtask interop`, which exchanges files with other programs.

mod arrays;
mod cif2;
mod corpus;
mod descriptions;
mod dials;
mod geometry;
mod jobs;
mod judge;
mod layouts;
mod linking;
mod nexus;
mod rays;
mod relink;
mod setup;
mod sweeps;
mod swmr;
mod xds;

use crate::peers::{Exchange, Library};
use anyhow::{Result, ensure};
use setup::Setup;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Interop {
    /// A folder of sample files, with `real` and `dialects` in it, and `cases` and `spec` beside it
    corpus: Option<PathBuf>,
    /// Run only the checks whose names contain this
    #[arg(long, default_value = "")]
    only: String,
    /// Use this build of the XDS plugin instead of making a release build
    #[arg(long, value_name = "FILE")]
    plugin: Option<PathBuf>,
    /// Use the C library and the examples in this folder instead of making release builds
    #[arg(long, value_name = "FOLDER")]
    built: Option<PathBuf>,
}

/// A check, which returns one line about what it did.
type Check = fn(&Setup<'_>) -> Result<String>;

const WITHOUT_CORPUS: [(&str, Check); 21] = [
    ("arrays", arrays::both_ways),
    ("sweeps", sweeps::load_in_dxtbx),
    ("many panels", geometry::many_panels),
    ("kappa scan", geometry::kappa_scan),
    ("centered origin", geometry::centered_origin),
    ("imgcif: edits", cif2::edits),
    ("nexus: masters", nexus::masters_to_cbf),
    ("nexus: simulated", nexus::simulated_to_nxmx),
    ("nexus: random layouts", layouts::random_layouts),
    ("nexus: live files", swmr::beside_writer),
    ("relink: building", relink::building),
    ("relink: memory", relink::memory),
    ("relink: clients", relink::clients),
    ("relink: names", relink::names),
    ("linking: native interface", linking::native),
    ("linking: examples in C and Fortran", linking::c_and_fortran),
    ("linking: examples in Rust", linking::rust_examples),
    ("rays", rays::beside_dxtbx),
    ("xds", xds::under_host),
    ("judge: conversions", judge::varied_experiments),
    ("judge: intensities", judge::same_intensities),
];
const WITH_CORPUS: [(&str, Check); 19] = [
    ("rewritten frames", corpus::rewritten_frames),
    ("compliance", corpus::compliance),
    ("sizes", corpus::sizes),
    ("experiments", corpus::experiments),
    ("geometry", corpus::geometry),
    ("jobs", jobs::merged_and_cropped),
    ("imgcif: public files", cif2::public_files),
    ("imgcif: descriptions", descriptions::followed),
    ("imgcif: dictionary", descriptions::against_dictionary),
    ("nexus: real frames", nexus::real_to_nxmx),
    ("relink: corpus", relink::corpus),
    ("relink: queries", relink::queries),
    ("relink: cursor", relink::cursor_places),
    ("dials: models", dials::same_models),
    ("dials: writers", dials::writers),
    ("judge: real frames", judge::real_frames),
    ("judge: cspad", judge::cspad),
    ("judge: nxvalidate", judge::valid_nxmx),
    ("judge: pycbf", judge::pixels_through_pycbf),
];

impl Interop {
    pub fn run(&self) -> Result<()> {
        let scratch = tempfile::tempdir()?;
        let cbflib = Exchange::new(&Library::Cbflib, scratch.path())?;
        let setup = Setup {
            scratch: scratch.path(),
            cbflib,
            corpus: self.corpus.as_deref().unwrap_or(Path::new("")),
            plugin: self.plugin.as_deref(),
            built: self.built.as_deref(),
        };
        let (mut passed, mut failed, mut skipped) = (0, 0, 0);
        let checks = WITHOUT_CORPUS
            .map(|check| (check, true))
            .into_iter()
            .chain(WITH_CORPUS.map(|check| (check, self.corpus.is_some())));
        for ((name, check), can_run) in checks.filter(|((name, _), _)| name.contains(&self.only)) {
            let (count, report) = match can_run.then(|| check(&setup)) {
                Some(Ok(report)) => (&mut passed, report),
                Some(Err(error)) => (&mut failed, format!("FAILED: {error:#}")),
                None => (&mut skipped, "skipped, since no corpus was given".to_owned()),
            };
            *count += 1;
            println!("{name}: {report}");
        }
        println!("interop: {passed} passed, {failed} failed, {skipped} skipped");
        ensure!(failed == 0, "some exchanges failed");
        Ok(())
    }
}
