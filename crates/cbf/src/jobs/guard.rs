//! Checks a job's outputs before anything is written, and refuses a job that would lose a file.

use super::Progress;
use super::progress::Listener;
use super::target::Target;
use crate::formats::content::{ExistingContent, content};
use crate::formats::file_type::misleading_name;
use crate::formats::frame::Frame;
use crate::formats::open::Opener;
use crate::formats::table::Holds;
use crate::io::output::{RealPaths, Resolved, exists_already};
use crate::sweep::names::{WrittenRuns, are_siblings};
use crate::{Error, ErrorKind, FileType, Format, Result, Sweep};
use cbf_files::FileVersion;
use std::cell::{OnceCell, RefCell};
use std::collections::HashSet;
use std::hash::BuildHasher;
use std::path::{Path, PathBuf};

/// A set of paths that keeps only their hashes, so that each takes eight bytes. A collision could
/// only make a safe job be refused.
#[derive(Default)]
pub(super) struct PathSet(HashSet<u64>);

impl PathSet {
    /// Adds a path, and returns whether it was new.
    pub(super) fn insert(&mut self, path: &Path) -> bool {
        self.0.insert(self.0.hasher().hash_one(path))
    }

    pub(super) fn contains(&self, path: &Path) -> bool {
        self.0.contains(&self.0.hasher().hash_one(path))
    }

    /// Collects the real paths of some files.
    pub(super) fn of_real(files: impl IntoIterator<Item = PathBuf>) -> Self {
        let (mut set, mut paths) = (Self::default(), RealPaths::default());
        for path in files {
            set.insert(&paths.of(&path));
        }
        set
    }
}

/// Lists the files that hold a sweep's frames or headers.
pub(super) fn own_files(sweep: &Sweep) -> impl Iterator<Item = PathBuf> {
    let files = sweep.whole_files();
    (0..files.len()).map(move |index| files.members().path(index))
}

/// The real paths of the files that a job reads.
struct Inputs<'a> {
    sweep: &'a Sweep,
    own: PathSet,
    /// The files that those link to. A master may have hundreds, so they are looked up only once
    /// an output turns out to exist.
    linked: OnceCell<PathSet>,
}

impl Inputs<'_> {
    fn contains(&self, file: &Resolved) -> bool {
        let linked = || PathSet::of_real(self.sweep.members().other_files(&self.sweep.options));
        self.own.contains(&file.real)
            || (file.metadata.is_some() && self.linked.get_or_init(linked).contains(&file.real))
    }
}

pub(super) fn needed_by_another(input: &Path, output: &Path) -> Error {
    ErrorKind::Usage.because(format_args!(
        "{} would become {}, which another file needs; write to another folder or name template",
        input.display(),
        output.display()
    ))
}

/// Which of a job's inputs an output may replace.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum MayReplace {
    /// An output may replace its own input, since it is made from all of that file and from no
    /// other.
    OwnInput,
    /// An output may replace no input.
    NoInput,
    /// An output may replace no input, and no other frame of its input's run, even with the
    /// caller's consent.
    NoFrameOfTheRun,
}

/// The checks on one job's outputs.
pub(super) struct Guard<'a> {
    pub(super) sweep: &'a Sweep,
    pub(super) target: &'a Target,
    pub(super) may_replace: MayReplace,
    /// The type of the outputs, or `None` if each has the type of its input.
    pub(super) file_type: Option<FileType>,
    pub(super) progress: Listener<'a>,
}

/// The outputs of a job that replace their own inputs.
pub(super) struct InPlace(PathSet);

impl InPlace {
    /// Returns the version of a frame's file if `output` replaces that file. Fails if a detector
    /// may still be writing it.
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
    /// Checks each output, and then creates the target's folder. In `plan`, each output is paired
    /// with the index of a frame that it is made from. Warns if older frames will lie among the
    /// outputs.
    pub(super) fn prepare(
        &self,
        mut plan: impl Iterator<Item = (usize, Option<PathBuf>)>,
    ) -> Result<InPlace> {
        self.prepare_outputs(&mut plan)
    }

