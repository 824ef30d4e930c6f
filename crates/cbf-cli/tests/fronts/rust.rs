//! Each job through the library.

use crate::jobs::{ADDRESS, Job, Outcome};
use crate::sources::Source;
use cbf::jobs::{Combine, Conversion, Deposit, Edit, Merge, Packing, Progress, Target};
use cbf::{Error, FileType, Sweep, Wrapping};
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::sync::Mutex;

pub fn run(source: &Source, job: Job) -> Outcome {
    let errors = Mutex::new(BTreeSet::new());
    let tell = |error: &Error| _ = errors.lock().unwrap().insert(error.to_string());
    let answer = answer(source, job, &tell).inspect_err(tell).unwrap_or_default();
    Outcome::collect(answer, errors.into_inner().unwrap(), &source.folder_for(job))
}

fn answer(source: &Source, job: Job, tell: &(dyn Fn(&Error) + Sync)) -> cbf::Result<Value> {
    let sweep = match &source.paths[..] {
        [path] => Sweep::open(path)?,
        paths => Sweep::from_paths(paths),
    };
    let listen = |progress: Progress<'_>| {
        if let Progress::Step { error: Some(error), .. } = progress {
            tell(error);
        }
    };
    let output = source.output_of(job);
    let target = Target::of_path(&output, true);
    let conversion = Conversion::to(FileType::of_path(&output).unwrap_or(FileType::CBF));
    match job {
        Job::Headers => {
            let headers = sweep.headers().filter_map(|header| header.inspect_err(tell).ok());
            return Ok(headers.map(|it| json!(it.experiment().start_angle_deg)).collect());
        }
        Job::Statistics => return Ok(json!(sweep.statistics()?.sum)),
        Job::Verify => sweep.verify().filter_map(Result::err).for_each(|error| tell(&error)),
        Job::Validate => {
            let reports = sweep.validate().collect::<cbf::Result<Vec<_>>>()?;
            return Ok(json!(reports.iter().all(|report| report.complies())));
        }
        Job::Stack | Job::Nxmx | Job::Split => _ = sweep.convert(&conversion, &target, listen)?,
        Job::Pick => {
            let second = source.first_number() + 1;
            _ = sweep.select(second..=second + 1)?.convert(&conversion, &target, listen)?;
        }
        Job::Merge => {
            _ = sweep.merge_to(&Merge::new(Combine::Sum), &conversion, &target, listen)?
        }
        Job::Edit => {
            _ = sweep.edit(&Edit::new().set("distance_mm", "77"), Some(&target), listen)?
        }
        Job::Describe => sweep.describe(&Deposit::at(ADDRESS), &target, listen)?,
        Job::Pack => _ = sweep.pack(&Packing::wrap(Wrapping::Gzip), &output, listen)?,
    }
    Ok(Value::Null)
}
