//! Every kind of source, sound and damaged, through every job, in Rust, the command and Python.
//!
//! Rust's outcome is held to the frames that the source was built from, and the other fronts are held
//! to Rust's: the same answer, the same errors and the same bytes in every file. `differences.rs` lists
//! where they differ on purpose. Python takes part if `CBF_RS_PYTHON` names one that has `cbf_rs`.

mod command;
mod differences;
mod jobs;
mod python;
mod rust;
mod sources;
#[allow(dead_code, reason = "only the way to start the command is needed here")]
#[path = "../command/support.rs"]
mod support;
mod truth;

use jobs::{Front, JOBS};
use sources::{KINDS, Source};

fn compare_with_rust(front: Front, run_all: impl Fn(&Source) -> Vec<jobs::Outcome>) {
    let mut faults = Vec::new();
    for source in KINDS.into_iter().flat_map(Source::sound_and_damaged) {
        for (job, mut found) in JOBS.into_iter().zip(run_all(&source)) {
            let mut expected = rust::run(&source, job);
            if front == Front::Command {
                differences::allow_for(&source, job, &mut expected, &mut found);
            }
            if found != expected {
                faults.push(format!(
                    "{source}, {job:?}:\n  Rust: {expected:?}\n  {front:?}: {found:?}"
                ));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn rust_gives_the_frames_that_each_source_was_built_from() {
    for source in KINDS.into_iter().flat_map(Source::sound_and_damaged) {
        for job in JOBS {
            truth::check(&source, job, &rust::run(&source, job));
        }
    }
}

#[test]
fn the_command_agrees_with_rust() {
    compare_with_rust(Front::Command, |source| JOBS.map(|job| command::run(source, job)).into());
}

#[test]
fn python_agrees_with_rust() {
    let Some(python) = std::env::var_os("CBF_RS_PYTHON") else {
        return eprintln!("skipped: CBF_RS_PYTHON does not name a Python that has cbf_rs");
    };
    compare_with_rust(Front::Python, |source| python::run_all(&python, source));
}
