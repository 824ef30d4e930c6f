//! The job that converts a whole sweep.

use super::Conversion;
use super::worker::{ConvertContext, ConvertWorker};
use crate::base::{parallel, warning};
use crate::formats::table::Holds;
use crate::jobs::guard::{Guard, MayReplace};
use crate::jobs::progress::{Listener, ProgressCounter};
use crate::jobs::target::renamed;
use crate::jobs::{Pass, Progress, Summary, Target};
use crate::sweep::{Members, Needs};
use crate::{ErrorKind, Result, Sweep, WarningKind};

impl Sweep {
    /// Converts each frame to a file of its own, or all of them to one `.npy` or NXmx stack.
    /// [`Conversion`] has an example.
    ///
    /// A frame that fails is reported through `progress` and counted in the summary, and the job
    /// goes on. Where frames are stacked, numbered or given a header, a folder is
    /// [tidied](Self::tidied) first.
    ///
    /// # Errors
    ///
    /// If the job is refused before it starts, as when an output would replace an input. Also if a
    /// stack is not written, because a frame failed.
    pub fn convert(
        &self,
        conversion: &Conversion,
        target: &Target,
        progress: impl Fn(Progress<'_>) + Sync,
    ) -> Result<Summary> {
        let conversion = &conversion.for_sweep(self);
        if !conversion.format().is_cif() {
            conversion.format().writer()?;
        }
        if self.wants_whole_frames(conversion)
            && let Some(joined) = self.with_joined_panels()?
        {
            return joined.convert(conversion, target, progress);
        }
        if self.must_stay_whole(conversion, target) {
            return self.whole_open_files().convert(conversion, target, progress);
        }
        let is_one_run = !target.is_folder() || conversion.template.is_some();
        // Files that were named one by one, and that stay separate, need not form one run.
        let found = if is_one_run || !self.is_list() { self.warnings() } else { Vec::new() };
        let mixtures: Vec<_> =
            found.iter().filter(|it| it.kind() == WarningKind::Mixture).cloned().collect();
        warning::refuse_if(self.options.strict && is_one_run, &mixtures, None)?;
        found.iter().for_each(|warning| progress(Progress::Warning(warning)));

        let sweep = if is_one_run { self.tidied() } else { self.without_descriptions() };
        if sweep.len() < self.len() {
            let note =
                format!("{} of the files named above are left out", self.len() - sweep.len());
            progress(Progress::Warning(&WarningKind::Mixture.remark(note)));
        }
        if sweep.is_empty() {
            return Err(ErrorKind::NoArray.because("the sweep has no frames"));
        }
        let spec = conversion.format().spec();
        // NXmx is written as a data set even for a single image.
        let is_many = !sweep.is_one_image() || spec.holds == Holds::DataSet;
        let stack = spec.writer.as_ref().and_then(|writer| writer.stack.as_ref());
        match stack {
            Some(stack) if is_many && target.is_one_file() => {
                super::stack::write(&sweep, conversion, stack, target, &progress)
            }
            _ => sweep.convert_each(conversion, target, &progress),
        }
    }

    /// Whether the arrays that are panels of one frame are converted together. A file that is split
    /// into its arrays still gives a picture of each.
    fn wants_whole_frames(&self, conversion: &Conversion) -> bool {
        conversion.array.is_none()
            && match conversion.format().spec().holds {
                Holds::DataSet => true,
                Holds::Picture => !self.is_stack() && conversion.region.is_none(),
                _ => false,
            }
    }

    /// Whether the conversion works on whole files, although the sweep's frames are inside them.
    fn must_stay_whole(&self, conversion: &Conversion, target: &Target) -> bool {
        if !self.is_stack() || self.skipped.is_some() {
            return false;
        }
        // Files that stay CBF or imgCIF, and keep their names, keep their arrays and headers too.
        let are_copied = matches!(self.members(), Members::Joined(files, _) if files.are_documents())
            && conversion.format().is_cif()
            && target.is_folder()
            && !conversion.corrections.has_start_or_increment();
        are_copied || conversion.array.is_some()
    }

    fn convert_each(
        &self,
        conversion: &Conversion,
        target: &Target,
        progress: Listener<'_>,
    ) -> Result<Summary> {
        target.check_room_for(self.len(), ", or to one .npy stack or .nxs file")?;
        let output = |index: usize| {
            let input = self.members().path_for_naming(index);
            let part = if self.is_stack() { self.number(index) } else { None };
            target.path(self.output_number(index), || renamed(&input, part, conversion.file_type))
        };
        let may_replace = if self.is_stack() { MayReplace::NoInput } else { MayReplace::OwnInput };
        let guard = Guard {
            sweep: self,
            target,
            may_replace,
            file_type: Some(conversion.file_type),
            progress,
        };
        let in_place = guard.prepare((0..self.len()).map(|index| (index, output(index))))?;

        let counter = ProgressCounter::begin(progress, Pass::Working, self.len());
        let positions = conversion.corrections.positions(self, conversion.template.as_ref())?;
        let context = ConvertContext {
            sweep: self,
            conversion,
            target,
            in_place: &in_place,
            counter: &counter,
            output: &output,
            positions: &positions,
        };
        let workers =
            self.driver(Needs::Pixels).for_each(ConvertWorker::default, |worker, index, frame| {
                worker.take(&context, index, frame)
            });
        parallel::map(workers.len(), workers.into_iter(), |mut worker| worker.flush(&context));
        Ok(counter.summary())
    }
}
