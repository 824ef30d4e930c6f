//! Where the command differs from Rust on purpose, and why. Python differs nowhere.

use crate::jobs::{Job, Outcome};
use crate::sources::{COUNT, Kind, SHAPE, Source};
use serde_json::{Value, json};

/// Takes the differences out of the two outcomes, once it has checked that they are there.
pub fn allow_for(source: &Source, job: Job, rust: &mut Outcome, command: &mut Outcome) {
    // The command names its own option where there is a way out.
    let without_hint = |error: &String| {
        let error = error.trim_end_matches("; --skip-bad leaves them out");
        error.trim_end_matches(" (--digest warn)").to_owned()
    };
    command.errors = command.errors.iter().map(without_hint).collect();

    match (job, source.kind) {
        // The command opens a lone file before its job begins, so it has no job's failure to add.
        (Job::Nxmx, _) if source.is_unopenable() => {
            let count = rust.errors.len();
            rust.errors.retain(|error| !error.contains("the stack is not written"));
            assert_eq!(rust.errors.len(), count - 1);
        }
        // `info` reports on every array of a file, and a sweep's frame is the file's first array.
        (Job::Statistics, Kind::Panels) if source.damaged.is_some() => {
            assert_eq!(std::mem::take(&mut command.errors).len(), 1);
            rust.answer = Value::Null;
        }
        (Job::Statistics, Kind::Panels) => {
            let second_panels = (COUNT * SHAPE[0] * SHAPE[1]) as f64;
            rust.answer = json!(rust.answer.as_f64().unwrap() + second_panels);
        }
        // `info` reports on every array of a description, and the statistics of a whole sweep are
        // one value or else one error.
        (Job::Statistics, Kind::Archive) if source.damaged.is_some() => {
            assert_eq!(command.errors.len(), COUNT);
            command.errors.retain(|error| error.contains("run_01.cbf"));
        }
        _ => {}
    }
}
