//! The job that merges a sweep's frames in groups.

use super::adding::Adder;
use super::checks::{check_headers, check_names};
use super::totals::Totals;
use super::{Combine, Merge};
use crate::base::parallel::lock;
use crate::base::warning::ReportedNotes;
use crate::formats::frame::Frame;
use crate::jobs::corrections::{FramePosition, ScanPosition};
use crate::jobs::guard::{Guard, MayReplace};
use crate::jobs::progress::{Listener, ProgressCounter};
use crate::jobs::target::renamed;
use crate::jobs::{Conversion, Pass, Progress, Target};
use crate::{Error, ErrorKind, Header, Image, Result, Sweep, WarningKind};
use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Mutex;

/// A merge in progress. The frames are divided into groups of equal size. Each thread totals the
/// frames that it reads, and the thread that completes a group writes its result.
struct Groups<'a> {
    sweep: &'a Sweep,
    how: Combine,
    size: usize,
    count: usize,
    template: Option<Header>,
    steps: Box<dyn Fn(usize) -> u64 + Sync>,
    state: Mutex<State>,
}

/// What the threads share.
#[derive(Default)]
struct State {
    /// The totals of the groups that are not yet complete, by group index.
    waiting: HashMap<usize, Totals>,
    /// The groups that have a bad frame.
    failed_groups: HashSet<usize>,
    /// The index and the error of the earliest bad frame, so that the report does not depend on the
    /// order of the threads.
    first_error: Option<(usize, Error)>,
}

/// Receives each group's index and merged image.
type Sink<'a> = &'a (dyn Fn(usize, Image) -> Result<()> + Sync);

impl<'a> Groups<'a> {
    fn new(sweep: &'a Sweep, merge: &Merge, progress: Listener<'_>) -> Result<Self> {
        check_names(sweep, merge, progress)?;
        let size = merge.every.unwrap_or(sweep.len());
        if !(1..=sweep.len()).contains(&size) {
            let cause = format_args!(
                "{} frames make no group of {size}; choose a size from 1 to the number of frames",
                sweep.len()
            );
            return Err(ErrorKind::Usage.because(cause));
        }
        Ok(Self {
            sweep,
            how: merge.how,
            size,
            count: sweep.len() / size,
            template: None,
            steps: Box::new(sweep.steps()),
            state: Mutex::default(),
        })
    }

    fn run(&self, progress: Listener<'_>, sink: Sink<'_>) -> Result<()> {
        let used = self.size * self.count;
        if let left @ 1.. = self.sweep.len() - used {
            let number =
                self.sweep.number(used).map(|it| format!(" (frame {it})")).unwrap_or_default();
            progress(Progress::Warning(&WarningKind::Numbering.remark(format_args!(
                "frames left over, and not merged: {left}, from {}{number} on",
                self.sweep.members().path(used).display()
            ))));
        }
        let counter = ProgressCounter::begin(progress, Pass::Working, used);
        let ends = self.sweep.driver_of_alike().for_each_batch(
            || None,
            |own, mut batch| {
                batch.retain(|(index, _)| *index < used);
                for frames in batch.chunk_by(|one, next| one.0 / self.size == next.0 / self.size) {
                    self.add_frames(frames, own, &counter, sink);
                }
            },
        );
        ends.into_iter().for_each(|own| self.hand_in(own, sink));

        let State { failed_groups, first_error, .. } = std::mem::take(&mut *lock(&self.state));
        let step = format!("making {} of the {} merged frames", failed_groups.len(), self.count);
        match first_error {
            Some((_, error)) if self.count > 1 => Err(error.while_doing(&step)),
            Some((_, error)) => Err(error.while_doing("merging")),
            None => Ok(()),
        }
    }

    /// Adds frames of one group to the thread's own totals, and reports each.
    fn add_frames(
        &self,
        frames: &[(usize, Result<Frame>)],
        own: &mut Option<Totals>,
        counter: &ProgressCounter<'_>,
        sink: Sink<'_>,
    ) {
        let (Some(&(first, _)), Some(&(last, _))) = (frames.first(), frames.last()) else { return };
        self.hand_in(own.take_if(|own| own.first_index / self.size != first / self.size), sink);
        let in_effect = |index: usize, header: Header| match &self.template {
            Some(template) => template.standing_in_for(&header, (self.steps)(index)),
            None => Ok(header),
        };
        let adder =
            Adder { how: self.how, backend: self.sweep.options.backend, in_effect: &in_effect };
        for (&(index, _), outcome) in frames.iter().zip(adder.add_all(frames, own)) {
            let path = self.sweep.members().path(index);
            let outcome = outcome.map_err(|error| self.sweep.members().with_location(error, index));
            counter.step(index, &path, |warnings| {
                outcome
                    .map(|found| warnings.extend(found))
                    .inspect_err(|error| self.fail_group(index, error.clone()))
            });
        }
        if (last + 1) % self.size == 0 {
            self.hand_in(own.take(), sink);
        }
    }

    /// Gives up the group that holds the frame at `index`.
    fn fail_group(&self, index: usize, error: Error) {
        let (group, mut state) = (index / self.size, lock(&self.state));
        state.waiting.remove(&group);
        state.failed_groups.insert(group);
        if state.first_error.as_ref().is_none_or(|(earliest, _)| index < *earliest) {
            state.first_error = Some((index, error));
        }
    }

