//! Writes many frames into one file, without holding them all in memory.

use super::Conversion;
use super::dials::DialsView;
use crate::Remedy;
use crate::file::image::Marking;
use crate::formats::frame::Frame;
use crate::formats::writer_spec::{BeginFrame, BeginStack, EncodedFrame, StackSpec, StackWriter};
use crate::jobs::corrections::FramePosition;
use crate::jobs::guard::{Guard, MayReplace};
use crate::jobs::progress::{Listener, ProgressCounter};
use crate::jobs::{Pass, Progress, Summary, Target};
use crate::sweep::{Members, Needs, ReadAhead};
use crate::{ElementType, ErrorKind, Pixels, Result, Sweep, Warning};
use std::path::{Path, PathBuf};

struct StackJob<'a> {
    sweep: &'a Sweep,
    conversion: &'a Conversion,
    spec: &'static StackSpec,
    /// The number of frames that the file will have.
    count: usize,
    counter: ProgressCounter<'a>,
}

/// Calls `convert` with each frame on the threads, and yields the results in order. A frame that is
/// unlike the others is an error.
fn frames<T: Send + 'static>(
    sweep: &Sweep,
    conversion: &Conversion,
    convert: impl Fn(&Conversion, &Frame, FramePosition) -> Result<T> + Send + Sync + 'static,
) -> Result<ReadAhead<T>> {
    let positions = conversion.corrections.positions(sweep, conversion.template.as_ref())?;
    let conversion = conversion.clone();
    let usual = sweep.usual_array(conversion.array, conversion.retype.is_some());
    Ok(sweep.driver(Needs::PixelsLike(usual)).read_ahead(move |index, frame| {
        let frame = frame?;
        convert(&conversion, &frame, positions(index)).map_err(|error| frame.with_location(error))
    }))
}

impl Conversion {
    fn encode(
        &self,
        spec: &StackSpec,
        frame: &Frame,
        position: FramePosition,
    ) -> Result<EncodedFrame> {
        match spec.begin_frame {
            Some(begin) if self.keeps_as_i32(frame) => self.encode_by_pieces(begin, frame),
            _ => (spec.encode)(
                self.image(frame.clone(), position, Pixels::default())?,
                &self.settings,
            ),
        }
    }

    /// Whether a frame is one array that stays as it is, and whose marked pixels are `i32`.
    fn keeps_as_i32(&self, frame: &Frame) -> bool {
        let keeps_pixels = self.retype.is_none() && self.region.is_none() && self.array.is_none();
        let keeps_header =
            self.template.is_none() && self.rewrite_header.is_none() && self.corrections.is_empty();
        if !keeps_pixels || !keeps_header || frame.arrays().count() > 1 {
            return false;
        }
        let (Ok(info), Ok(experiment)) = (frame.info(), frame.experiment()) else { return false };
        let is_i32 = info.element_type() == ElementType::I32
            || (frame.needs_marking() && Marking::gives_i32(&experiment, info.element_type()));
        // Negative counts are looked for in the whole image.
        is_i32 && experiment.underload.is_none_or(|least| least >= 0.0)
    }

    fn encode_by_pieces(&self, begin: BeginFrame, frame: &Frame) -> Result<EncodedFrame> {
        let mut encoder = None;
        let place = &mut encoder;
        let header = frame.visit_pixels(Box::new(|header, element_type| {
            let encoder = place.insert(begin(header, element_type, header.shape())?);
            Ok(Box::new(|start, piece| encoder.push(start, piece)))
        }))?;
        let notes = self.notes_on_header(&DialsView::of_input(&header), &header, ElementType::I32);
        encoder
            .expect("a frame that was visited has begun")
            .finish([header.warnings, notes].concat())
    }
}

