//! Refuses a job that would lose a file, before it writes anything.

use super::Progress;
use super::progress::Listener;
use super::target::Target;
use crate::formats::content::{Content, content};
use crate::formats::file_type::misleading_name;
use crate::formats::frame::Frame;
use crate::formats::open::Opener;
use crate::formats::table::Holds;
use crate::io::output::{descriptor, exists_already, real_path};
use crate::sweep::names::{WrittenRuns, are_siblings};
use crate::{Error, ErrorKind, FileType, Format, Result, Sweep};
use cbf_files::FileVersion;
use std::collections::HashSet;
use std::fs;
use std::hash::BuildHasher;
use std::path::{Path, PathBuf};

/// Paths by their hashes alone, so that each takes eight bytes. A clash could only refuse a job.
#[derive(Default)]
pub(super) struct PathSet(HashSet<u64>);

impl PathSet {
    /// Says whether the path is new.
    pub(super) fn insert(&mut self, path: &Path) -> bool {
        self.0.insert(self.0.hasher().hash_one(path))
    }

    pub(super) fn contains(&self, path: &Path) -> bool {
        self.0.contains(&self.0.hasher().hash_one(path))
    }

    /// The real paths of a sweep's files.
    pub(super) fn of_inputs(sweep: &Sweep) -> Self {
        let (mut inputs, files) = (Self::default(), sweep.whole_files());
        (0..files.len())
            .for_each(|index| _ = inputs.insert(&real_path(&files.members().path(index))));
        sweep
            .members()
            .other_files(&sweep.options)
            .iter()
            .for_each(|path| _ = inputs.insert(&real_path(path)));
        inputs
    }
}

pub(super) fn needed_by_another(input: &Path, output: &Path) -> Error {
    ErrorKind::Usage.because(format_args!(
        "{} would become {}, which another file needs",
        input.display(),
        output.display()
    ))
}

/// What an output may take the place of.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Licence {
    /// Its own input, since it is made from all of that file and from no other.
    OwnInput,
    NoInput,
    /// Nor another frame of its input's run, whatever the caller would answer.
    NoFrameOfTheRun,
}

pub(super) struct Guard<'a> {
    pub(super) sweep: &'a Sweep,
    pub(super) target: &'a Target,
    pub(super) licence: Licence,
    /// What is written, unless that is of the input's own type.
    pub(super) file_type: Option<FileType>,
    pub(super) progress: Listener<'a>,
}

/// The outputs of a job that take the places of their own inputs.
pub(super) struct InPlace(PathSet);

impl InPlace {
    /// The version of a frame's file, if `output` replaces that file. It fails if a detector may
    /// still be writing it.
    pub(super) fn version(
        &self,
        output: Option<&Path>,
        frame: &Frame,
    ) -> Result<Option<FileVersion>> {
        if !output.is_some_and(|output| self.0.contains(output)) {
            return Ok(None);
        }
        if let Some(document) = frame.file.document() {
            document.check_complete()?;
        }
        Ok(frame.file.version())
    }
}

impl Guard<'_> {
    /// Checks each output, which comes after the place of a frame that it is made from, and then
    /// makes the target's folder. It warns of older frames that the outputs will stand among.
    pub(super) fn prepare(
        &self,
        plan: impl Iterator<Item = (usize, Option<PathBuf>)>,
    ) -> Result<InPlace> {
        let (mut inputs, mut outputs) = (PathSet::of_inputs(self.sweep), PathSet::default());
        self.target.spared.iter().for_each(|path| _ = inputs.insert(&real_path(path)));
        let (mut in_place, mut runs) = (PathSet::default(), WrittenRuns::default());
        let (mut siblings, mut name_warning) = (Vec::new(), None);
        for (index, output) in plan {
            let Some(output) = output.filter(|output| descriptor(output).is_none()) else {
                continue;
            };
            let (input, real) = (self.sweep.members().path(index), real_path(&output));
            let is_input = inputs.contains(&real);
            let is_in_place = is_input && real == real_path(&input);
            if !outputs.insert(&real)
                || (is_input && !is_in_place && self.licence == Licence::OwnInput)
            {
                return Err(needed_by_another(&input, &output));
            }
            if is_input && self.licence != Licence::OwnInput {
                return Err(refusal(&output, "it is an input, and would be replaced"));
            }
            if is_in_place {
                in_place.insert(&output);
            } else {
                self.target.add_to_runs(&output, &mut runs);
                if let (None, Some(file_type)) = (&name_warning, self.file_type) {
                    name_warning = misleading_name(&output, file_type);
                }
            }
            if fs::metadata(&output).is_ok_and(|facts| facts.is_file()) {
                self.check_existing(&output, is_in_place)?;
                if !is_in_place {
                    self.check_master(&output, &inputs)?;
                    siblings.extend(are_siblings(&input, &output).then_some(output));
                }
            }
        }
        siblings.iter().try_for_each(|sibling| self.check_sibling(sibling))?;
        self.target.make_folder()?;

        // Frames that were picked may continue an earlier job, which has written those before them.
        let is_picked = self.sweep.skipped.is_some();
        let leftovers = runs.warnings(|file| {
            let is_of_job = |real: PathBuf| outputs.contains(&real) || inputs.contains(&real);
            (file.is_after_last || !is_picked) && !is_of_job(real_path(file.path))
        });
        for warning in name_warning.iter().chain(&leftovers) {
            (self.progress)(Progress::Warning(warning));
        }
        Ok(InPlace(in_place))
    }

    fn check_existing(&self, output: &Path, is_in_place: bool) -> Result<()> {
        if self.target.no_clobber {
            return Err(exists_already().in_file(output));
        }
        let Some(new) = self.file_type else { return Ok(()) };
        let form = |file_type: FileType| (file_type.format(), file_type.wrapping());
        let belies_name = FileType::of_path(output).is_some_and(|named| form(named) != form(new));
        if new.format().is_cif() && (!belies_name || is_in_place) {
            return Ok(());
        }
        let is_lost = match content(output).map_err(|error| error.in_file(output))? {
            Content::Empty => false,
            Content::Known(old, _) if old.is_cif() && !new.format().is_cif() => true,
            Content::Known(format, wrapping) => belies_name && (format, wrapping) != form(new),
            Content::OtherFrames | Content::Unknown => belies_name,
        };
        let cause = format!("it is of another format, and is not replaced by a {new} file");
        if is_lost { Err(refusal(output, &cause)) } else { Ok(()) }
    }

    /// A shell puts a master after its data files, where it would be taken for the output.
    fn check_master(&self, output: &Path, inputs: &PathSet) -> Result<()> {
        if Format::of_name(output).is_none_or(|named| named.spec().holds != Holds::DataSet) {
            return Ok(());
        }
        let Ok(old) = Opener::new(&self.sweep.options).open_path(output) else { return Ok(()) };
        if old.other_files().iter().any(|path| inputs.contains(&real_path(path))) {
            return Err(refusal(
                output,
                "it is a master of the input's frames, and is not replaced",
            ));
        }
        Ok(())
    }

    fn check_sibling(&self, output: &Path) -> Result<()> {
        let is_confirmed = || self.target.confirm.as_ref().is_none_or(|ask| ask(output));
        match self.licence != Licence::NoFrameOfTheRun && is_confirmed() {
            true => Ok(()),
            false => Err(refusal(output, "it is a frame of the input's run, and is not replaced")),
        }
    }
}

fn refusal(output: &Path, cause: &str) -> Error {
    ErrorKind::Usage.because(cause).in_file(output)
}