    /// Adds a thread's totals to those of their group, and finishes the group if it is then
    /// complete.
    fn hand_in(&self, part: Option<Totals>, sink: Sink<'_>) {
        let Some(part) = part else { return };
        let (group, mut state) = (part.first_index / self.size, lock(&self.state));
        if state.failed_groups.contains(&group) {
            return;
        }
        let totals = match state.waiting.remove(&group) {
            Some(waiting) => part.with(waiting),
            None => Ok(part),
        };
        let totals = match totals {
            Ok(totals) if totals.count < self.size => {
                state.waiting.insert(group, totals);
                return;
            }
            complete_or_failed => complete_or_failed,
        };
        drop(state);
        let first = self.sweep.members().path(group * self.size);
        let image = totals.and_then(|totals| totals.finish(group, self.count));
        if let Err(error) = image.and_then(|image| sink(group, image)) {
            self.fail_group(group * self.size, error.in_file(first));
        }
    }
}

impl Sweep {
    /// Merges all the frames into one image, whose header describes the merged exposure.
    ///
    /// A pixel that is a gap, bad, undefined, overloaded or underloaded in any frame has that state
    /// in the result. The image carries the first hundred warnings, such as those for angles that
    /// do not follow on.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let mut frame = cbf::Image::from_vec(vec![-1, 2, 3, 900], &[2, 2])?;
    /// # frame.header_mut().set("Count_cutoff", "900")?;
    /// # (1..=3).try_for_each(|number| cbf::write(folder.path().join(format!("{number}.cbf")), &frame))?;
    /// let sum = cbf::Sweep::open(&folder)?.merge(cbf::jobs::Combine::Sum)?;
    /// assert_eq!(sum.as_slice::<i32>()?, [-1, 6, 9, 2701]);
    /// assert_eq!(sum.statistics().overloaded, 1);
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if the files are not [one whole run](Self::warnings), or if a frame is bad.
    pub fn merge(&self, how: Combine) -> Result<Image> {
        const MAX_WARNINGS: usize = 100;
        if let Some(joined) = self.with_joined_panels()? {
            return joined.merge(how);
        }
        let (warnings, merged) = (Mutex::new(Vec::new()), Mutex::new(None));
        let progress = |event: Progress<'_>| {
            let mut kept = lock(&warnings);
            let room = MAX_WARNINGS.saturating_sub(kept.len());
            match event {
                Progress::Step { path, warnings, .. } => {
                    kept.extend(warnings.iter().take(room).map(|it| it.about(path)))
                }
                Progress::Warning(warning) => kept.push(warning.clone()),
                Progress::Begins(..) => {}
            }
        };
        let groups = Groups::new(self, &Merge::new(how), &progress)?;
        check_headers(self, &progress)?;
        groups.run(&progress, &|_, image| {
            *lock(&merged) = Some(image);
            Ok(())
        })?;
        let mut image =
            lock(&merged).take().expect("a run without an error has finished its group");
        image.header_mut().warnings.splice(..0, lock(&warnings).drain(..));
        Ok(image)
    }

    /// Merges the frames in groups as [`merge`](Self::merge) does, writes each result to a file,
    /// and returns the number of files. See [`Merge`] for an example.
    ///
    /// # Errors
    ///
    /// A missing frame is refused before any file is written. A damaged frame fails the call, but
    /// only its own group's file is left out.
    pub fn merge_to(
        &self,
        merge: &Merge,
        conversion: &Conversion,
        target: &Target,
        progress: impl Fn(Progress<'_>) + Sync,
    ) -> Result<usize> {
        // A mixture of one file's arrays is a merge of its panels with one another.
        if !(merge.allows_mixture && self.is_stack())
            && let Some(joined) = self.with_joined_panels()?
        {
            return joined.merge_to(merge, conversion, target, progress);
        }
        let mut conversion = conversion.for_sweep(self);
        conversion.is_own_array = false;
        let groups =
            Groups { template: conversion.template.take(), ..Groups::new(self, merge, &progress)? };
        target.check_room_for(groups.count, "")?;
        let file_type = conversion.file_type;
        let output = |group: usize| {
            let number = group as u64 + 1;
            target.path(number, || renamed(Path::new("merged"), Some(number), file_type))
        };
        check_headers(self, &progress)?;
        let guard = Guard {
            sweep: self,
            target,
            may_replace: MayReplace::NoFrameOfTheRun,
            file_type: Some(file_type),
            progress: &progress,
        };
        guard.prepare((0..groups.count).map(|group| (group * groups.size, output(group))))?;

        let first_start_deg = conversion.corrections.first_start(self, groups.template.as_ref())?;
        let reported = ReportedNotes::default();
        groups.run(&progress, &|group, image| {
            let in_scan = ScanPosition { first_start_deg, frames_before: group as u64 };
            let image = conversion.adapt(image, FramePosition { step: 0, in_scan })?;
            let path = output(group);
            let mut warnings = image.warnings().to_vec();
            let converted = conversion.arrange(image, &mut warnings)?;
            let notes = target.write(path.as_deref(), |output| {
                conversion.write(&converted, output, &mut warnings, |error| error)
            })?;
            reported.drop_repeats(&mut warnings);
            let name = path.unwrap_or("-".into());
            let all = warnings.iter().map(|warning| warning.about(&name)).chain(notes);
            all.for_each(|warning| progress(Progress::Warning(&warning)));
            Ok(())
        })?;
        Ok(groups.count)
    }
}