/// Counts the frames that can be read. The file's header needs that count first, so leaving bad
/// frames out means reading them all twice.
fn count_good(sweep: &Sweep, conversion: &Conversion, progress: Listener<'_>) -> Result<usize> {
    let counter = ProgressCounter::begin(progress, Pass::Checking, sweep.len());
    let is_good = |(index, frame): &(usize, Result<()>)| {
        counter.step(*index, &sweep.members().path(*index), |_| Ok(frame.is_ok())) == Some(true)
    };
    let check = |conversion: &Conversion, frame: &Frame, position| {
        conversion.image(frame.clone(), position, Pixels::default()).map(drop)
    };
    Ok(frames(sweep, conversion, check)?.enumerate().filter(is_good).count())
}

impl StackJob<'_> {
    /// Reports each frame, passes the good ones to `stack`, and returns the notes on the file.
    fn fill(&self, mut stack: Box<dyn StackWriter + '_>) -> Result<Vec<Warning>> {
        let (spec, members) = (self.spec, self.sweep.members());
        let frames = frames(self.sweep, self.conversion, move |conversion, frame, position| {
            conversion.encode(spec, frame, position)
        })?;
        for (index, frame) in frames.enumerate() {
            let frame = self.counter.step(index, &members.path(index), |warnings| {
                frame.inspect(|frame| warnings.extend_from_slice(&frame.warnings))
            });
            if let Some(frame) = frame
                && (self.conversion.skips_bad || self.counter.summary().failed == 0)
            {
                stack.push(frame, &|error| members.with_location(error, index))?;
            }
        }
        if self.counter.summary().done != self.count || self.count == 0 {
            return Err(ErrorKind::Malformed
                .because("the stack is not written, since some frames are bad")
                .with_remedy(Remedy::SkipBadFrames));
        }
        stack.finish()
    }
}

/// Writes all the frames to a stack, finishes it, and returns the notes on the file.
type Fill<'f> = &'f mut dyn FnMut(Box<dyn StackWriter + '_>) -> Result<Vec<Warning>>;

/// Starts a file for `count` frames, and lets `fill` write them.
pub(super) fn write_file(
    spec: &StackSpec,
    target: &Target,
    path: Option<&Path>,
    count: usize,
    fill: Fill<'_>,
) -> Result<Vec<Warning>> {
    match spec.begin {
        BeginStack::ByName(begin) => target.write_by_name(path, |file| fill(begin(file, count))),
        BeginStack::OnStream(begin) => {
            let mut own_notes = Vec::new();
            let notes = target.write(path, |output| {
                own_notes = fill(begin(output, count))?;
                Ok(())
            })?;
            Ok([own_notes, notes].concat())
        }
    }
}

/// Writes the stack. Leaving a frame out would put every later one at the wrong angle, so that is
/// done only on request.
pub(super) fn write(
    sweep: &Sweep,
    conversion: &Conversion,
    spec: &'static StackSpec,
    target: &Target,
    progress: Listener<'_>,
) -> Result<Summary> {
    let path = target.path(1, PathBuf::new);
    let skips = conversion.skips_bad;
    // If a user forgets the output after `scan_*.h5`, the scan's last file is taken for it, and
    // must not be replaced.
    let is_joined = matches!(sweep.members(), Members::Joined(..));
    let guard = Guard {
        sweep,
        target,
        may_replace: if is_joined { MayReplace::NoFrameOfTheRun } else { MayReplace::NoInput },
        file_type: Some(conversion.file_type),
        progress,
    };
    guard.prepare([(0, path.clone())].into_iter())?;
    let count = if skips { count_good(sweep, conversion, progress)? } else { sweep.len() };

    let counter = ProgressCounter::begin(progress, Pass::Working, sweep.len());
    let job = StackJob { sweep, conversion, spec, count, counter };
    let notes = write_file(spec, target, path.as_deref(), count, &mut |stack| job.fill(stack))?;
    notes.iter().for_each(|note| progress(Progress::Warning(note)));
    Ok(job.counter.summary())
}
