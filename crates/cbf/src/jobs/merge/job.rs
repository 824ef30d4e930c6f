use super::checks::{check_headers, check_names};
use super::totals::Totals;
use super::{Combine, Merge};
use crate::base::parallel::lock;
use crate::formats::frame::Frame;
use crate::jobs::convert::Product;
use crate::jobs::guard::{Guard, Licence};
use crate::jobs::progress::{Ledger, Listener};
use crate::jobs::target::renamed;
use crate::jobs::{Conversion, Pass, Progress, Target};
use crate::{Error, ErrorKind, Header, Image, Result, Sweep, Warning, WarningKind};
use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Mutex;

/// A sweep's frames in groups of one size. Each thread totals the frames that it reads, and the one
/// that brings a group's last finishes it.
struct Groups<'a> {
    sweep: &'a Sweep,
    how: Combine,
    size: usize,
    count: usize,
    template: Option<Header>,
    steps: Box<dyn Fn(usize) -> u64 + Sync>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// The groups that some thread has yet to bring its part of.
    waiting: HashMap<usize, Totals>,
    spoilt: HashSet<usize>,
    /// That of the earliest frame, after its index, so that the order of the threads does not matter.
    first_error: Option<(usize, Error)>,
}

type Sink<'a> = &'a (dyn Fn(usize, Image) -> Result<()> + Sync);

