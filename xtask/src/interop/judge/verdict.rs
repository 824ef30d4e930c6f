//! Holds each conversion's warnings to the differences that DIALS finds.

use super::trial::Trial;
use crate::peers;
use anyhow::{Result, ensure};
use serde_json::Value;
use std::path::Path;

/// The differences that `judge.py` names, each with words of which a warning must have one.
const WARNING_WORDS: [(&str, &[&str]); 9] = [
    ("sensor", &["sensor", "electrons"]),
    ("polarization", &["polarization", "electrons"]),
    ("probe", &["electrons"]),
    ("gain", &["gain"]),
    ("goniometer", &["axis"]),
    ("origins", &["upright panel"]),
    ("axes", &["upright panel"]),
    ("pixel size", &["upright panel"]),
    ("usable pixels", &["negative count", "will be read as", "upright panel"]),
];

/// Each option of `dials.import` that a warning may advise, with the difference that it must remove.
const ADVISED_OPTIONS: [(&str, &str); 5] = [
    ("parallax_correction=", "sensor"),
    ("polarization_fraction=", "polarization"),
    ("probe=", "probe"),
    ("panel.gain=", "gain"),
    ("goniometer.axis=", "goniometer"),
];

fn names(list: &Value) -> Vec<&str> {
    list.as_array().into_iter().flatten().filter_map(Value::as_str).collect()
}

/// Says what is wrong with a trial, if anything is.
fn fault(trial: &Trial, verdict: &Value) -> Option<String> {
    let differences = names(&verdict["plain"]);
    let is_warned_of = |difference: &&str| {
        let words = WARNING_WORDS.iter().filter(|(name, _)| name == difference).flat_map(|it| it.1);
        words.into_iter().any(|word| trial.warnings.iter().any(|warning| warning.contains(word)))
    };
    if trial.is_refused() {
        return differences.is_empty().then(|| "DIALS reads it after all".into());
    }
    if let Some(difference) = differences.iter().find(|it| !is_warned_of(it)) {
        return Some(format!("no warning of the change in {difference}"));
    }
    let left = names(&verdict["advised"]);
    let is_advised = |option: &str| trial.warnings.iter().any(|warning| warning.contains(option));
    let is_still_there = ADVISED_OPTIONS
        .iter()
        .any(|(option, difference)| is_advised(option) && left.contains(difference));
    if is_still_there || left.iter().any(|it| !differences.contains(it)) {
        return Some("the advice does not help".into());
    }
    // This note is on how the input is read, and holds whatever the output is.
    let predicts_change = |warning: &&String| !warning.contains("has on record");
    (differences.is_empty() && trial.warnings.iter().any(|it| predicts_change(&it)))
        .then(|| "DIALS sees no change, in spite of the warning".into())
}

fn compare(trials: &[Trial], plan: &Path) -> Result<Vec<Value>> {
    std::fs::write(plan, Value::from_iter(trials.iter().map(|it| it.plan.clone())).to_string())?;
    let verdicts = peers::json(peers::dials_command("judge.py", "compare")?.arg(plan))?;
    Ok(verdicts.as_array().cloned().unwrap_or_default())
}

/// Has DIALS look at both sides of each trial. Returns a summary, or fails with every fault.
pub(super) fn judge(trials: &[Trial], scratch: &Path) -> Result<String> {
    let (first, second) = trials.split_at(trials.len() / 2);
    let verdicts = std::thread::scope(|scope| {
        let other_half = scope.spawn(|| compare(second, &scratch.join("second_plan.json")));
        let first_half = compare(first, &scratch.join("first_plan.json"))?;
        anyhow::Ok([first_half, other_half.join().expect("the thread does not panic")?].concat())
    })?;
    ensure!(verdicts.len() == trials.len(), "DIALS left trials out");
    let mut faults = Vec::new();
    let mut same = 0;
    let mut warned = 0;
    for (trial, verdict) in trials.iter().zip(&verdicts) {
        match fault(trial, verdict) {
            Some(fault) => {
                faults.push(format!("{}: {fault}: {verdict} {:?}", trial.name, trial.warnings))
            }
            None if names(&verdict["plain"]).is_empty() => same += 1,
            None => warned += 1,
        }
    }
    ensure!(
        faults.is_empty(),
        "{} of {} trials:\n{}",
        faults.len(),
        trials.len(),
        faults.join("\n")
    );
    Ok(format!(
        "{same} conversions change nothing for DIALS, and {warned} warn of what they change"
    ))
}
