//! Checks that the frames of a merge belong together, by their names and by their headers.

use super::Merge;
use crate::base::remedy::Remedy;
use crate::jobs::progress::{Listener, ProgressCounter};
use crate::jobs::{Pass, Progress};
use crate::sweep::Members;
use crate::{ErrorKind, Experiment, Result, Sweep, WarningKind};

/// Refuses files that are not one whole run, or only warns of them if the merge allows a mixture.
pub(super) fn check_names(sweep: &Sweep, merge: &Merge, progress: Listener<'_>) -> Result<()> {
    let mut warnings = sweep.warnings();
    if let Members::Parts(file, _) = sweep.members()
        && file.has_frames_in_parts()
    {
        let path = file.path().display();
        warnings.push(WarningKind::Mixture.remark(format_args!(
            "{path}: its arrays are parts of fewer frames, such as a detector's panels"
        )));
    }
    // Files of another format, such as copies of the frames, are not merged and so do no harm.
    let harmless = sweep.other_formats();
    let (tolerated, faults): (Vec<_>, Vec<_>) =
        warnings.iter().partition(|&warning| merge.allows_mixture || Some(warning) == harmless);
    tolerated.into_iter().for_each(|warning| progress(Progress::Warning(warning)));
    if faults.is_empty() {
        return Ok(());
    }
    let reasons: Vec<_> = faults.iter().take(20).map(|fault| fault.message()).collect();
    let cause = format!("only one whole run is merged; {}", reasons.join("; "));
    Err(ErrorKind::Malformed.because(cause).with_remedy(Remedy::ChooseOneRun))
}

/// Refuses a frame that is missing or unlike the others, before any pixels are read.
pub(super) fn check_headers(sweep: &Sweep, progress: Listener<'_>) -> Result<()> {
    sweep.info()?;
    let usual = sweep.usual_frame();
    let (counter, mut last) = (ProgressCounter::begin(progress, Pass::Checking, sweep.len()), None);
    let mut first_error = None;
    for (index, header) in sweep.headers().enumerate() {
        let path = sweep.members().path(index);
        last = counter.step(index, &path, |warnings| {
            let checked = header.and_then(|header| usual.check_header(&header).map(|()| header));
            let header = checked
                .inspect_err(|error| _ = first_error.get_or_insert(error.clone().in_file(&path)))?;
            let experiment = header.experiment();
            let prefix = match sweep.number(index) {
                Some(number) if sweep.is_stack() => format!("frame {number}: "),
                _ => String::new(),
            };
            if let Some(last) = &last {
                for flag in Experiment::breaks_before(last, &experiment) {
                    warnings.push(WarningKind::Mixture.remark(format_args!("{prefix}{flag}")));
                }
            }
            Ok(experiment)
        });
    }
    match first_error {
        Some(error) => Err(error.while_doing("merging")),
        None => Ok(()),
    }
}
