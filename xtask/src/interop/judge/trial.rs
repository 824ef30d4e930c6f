//! Runs one conversion, and records it for DIALS to judge.

use anyhow::{Result, ensure};
use cbf::jobs::{Combine, Conversion, Merge, Progress, Target};
use cbf::{FileType, Region, Sweep};
use serde_json::{Value, json};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

/// What a conversion does besides changing the format.
#[derive(Clone, Debug)]
pub(super) enum Job {
    Copy,
    Merge(Combine),
    Crop { fast: Range<usize>, slow: Range<usize> },
    Retype(cbf::ElementType),
    Eiger2cbf,
}

/// The number of frames that are merged into one.
const GROUP: usize = 2;

/// A conversion that has been run.
pub(super) struct Trial {
    pub(super) name: String,
    /// The output, as a file or a name template.
    pub(super) output: PathBuf,
    /// The warnings that name DIALS.
    pub(super) warnings: Vec<String>,
    /// The entry in the plan that `judge.py` follows.
    pub(super) plan: Value,
}

/// Lists the files of a data set, in the way that DIALS is given them.
pub(super) fn files_of(data_set: &Path) -> Result<Vec<PathBuf>> {
    if data_set.is_file() {
        return Ok(vec![data_set.to_owned()]);
    }
    Ok(Sweep::open(data_set)?.whole_files().paths().to_vec())
}

/// Lists the options that the warnings advise for `dials.import`.
fn advised_options(warnings: &[String]) -> Vec<&str> {
    let advice = warnings.iter().filter_map(|warning| warning.split_once("give dials.import "));
    advice.flat_map(|(_, options)| options.split(' ')).filter(|word| word.contains('=')).collect()
}

impl Trial {
    /// Whether a warning says that DIALS cannot read the output.
    pub(super) fn is_refused(&self) -> bool {
        self.warnings.iter().any(|warning| warning.contains("cannot read"))
    }

    /// Converts `input` to `output`, whose name gives the format.
    pub(super) fn run(name: String, input: &Path, job: &Job, output: PathBuf) -> Result<Self> {
        let sweep = Sweep::open(input)?;
        let conversion = Conversion::to(FileType::of_path(&output).unwrap_or(FileType::CBF));
        let target = Target::of_path(&output, true);
        let mut plan = json!({"before": files_of(input)?});
        let warnings = Mutex::new(Vec::new());
        let listen = |progress: Progress<'_>| {
            let found = match progress {
                Progress::Step { warnings, .. } => warnings,
                Progress::Warning(warning) => std::slice::from_ref(warning),
                _ => &[],
            };
            let messages = found.iter().map(|warning| warning.message().to_owned());
            warnings.lock().unwrap().extend(messages.filter(|it| it.contains("DIALS")));
        };
        let conversion = match job {
            Job::Crop { fast, slow } => {
                plan["crop"] = json!([[fast.start, fast.end], [slow.start, slow.end]]);
                conversion.crop(Region::new(fast.clone(), slow.clone()))
            }
            Job::Retype(to) => conversion.retype(cbf::Retype::to(*to).clamp(true)),
            Job::Eiger2cbf => conversion.as_eiger2cbf(),
            Job::Copy | Job::Merge(_) => conversion,
        };
        if let Job::Merge(how) = job {
            plan["every"] = GROUP.into();
            plan["how"] = how.name().into();
            sweep.merge_to(&Merge::new(*how).every(GROUP), &conversion, &target, listen)?;
        } else {
            ensure!(
                sweep.convert(&conversion, &target, listen)?.failed == 0,
                "{name}: frames failed"
            );
        }
        let warnings = warnings.into_inner().unwrap();
        plan["after"] = json!(files_of(&output)?);
        plan["options"] = json!(advised_options(&warnings));
        Ok(Self { name, output, warnings, plan })
    }
}
