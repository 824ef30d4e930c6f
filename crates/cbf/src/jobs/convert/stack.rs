//! Many frames → one `.npy` or NXmx file, streamed.

use super::Conversion;
use crate::file::section::Kind;
use crate::formats::frame_file::Frame;
use crate::jobs::guard::{Guard, Licence};
use crate::jobs::progress::{Ledger, Listener};
use crate::jobs::{Pass, Progress, Summary, Target};
use crate::sweep::Ahead;
use crate::{Format, Image, Pixels, Result, Sweep, Warning};
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[cfg_attr(not(any(feature = "npy", feature = "nexus")), allow(dead_code))]
struct Stacking<'a> {
    sweep: &'a Sweep,
    conversion: &'a Conversion,
    target: &'a Target,
    path: Option<&'a Path>,
    /// The frames that the file will have.
    count: usize,
    ledger: Ledger<'a>,
}

/// What `finish` makes of each frame on the threads, in order. A frame unlike the others is an error.
fn frames<T: Send + 'static>(
    sweep: &Sweep,
    conversion: &Conversion,
    finish: impl Fn(Image) -> Result<T> + Send + Sync + 'static,
) -> Ahead<T> {
    let (steps, conversion) = (sweep.steps(), conversion.clone());
    let usual = sweep.usual_of(conversion.array).ok().map(|info| info.kind());
    let make = move |index, frame: Frame| {
        let own = frame.clone().with_array(conversion.array)?.info()?.kind();
        // Frames that are to get one type need not have one.
        let of =
            usual.as_ref().filter(|_| conversion.retype.is_some()).map_or(own.of, |usual| usual.of);
        let image = Kind { of, ..own }
            .check_against(usual.as_ref())
            .and_then(|()| conversion.image(frame.clone(), steps(index), Pixels::default()));
        image.and_then(&finish).map_err(|error| frame.blame(error))
    };
    Ahead::new(sweep, Arc::new(make))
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
    /// Tells of each frame, and gives `append` the good ones with their places.
    #[cfg(any(feature = "npy", feature = "nexus"))]
    fn gather<T>(
        &self,
        frames: Ahead<T>,
        warnings_of: fn(&T) -> &[Warning],
        mut append: impl FnMut(usize, T) -> Result<()>,
    ) -> Result<()> {
        for (index, frame) in frames.enumerate() {
            let frame = self.ledger.step(index, &self.sweep.members().path(index), |warnings| {
                frame.inspect(|frame| warnings.extend_from_slice(warnings_of(frame)))
            });
            let is_wanted = self.conversion.skips_bad || self.ledger.summary().failed == 0;
            frame.filter(|_| is_wanted).map_or(Ok(()), |frame| append(index, frame))?;
        }
        match self.ledger.summary().done == self.count && self.count > 0 {
            true => Ok(()),
            false => Err(crate::ErrorKind::Malformed
                .because("the stack is not written, since frames are bad")),
        }
    }

    #[cfg(feature = "npy")]
    fn as_npy(&self) -> Result<Vec<Warning>> {
        use crate::formats::npy;
        self.target.write(self.path, |output| {
            self.gather(frames(self.sweep, self.conversion, Ok), Image::warnings, |_, frame| {
                if self.ledger.summary().done == 1 {
                    let shape = [&[self.count], frame.shape()].concat();
                    npy::write_header(&mut *output, frame.element_type(), &shape)?;
                }
                npy::write_elements(&mut *output, &frame)
            })
        })
    }

    #[cfg(feature = "nexus")]
    fn as_nexus(&self) -> Result<Vec<Warning>> {
        use crate::formats::nexus::{Packed, Stack};
        let keeps_type = self.conversion.retype.is_some();
        self.target.write_by_name(self.path, |name| {
            let packed =
                frames(self.sweep, self.conversion, move |image| Packed::of(image, keeps_type));
            let mut stack = Stack::new(name, self.count);
            self.gather(
                packed,
                |frame| &frame.warnings,
                |index, frame| stack.push(frame, |error| self.sweep.members().blame(error, index)),
            )?;
            stack.finish()
        })
    }

    fn run(&self) -> Result<Vec<Warning>> {
        match self.conversion.format() {
            #[cfg(feature = "npy")]
            Format::Npy => self.as_npy(),
            #[cfg(feature = "nexus")]
            Format::Nexus => self.as_nexus(),
            format => Err(Format::not_built(format)),
        }
    }
}

/// A stack with a frame left out would have every later one at the wrong angle, so that must be asked for.
pub(super) fn write(
    sweep: &Sweep,
    conversion: &Conversion,
    target: &Target,
    progress: Listener<'_>,
) -> Result<Summary> {
    let (path, skips) = (target.path(1, PathBuf::new), conversion.skips_bad);
    let guard = Guard {
        sweep,
        target,
        licence: Licence::NoInput,
        file_type: Some(conversion.file_type),
        progress,
    };
    guard.prepare([(0, path.clone())].into_iter())?;
    let count = if skips { count_good(sweep, conversion, progress) } else { sweep.len() };

    let ledger = Ledger::begin(progress, Pass::Working, sweep.len());
    let stacking = Stacking { sweep, conversion, target, path: path.as_deref(), count, ledger };
    stacking.run()?.iter().for_each(|note| progress(Progress::Warning(note)));
    Ok(stacking.ledger.summary())
}