impl<'a> Groups<'a> {
    fn new(sweep: &'a Sweep, merge: &Merge, progress: Listener<'_>) -> Result<Self> {
        check_names(sweep, merge, progress)?;
        let size = merge.every.unwrap_or(sweep.len());
        if !(1..=sweep.len()).contains(&size) {
            let cause = format_args!("{} frames make no group of {size}", sweep.len());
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
        let ledger = Ledger::begin(progress, Pass::Working, used);
        let ends = self.sweep.driver_of_alike().for_each(
            || None,
            |own, index, frame| {
                if index >= used {
                    return;
                }
                let (group, path) = (index / self.size, self.sweep.members().path(index));
                self.bring(
                    own.take_if(|own: &mut Totals| own.earliest.0 / self.size != group),
                    sink,
                );
                ledger.step(index, &path, |warnings| {
                    let found = frame.and_then(|frame| self.take(&frame, index, own));
                    found
                        .map(|found| warnings.extend(found))
                        .inspect_err(|error| self.spoil(index, error.clone().in_file(&path)))
                });
                self.bring(own.take_if(|_| (index + 1) % self.size == 0), sink);
            },
        );
        ends.into_iter().for_each(|own| self.bring(own, sink));

        let State { spoilt, first_error, .. } = std::mem::take(&mut *lock(&self.state));
        let step = format!("making {} of the {} merged frames", spoilt.len(), self.count);
        first_error.map_or(Ok(()), |(_, error)| {
            Err(error.while_doing(if self.count > 1 { &step } else { "merging" }))
        })
    }

    /// Adds a frame to a thread's own totals, and gives its warnings.
    fn take(&self, frame: &Frame, index: usize, own: &mut Option<Totals>) -> Result<Vec<Warning>> {
        if let count @ 2.. = frame.arrays().count() {
            let cause = format_args!("it holds {count} arrays, and only frames of one are merged");
            return Err(ErrorKind::Unsupported.because(cause));
        }
        let in_effect = |header: Header| match &self.template {
            Some(template) => template.standing_in_for(&header, (self.steps)(index)),
            None => Ok(header),
        };
        let header = frame.visit_pixels(Box::new(|header, of| {
            let header = in_effect(header.clone())?;
            let rule = header.pixel_rule(of);
            let totals = match own.take() {
                Some(totals) => own.insert(totals.followed_by(&header)),
                None => {
                    own.insert(Totals::new(self.how, of, (index, header), frame.options.backend)?)
                }
            };
            Ok(Box::new(move |start, piece| totals.take(start, piece, &rule)))
        }))?;
        Ok(in_effect(header)?.warnings)
    }

    /// Gives up the group of the frame at this index.
    fn spoil(&self, index: usize, error: Error) {
        let (group, mut state) = (index / self.size, lock(&self.state));
        state.waiting.remove(&group);
        state.spoilt.insert(group);
        if state.first_error.as_ref().is_none_or(|(earliest, _)| index < *earliest) {
            state.first_error = Some((index, error));
        }
    }

    fn bring(&self, part: Option<Totals>, sink: Sink<'_>) {
        let Some(part) = part else { return };
        let (group, mut state) = (part.earliest.0 / self.size, lock(&self.state));
        if state.spoilt.contains(&group) {
            return;
        }
        let totals = match state.waiting.remove(&group).into_iter().try_fold(part, Totals::with) {
            Ok(totals) if totals.count < self.size => {
                return drop(state.waiting.insert(group, totals));
            }
            other => other,
        };
        drop(state);
        let first = self.sweep.members().path(group * self.size);
        let image = totals.and_then(|totals| totals.finish(group, self.count));
        if let Err(error) = image.and_then(|image| sink(group, image)) {
            self.spoil(group * self.size, error.in_file(first));
        }
    }
}

impl Sweep {
    /// All the frames as one image, with a header that says so.
    ///
    /// A pixel that is a gap, bad, undefined, overloaded or underloaded in any frame is so in the
    /// result. It is an error if the files are not [one whole run](Self::warnings), or if a frame is
    /// bad. The image has the first of the warnings, such as for angles that do not follow on.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let mut frame = cbf::Image::from_vec(vec![-1, 2, 3, 900], &[2, 2])?;
    /// # frame.header_mut().set("Count_cutoff", "900")?;
    /// # (1..=3).try_for_each(|number| cbf::write(folder.path().join(format!("{number}.cbf")), &frame))?;
    /// let sum = cbf::Sweep::open(&folder)?.merge(cbf::jobs::Combine::Sum)?;
    /// assert_eq!(sum.as_slice::<i32>()?, [-1, 6, 9, 2700]);
    /// assert_eq!(sum.statistics().overloaded, 1);
    /// # Ok::<(), cbf::Error>(())
    /// ```
    pub fn merge(&self, how: Combine) -> Result<Image> {
        const MOST_WARNINGS: usize = 100;
        let (warnings, merged) = (Mutex::new(Vec::new()), Mutex::new(None));
        let progress = |event: Progress<'_>| {
            let mut kept = lock(&warnings);
            let room = MOST_WARNINGS.saturating_sub(kept.len());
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

    /// As [`merge`](Self::merge), in groups and to files. It gives the number of files. A frame
    /// that is missing is refused before any is written, and a damaged one costs its own group's.
    pub fn merge_to(
        &self,
        merge: &Merge,
        conversion: &Conversion,
        target: &Target,
        progress: impl Fn(Progress<'_>) + Sync,
    ) -> Result<usize> {
        let mut conversion = conversion.for_sweep(self);
        conversion.is_own_array = false;
        let groups =
            Groups { template: conversion.template.take(), ..Groups::new(self, merge, &progress)? };
        target.admit(groups.count, "")?;
        let file_type = conversion.file_type;
        let output = |group: usize| {
            let number = group as u64 + 1;
            target.path(number, || renamed(Path::new("merged"), Some(number), file_type))
        };
        check_headers(self, &progress)?;
        let guard = Guard {
            sweep: self,
            target,
            licence: Licence::NoFrameOfTheRun,
            file_type: Some(file_type),
            progress: &progress,
        };
        guard.prepare((0..groups.count).map(|group| (group * groups.size, output(group))))?;

        groups.run(&progress, &|group, image| {
            let (image, path) = (conversion.adapt(image, 0)?, output(group));
            let mut warnings = image.warnings().to_vec();
            let notes = target.write(path.as_deref(), |output| {
                conversion.write(&Product::Image(image), output, &mut warnings, |error| error)
            })?;
            let name = path.unwrap_or("-".into());
            let all = warnings.iter().map(|warning| warning.about(&name)).chain(notes);
            all.for_each(|warning| progress(Progress::Warning(&warning)));
            Ok(())
        })?;
        Ok(groups.count)
    }
}
