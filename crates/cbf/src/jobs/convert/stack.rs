//! Many frames → one file, streamed.

use super::Conversion;
use crate::formats::writer_spec::{BeginStack, StackSpec, StackWriter};
use crate::jobs::guard::{Guard, Licence};
use crate::jobs::progress::{Ledger, Listener};
use crate::jobs::{Pass, Progress, Summary, Target};
use crate::sweep::{Members, Needs, ReadAhead};
use crate::{ErrorKind, Image, Pixels, Result, Sweep, Warning};
use std::path::{Path, PathBuf};

struct Stacking<'a> {
    sweep: &'a Sweep,
    conversion: &'a Conversion,
    spec: &'static StackSpec,
    /// The frames that the file will have.
    count: usize,
    ledger: Ledger<'a>,
}

/// What `finish` makes of each frame on the threads, in order. A frame unlike the others is an error.
fn frames<T: Send + 'static>(
    sweep: &Sweep,
    conversion: &Conversion,
    finish: impl Fn(Image) -> Result<T> + Send + Sync + 'static,
) -> ReadAhead<T> {
    let (steps, conversion) = (sweep.steps(), conversion.clone());
    let usual = sweep.usual_array(conversion.array, conversion.retype.is_some());
    sweep.driver(Needs::PixelsLike(usual)).read_ahead(move |index, frame| {
        let frame = frame?;
        let image = conversion.image(frame.clone(), steps(index), Pixels::default());
        image.and_then(&finish).map_err(|error| frame.with_location(error))
    })
}

/// The header needs the count first, so to leave bad frames out they are all read twice.
fn count_good(sweep: &Sweep, conversion: &Conversion, progress: Listener<'_>) -> usize {
    let ledger = Ledger::begin(progress, Pass::Checking, sweep.len());
    let is_good = |(index, frame): &(usize, Result<()>)| {
        ledger.step(*index, &sweep.members().path(*index), |_| Ok(frame.is_ok())) == Some(true)
    };
    frames(sweep, conversion, |_| Ok(())).enumerate().filter(is_good).count()
}

impl Stacking<'_> {
    /// Tells of each frame, gives the good ones to `stack`, and returns the notes on the file.
    fn fill(&self, mut stack: Box<dyn StackWriter + '_>) -> Result<Vec<Warning>> {
        let (encode, settings) = (self.spec.encode, self.conversion.settings.clone());
        let members = self.sweep.members();
        let frames = frames(self.sweep, self.conversion, move |image| encode(image, &settings));
        for (index, frame) in frames.enumerate() {
            let frame = self.ledger.step(index, &members.path(index), |warnings| {
                frame.inspect(|frame| warnings.extend_from_slice(&frame.warnings))
            });
            if let Some(frame) = frame
                && (self.conversion.skips_bad || self.ledger.summary().failed == 0)
            {
                stack.push(frame, &|error| members.with_location(error, index))?;
            }
        }
        if self.ledger.summary().done != self.count || self.count == 0 {
            return Err(
                ErrorKind::Malformed.because("the stack is not written, since frames are bad")
            );
        }
        stack.finish()
    }

    fn write(&self, target: &Target, path: Option<&Path>) -> Result<Vec<Warning>> {
        match self.spec.begin {
            BeginStack::ByName(begin) => {
                target.write_by_name(path, |file| self.fill(begin(file, self.count)))
            }
            BeginStack::OnStream(begin) => {
                let mut own_notes = Vec::new();
                let notes = target.write(path, |output| {
                    own_notes = self.fill(begin(output, self.count))?;
                    Ok(())
                })?;
                Ok([own_notes, notes].concat())
            }
        }
    }
}

/// A stack with a frame left out would have every later one at the wrong angle, so that must be asked for.
pub(super) fn write(
    sweep: &Sweep,
    conversion: &Conversion,
    spec: &'static StackSpec,
    target: &Target,
    progress: Listener<'_>,
) -> Result<Summary> {
    let (path, skips) = (target.path(1, PathBuf::new), conversion.skips_bad);
    // If the output is forgotten after `scan_*.h5`, the last file of the scan is taken for it.
    let is_joined = matches!(sweep.members(), Members::Joined(..));
    let guard = Guard {
        sweep,
        target,
        licence: if is_joined { Licence::NoFrameOfTheRun } else { Licence::NoInput },
        file_type: Some(conversion.file_type),
        progress,
    };
    guard.prepare([(0, path.clone())].into_iter())?;
    let count = if skips { count_good(sweep, conversion, progress) } else { sweep.len() };

    let ledger = Ledger::begin(progress, Pass::Working, sweep.len());
    let stacking = Stacking { sweep, conversion, spec, count, ledger };
    stacking
        .write(target, path.as_deref())?
        .iter()
        .for_each(|note| progress(Progress::Warning(note)));
    Ok(stacking.ledger.summary())
}
