//! Each job through the command.

use crate::jobs::{ADDRESS, Job, Outcome};
use crate::sources::Source;
use crate::support::program;
use serde_json::{Value, json};
use std::collections::BTreeSet;

pub fn run(source: &Source, job: Job) -> Outcome {
    let (output, second) = (source.output_of(job), source.first_number() + 1);
    let (output, picked) = (output.to_str().unwrap(), format!("{second}-{}", second + 1));
    // The command takes a lone file whole, so `--frames` asks for its frames, as a `Sweep` has them.
    let all = format!("--frames={}-", source.first_number());
    let (name, options): (_, &[&str]) = match job {
        Job::Headers => ("header", &["--json", &all]),
        Job::Statistics => ("info", &["--json"]),
        Job::Verify => ("verify", &[]),
        Job::Validate => ("validate", &["--json"]),
        Job::Stack => ("convert", &[output, &all]),
        Job::Nxmx | Job::Split => ("convert", &[output]),
        Job::Pick => ("convert", &[output, "--frames", &picked]),
        Job::Merge => ("merge", &[output]),
        Job::Edit => ("header", &["--set", "distance_mm=77", "--output", output, &all]),
        Job::Describe => ("describe", &[output, "--address", ADDRESS]),
        Job::Pack => ("pack", &[output]),
    };
    // `pack` takes one input, so the files of a list are packed one after another.
    let inputs = source.paths.chunks(if job == Job::Pack { 1 } else { source.paths.len() });
    let (mut answer, mut errors) = (Value::Null, BTreeSet::new());
    for paths in inputs {
        let run = program().arg(name).args(paths).args(options).output().unwrap();
        let text = String::from_utf8(run.stderr).unwrap();
        let own: Vec<_> = text.lines().filter_map(|line| line.strip_prefix("error: ")).collect();
        answer = answer_in(job, &serde_json::from_slice(&run.stdout).unwrap_or_default());
        let should_succeed = own.is_empty() && answer != json!(false);
        assert_eq!(run.status.success(), should_succeed, "{source}, {job:?}: {text}");
        errors.extend(own.into_iter().map(String::from));
    }
    Outcome::collect(answer, errors, &source.folder_for(job))
}

fn answer_in(job: Job, printed: &Value) -> Value {
    let items = || printed.as_array().into_iter().flatten();
    match job {
        Job::Headers => items().map(|frame| frame["start_angle_deg"].clone()).collect(),
        Job::Statistics => {
            let arrays = items().flat_map(|file| file["arrays"].as_array()).flatten();
            json!(arrays.filter_map(|array| array["statistics"]["sum"].as_f64()).sum::<f64>())
        }
        Job::Validate => json!(items().all(|file| file["complies"] == true)),
        _ => Value::Null,
    }
}
