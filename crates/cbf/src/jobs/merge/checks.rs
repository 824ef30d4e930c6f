//! Whether frames belong together, by their names and their headers.

use super::Merge;
use crate::jobs::progress::{Ledger, Listener};
use crate::jobs::{Pass, Progress};
use crate::sweep::Members;
use crate::{ErrorKind, Experiment, Result, Sweep, Warning, WarningKind};

pub(super) fn check_names(sweep: &Sweep, merge: &Merge, progress: Listener<'_>) -> Result<()> {
    let mut warnings = sweep.warnings();
    if let Members::Parts(file, _) = sweep.members()
        && file.has_frames_in_parts()
    {
        let path = file.path().display();
        warnings.push(
            WarningKind::Mixture
                .remark(format_args!("{path}: its arrays are parts of fewer frames")),
        );
    }
    // Files of another format, such as the frames' own copies, are not among those merged.
    let harmless = sweep.other_formats();
    let (told, faults): (Vec<_>, Vec<_>) =
        warnings.iter().partition(|&warning| merge.allows_mixture || Some(warning) == harmless);
    told.into_iter().for_each(|warning| progress(Progress::Warning(warning)));
    if faults.is_empty() {
        return Ok(());
    }
    let reasons: Vec<_> = faults.iter().take(20).map(|fault| fault.message()).collect();
    Err(ErrorKind::Malformed
        .because(format_args!("only one whole run is merged; {}", reasons.join("; "))))
}

/// Refuses a frame that is missing or unlike the others, before any is read.
pub(super) fn check_headers(sweep: &Sweep, progress: Listener<'_>) -> Result<()> {
    sweep.info()?;
    let usual = sweep.usual_frame();
    let (ledger, mut last) = (Ledger::begin(progress, Pass::Checking, sweep.len()), None);
    let mut first_error = None;
    for (index, header) in sweep.headers().enumerate() {
        let path = sweep.members().path(index);
        last = ledger.step(index, &path, |warnings| {
            let checked = header.and_then(|header| usual.check_header(&header).map(|()| header));
            let header = checked
                .inspect_err(|error| _ = first_error.get_or_insert(error.clone().in_file(&path)))?;
            let experiment = header.experiment();
            let frame =
                sweep.number(index).filter(|_| sweep.is_stack()).map(|it| format!("frame {it}: "));
            let breaks = last.iter().flat_map(|last| Experiment::breaks_before(last, &experiment));
            warnings.extend(breaks.map(|it| remark(frame.as_deref(), it)));
            Ok(experiment)
        });
    }
    first_error.map_or(Ok(()), |error| Err(error.while_doing("merging")))
}

fn remark(frame: Option<&str>, message: impl std::fmt::Display) -> Warning {
    WarningKind::Mixture.remark(format_args!("{}{message}", frame.unwrap_or_default()))
}
