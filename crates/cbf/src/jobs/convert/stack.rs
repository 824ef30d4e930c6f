//! Many frames → one `.npy` file, streamed.

use super::Conversion;
use crate::frame_file::Frame;
use crate::jobs::guard::{Guard, Licence};
use crate::jobs::progress::{Ledger, Listener};
use crate::jobs::{Pass, Summary, Target};
use crate::section::Kind;
use crate::{ErrorKind, Frames, Image, Result, Sweep};
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

/// The frames in order, each like the others or else an error.
fn frames(sweep: &Sweep, conversion: &Conversion) -> Frames {
    let (steps, conversion) = (sweep.steps(), conversion.clone());
    let usual = sweep.usual_of(conversion.array).ok().map(|info| info.kind());
    let make = move |index, frame: Frame| {
        let own = frame.clone().with_array(conversion.array)?.info()?.kind();
        // Frames that are to get one type need not have one.
        let of =
            usual.as_ref().filter(|_| conversion.retype.is_some()).map_or(own.of, |usual| usual.of);
        let image = Kind { of, ..own }
            .check_against(usual.as_ref())
            .and_then(|()| conversion.image(frame.clone(), steps(index)));
        image.map_err(|error| frame.blame(error))
    };
    Frames::new(sweep, Arc::new(make))
}

#[cfg(feature = "npy")]
fn append(output: &mut dyn Write, frame: &Image, begins: Option<usize>) -> Result<()> {
    use crate::formats::npy;
    if let Some(count) = begins {
        npy::write_header(&mut *output, frame.element_type(), &[&[count], frame.shape()].concat())?;
    }
    npy::write_elements(output, frame)
}

#[cfg(not(feature = "npy"))]
fn append(_: &mut dyn Write, _: &Image, _: Option<usize>) -> Result<()> {
    Err(crate::Format::Npy.not_built())
}

/// The header needs the count first, so to leave bad frames out they are all read twice.
fn count_good(sweep: &Sweep, conversion: &Conversion, progress: Listener<'_>) -> usize {
    let ledger = Ledger::begin(progress, Pass::Checking, sweep.len());
    let is_good = |(index, frame): &(usize, Result<Image>)| {
        ledger.step(*index, &sweep.members().path(*index), |_| Ok(frame.is_ok())) == Some(true)
    };
    frames(sweep, conversion).enumerate().filter(is_good).count()
}

/// A stack with a frame left out would have every later one at the wrong angle, so that must be asked for.
pub(super) fn write(
    sweep: &Sweep,
    conversion: &Conversion,
    target: &Target,
    progress: Listener<'_>,
) -> Result<Summary> {
    let (path, skips) = (target.path(1, PathBuf::new), conversion.skips_bad);
    let guard =
        Guard { sweep, target, licence: Licence::NoInput, file_type: Some(conversion.file_type) };
    guard.prepare([(0, path.clone())].into_iter())?;
    let count = if skips { count_good(sweep, conversion, progress) } else { sweep.len() };

    let ledger = Ledger::begin(progress, Pass::Working, sweep.len());
    let notes = target.write(path.as_deref(), |output| {
        for (index, frame) in frames(sweep, conversion).enumerate() {
            let frame = ledger.step(index, &sweep.members().path(index), |warnings| {
                frame.inspect(|frame| warnings.extend_from_slice(frame.warnings()))
            });
            let Summary { done, failed } = ledger.summary();
            if let Some(frame) = frame.filter(|_| skips || failed == 0) {
                append(output, &frame, (done == 1).then_some(count))?;
            }
        }
        match ledger.summary().done == count && count > 0 {
            true => Ok(()),
            false => {
                Err(ErrorKind::Malformed.because("the stack is not written, since frames are bad"))
            }
        }
    })?;
    notes.iter().for_each(|note| progress(crate::jobs::Progress::Warning(note)));
    Ok(ledger.summary())
}
