//! Takes a range of experiments through every kind of conversion.

use super::trial::{Job, Trial};
use super::verdict::judge;
use crate::interop::setup::Setup;
use crate::peers;
use anyhow::{Context, Result};
use cbf::jobs::{Combine, Conversion, Target};
use cbf::{ElementType, FileType, Sweep};
use std::path::Path;

const EXPERIMENTS: usize = 48;

/// Runs every conversion that suits a data set.
fn trials_of(name: &str, input: &Path, folder: &Path) -> Result<Vec<Trial>> {
    let is_cbf = !input.is_file();
    let header = Sweep::open(input)?.header(0)?;
    let experiment = header.experiment();
    let has_one_panel = experiment.panels.len() == 1;
    let &[.., rows, columns] = header.shape() else { anyhow::bail!("{name} has no frames") };
    let crop = Job::Crop { fast: 2..columns - 7, slow: 1..rows - 3 };
    let has_negative_counts = experiment.underload.is_some_and(|least| least < 0.0);

    let mut jobs = vec![
        (Job::Copy, "cbf"),
        (Job::Copy, "nxs"),
        (Job::Merge(Combine::Sum), "cbf"),
        (Job::Merge(Combine::Max), "cbf"),
    ];
    if !is_cbf {
        jobs.push((Job::Eiger2cbf, "cbf"));
    }
    if has_one_panel {
        jobs.extend([(crop.clone(), "cbf"), (crop, "nxs")]);
        jobs.extend([
            (Job::Retype(ElementType::F32), "nxs"),
            (Job::Retype(ElementType::I16), "cbf"),
        ]);
    }
    // An unsigned type cannot hold these, which a warning of its own says.
    if has_one_panel && !has_negative_counts {
        jobs.extend([
            (Job::Retype(ElementType::U16), "cbf"),
            (Job::Retype(ElementType::U16), "nxs"),
        ]);
        jobs.push((Job::Retype(ElementType::U32), "nxs"));
    }

    std::fs::create_dir_all(folder)?;
    let output = |index: usize, extension: &str| match extension {
        "cbf" => folder.join(format!("out{index}_####.cbf")),
        _ => folder.join(format!("out{index}.nxs")),
    };
    let mut trials = Vec::new();
    for (job, extension) in jobs {
        let name = format!("{name}: {job:?} to {extension}");
        let path = output(trials.len(), extension);
        let trial = Trial::run(name.clone(), input, &job, path).context(name)?;
        let is_changed_format = (extension == "cbf") != is_cbf;
        if matches!(job, Job::Copy) && is_changed_format && !trial.is_refused() {
            let back = output(trials.len() + 1, if is_cbf { "cbf" } else { "nxs" });
            trials.push(Trial::run(
                format!("{}, then back", trial.name),
                &trial.output,
                &job,
                back,
            )?);
        }
        trials.push(trial);
    }
    Ok(trials)
}

/// `CBF_SEED` chooses other experiments.
pub fn varied_experiments(setup: &Setup<'_>) -> Result<String> {
    let folder = setup.scratch.join("judged");
    let seed = std::env::var("CBF_SEED").unwrap_or("1".into());
    let mut command = peers::dials_command("trials.py", "varied")?;
    let inputs = peers::json(command.arg(&folder).arg(seed).arg(EXPERIMENTS.to_string()))?;
    let mut trials = Vec::new();
    for (index, input) in inputs.as_array().into_iter().flatten().enumerate() {
        let (name, path) =
            input["name"].as_str().zip(input["path"].as_str()).context("no input")?;
        trials.extend(trials_of(name, Path::new(path), &folder.join(format!("outputs{index}")))?);
    }
    let summary = judge(&trials, &folder)?;
    std::fs::remove_dir_all(folder)?;
    Ok(format!("of {EXPERIMENTS} experiments, {summary}"))
}

pub fn real_frames(setup: &Setup<'_>) -> Result<String> {
    let folder = setup.scratch.join("judged_real");
    let names = ["pilatus300k_0001.cbf", "pilatus300k_full_0001.cbf", "pilatus2m_bright_0001.cbf"];
    let mut trials = Vec::new();
    for (index, name) in names.into_iter().enumerate() {
        let source = setup.real(name);
        let own_folder = folder.join(index.to_string());
        let input = own_folder.join("input_####.cbf");
        let moving_on = Conversion::to(FileType::CBF).template(cbf::read_header(&source)?);
        let copies = Sweep::from_ordered_paths([&source; 4]);
        crate::jobs::convert(&copies, &moving_on, &Target::template(&input)?)?;
        trials.extend(trials_of(name, &input, &own_folder)?);
    }
    Ok(format!("of {} real frames, {}", names.len(), judge(&trials, &folder)?))
}

/// Converts a real CSPAD frame, whose panels are sections of four arrays, to NXmx and back.
pub fn cspad(setup: &Setup<'_>) -> Result<String> {
    let folder = setup.scratch.join("judged_cspad");
    std::fs::create_dir_all(&folder)?;
    let input = setup.real("cspad_packed_0001.cbf");
    let there = Trial::run("to NXmx".into(), &input, &Job::Copy, folder.join("cspad.nxs"))?;
    let mut back =
        Trial::run("and back".into(), &there.output, &Job::Copy, folder.join("back_####.cbf"))?;
    // The NXmx file's placeholder for a sensor must be gone again.
    back.plan["before"] = there.plan["before"].clone();
    judge(&[there, back], &folder)
}