    /// Does the work of [`prepare`](Self::prepare). It is not generic, so it is compiled only once.
    fn prepare_outputs(
        &self,
        plan: &mut dyn Iterator<Item = (usize, Option<PathBuf>)>,
    ) -> Result<InPlace> {
        let own = PathSet::of_real(own_files(self.sweep).chain(self.target.spared.iter().cloned()));
        let inputs = Inputs { sweep: self.sweep, own, linked: OnceCell::new() };
        let mut outputs = PathSet::default();
        let (mut paths, mut input_paths) = (RealPaths::default(), RealPaths::default());
        let (mut in_place, mut runs) = (PathSet::default(), WrittenRuns::default());
        let (mut siblings, mut name_warning) = (Vec::new(), None);
        for (index, output) in plan {
            let Some(output) = output else { continue };
            let (input, found) = (self.sweep.members().path(index), paths.resolve(&output));
            if found.is_descriptor {
                continue;
            }
            let is_input = inputs.contains(&found);
            let is_in_place = is_input && found.real == input_paths.of(&input);
            if !outputs.insert(&found.real)
                || (is_input && !is_in_place && self.may_replace == MayReplace::OwnInput)
            {
                return Err(needed_by_another(&input, &output));
            }
            if is_input && self.may_replace != MayReplace::OwnInput {
                return Err(refusal(
                    &output,
                    "this file is an input, and would be replaced; name another output",
                ));
            }
            if is_in_place {
                in_place.insert(&output);
            } else {
                self.target.add_to_runs(&output, &mut runs);
                if let (None, Some(file_type)) = (&name_warning, self.file_type) {
                    name_warning = misleading_name(&output, file_type);
                }
            }
            if found.metadata.is_some_and(|metadata| metadata.is_file()) {
                self.check_existing(&output, is_in_place)?;
                if !is_in_place {
                    self.check_master(&output, &inputs)?;
                    let input = input_paths.in_real_folder(&input);
                    if are_siblings(&input, &paths.in_real_folder(&output)) {
                        siblings.push(output);
                    }
                }
            }
        }
        siblings.iter().try_for_each(|sibling| self.check_sibling(sibling))?;
        self.target.make_folder()?;

        // Selected frames may continue an earlier job, which has written the frames before them.
        let is_picked = self.sweep.skipped.is_some();
        let paths = RefCell::new(paths);
        let leftovers = runs.warnings(|file| {
            let mut paths = paths.borrow_mut();
            let is_of_job = |it: Resolved| outputs.contains(&it.real) || inputs.contains(&it);
            // Most files are known as outputs by their names, without a lookup.
            (file.is_after_last || !is_picked)
                && !outputs.contains(&paths.in_real_folder(file.path))
                && !is_of_job(paths.resolve(file.path))
        });
        for warning in name_warning.iter().chain(&leftovers) {
            (self.progress)(Progress::Warning(warning));
        }
        Ok(InPlace(in_place))
    }

    /// Refuses to replace a file of another format, which would be lost.
    fn check_existing(&self, output: &Path, is_in_place: bool) -> Result<()> {
        if self.target.no_clobber {
            return Err(exists_already().in_file(output));
        }
        let Some(new) = self.file_type else { return Ok(()) };
        let form = |file_type: FileType| (file_type.format(), file_type.wrapping());
        let differs_from_name =
            FileType::of_path(output).is_some_and(|named| form(named) != form(new));
        if new.format().is_cif() && (!differs_from_name || is_in_place) {
            return Ok(());
        }
        let is_lost = match content(output).map_err(|error| error.in_file(output))? {
            ExistingContent::Empty => false,
            ExistingContent::Known(old, _) if old.is_cif() && !new.format().is_cif() => true,
            ExistingContent::Known(format, wrapping) => {
                differs_from_name && (format, wrapping) != form(new)
            }
            ExistingContent::OtherFrames | ExistingContent::Unknown => differs_from_name,
        };
        let cause = format!("this file is of another format, and is not replaced by a {new} file");
        if is_lost { Err(refusal(output, &cause)) } else { Ok(()) }
    }

    /// Refuses to replace the master of the input's frames. A shell glob puts a master after its
    /// data files, where it would be taken for the output.
    fn check_master(&self, output: &Path, inputs: &Inputs<'_>) -> Result<()> {
        if Format::of_name(output).is_none_or(|named| named.spec().holds != Holds::DataSet) {
            return Ok(());
        }
        let Ok(old) = Opener::new(&self.sweep.options.without_choices()).open_path(output) else {
            return Ok(());
        };
        let mut paths = RealPaths::default();
        if old.other_files().iter().any(|path| inputs.contains(&paths.resolve(path))) {
            return Err(refusal(
                output,
                "this file is a master of the input's frames, and is not replaced",
            ));
        }
        Ok(())
    }

    fn check_sibling(&self, output: &Path) -> Result<()> {
        let is_confirmed = || self.target.confirm.as_ref().is_none_or(|ask| ask(output));
        if self.may_replace != MayReplace::NoFrameOfTheRun && is_confirmed() {
            Ok(())
        } else {
            Err(refusal(output, "this file is a frame of the input's run, and is not replaced"))
        }
    }
}

fn refusal(output: &Path, cause: &str) -> Error {
    ErrorKind::Usage.because(cause).in_file(output)
}
