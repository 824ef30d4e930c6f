//! Each job through the Python package, by way of `run_jobs.py`.

use crate::jobs::{ADDRESS, JOBS, Outcome};
use crate::rust;
use crate::sources::Source;
use serde_json::{Value, json};
use std::ffi::OsStr;
use std::process::Command;

/// Python names its own argument where there is a way out, which Rust's messages do not.
fn messages_without_hints(list: &Value) -> Vec<String> {
    let without_hint = |message: &Value| {
        let message = message.as_str().unwrap().trim_end_matches("; skip_bad=True leaves them out");
        message.trim_end_matches(" (digest=\"warn\")").to_owned()
    };
    list.as_array().unwrap().iter().map(without_hint).collect()
}

/// The outcome of each job, from one start of the interpreter.
pub fn run_all(python: &OsStr, source: &Source) -> Vec<Outcome> {
    // Python raises a job's first error and warns of the others, so Rust's tell which warnings are errors.
    let known = JOBS.map(|job| rust::run(source, job).errors);
    let jobs = JOBS.map(|job| json!({"name": format!("{job:?}"), "output": source.output_of(job)}));
    let request = json!({
        "paths": source.paths, "first_number": source.first_number(), "address": ADDRESS, "jobs": jobs,
    });
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fronts/run_jobs.py");
    let run = Command::new(python).arg(script).arg(request.to_string()).output().unwrap();
    assert!(run.status.success(), "{source}: {}", String::from_utf8_lossy(&run.stderr));

    let results: Vec<Value> = serde_json::from_slice(&run.stdout).unwrap();
    let mut outcomes = Vec::new();
    for ((job, result), known) in JOBS.into_iter().zip(results).zip(known) {
        let mut errors = messages_without_hints(&result["errors"]);
        if !errors.is_empty() {
            errors.extend(
                messages_without_hints(&result["warnings"])
                    .into_iter()
                    .filter(|it| known.contains(it)),
            );
        }
        let errors = errors.into_iter().collect();
        outcomes.push(Outcome::collect(result["answer"].clone(), errors, &source.folder_for(job)));
    }
    outcomes
}
