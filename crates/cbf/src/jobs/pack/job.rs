//! The job that packs or unpacks a tree of files.

use super::copy::Copier;
use super::damage::Faults;
use super::entries::{Action, Entry, Listed};
use super::needed::NeededFiles;
use crate::base::monitor::OptionalMonitor;
use crate::base::options::Options;
use crate::base::parallel;
use crate::io::output::{RealPaths, Resolved, in_real_folder, real_path};
use crate::jobs::guard::{PathSet, needed_by_another, own_files};
use crate::jobs::progress::{Listener, ProgressCounter};
use crate::jobs::{Pass, Progress, Summary};
use crate::sweep::names::WrittenRuns;
use crate::{
    Digest, Error, ErrorKind, FileType, Limits, Monitor, Reader, Result, Sweep, Warning,
    WarningKind, Wrapping,
};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

/// Copies files to a folder, wrapping each CBF or imgCIF file in gzip or bzip2, or unwrapping it.
/// Unpacking restores everything that was packed: every byte, the other files, the links, the times
/// and the permissions.
///
/// Each copy is read back before it gets its name, and no input is changed. A damaged frame is
/// copied with a warning. A file that an earlier run made is checked and kept. A file that holds
/// frames is never replaced by different frames or by a damaged copy. Any other file is replaced
/// only by a newer one.
///
/// ```
/// use cbf::jobs::Packing;
///
/// # let data = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/written-2");
/// # let scratch = tempfile::tempdir()?;
/// # let [archive, restored] = ["archive", "restored"].map(|name| scratch.path().join(name));
/// let packed = Packing::wrap(cbf::Wrapping::Gzip).tree(data, &archive, |_| {})?;
/// let unpacked = Packing::unwrap().tree(&archive, &restored, |_| {})?;
/// assert_eq!((unpacked.done, packed.failed + unpacked.failed), (packed.done, 0));
/// # Ok::<(), cbf::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Packing {
    action: Action,
    threads: usize,
    limits: Limits,
    digest: Digest,
    strict: bool,
    no_clobber: bool,
}

/// Lists some of the entries, afresh on each call.
type Walk<'a> = &'a dyn Fn(Listed) -> Box<dyn Iterator<Item = Result<Entry>> + Send + 'a>;

/// What the job reads, and therefore may not write.
enum Inputs {
    /// A whole tree, by its real path.
    Tree(PathBuf),
    Files(PathSet),
}

impl Packing {
    /// Packs each frame in this wrapper.
    pub fn wrap(wrapping: Wrapping) -> Self {
        let action = if wrapping == Wrapping::None { Action::Copy } else { Action::Wrap(wrapping) };
        Self { action, ..Self::unwrap() }
    }

    /// Unpacks, by taking one wrapper off each frame.
    pub fn unwrap() -> Self {
        let Options { threads, limits, digest, strict, .. } = Options::default();
        Self { action: Action::Unwrap, threads, limits, digest, strict, no_clobber: false }
    }

    /// Uses a reader's threads and limits, and checks each frame as that reader would. In strict
    /// mode a damaged frame is still copied, but counts as failed.
    #[must_use]
    pub fn reader(self, reader: Reader) -> Self {
        let Options { threads, limits, digest, strict, .. } = reader.options;
        Self { threads, limits, digest, strict, ..self }
    }

    /// Refuses to replace any existing file.
    #[must_use]
    pub fn no_clobber(self, no_clobber: bool) -> Self {
        Self { no_clobber, ..self }
    }

    /// Copies a folder with everything below it. A file that fails is counted in the summary, and
    /// the job goes on.
    ///
    /// # Errors
    ///
    /// Fails before anything is copied if an output would replace an input, another output or
    /// different frames. Also fails if a folder cannot be created.
    pub fn tree(
        &self,
        input: impl AsRef<Path>,
        output: impl AsRef<Path>,
        progress: impl Fn(Progress<'_>) + Sync,
    ) -> Result<Summary> {
        self.monitored_tree(input, output, &Monitor::new(), progress)
    }

    /// Does the same as [`tree`](Self::tree), but another thread can stop the job through
    /// `monitor`.
    ///
    /// # Errors
    ///
    /// Fails as [`tree`](Self::tree) does, or if it is stopped while it checks the outputs.
    pub fn monitored_tree(
        &self,
        input: impl AsRef<Path>,
        output: impl AsRef<Path>,
        monitor: &Monitor,
        progress: impl Fn(Progress<'_>) + Sync,
    ) -> Result<Summary> {
        let (input, output, action) = (input.as_ref(), output.as_ref(), self.action);
        let walk: Walk<'_> = &|listed| Box::new(Entry::of_tree(input, action, output, listed));
        let options = Options { watched: OptionalMonitor::by(monitor), ..Options::default() };
        PackJob::new(self, Inputs::Tree(real_path(input)), &options).run(walk, output, &progress)
    }
}

/// One run of a [`Packing`].
struct PackJob<'a> {
    packing: &'a Packing,
    inputs: Inputs,
    /// The options for reading one file's frames on one thread.
    options: Options,
}

impl<'a> PackJob<'a> {
    /// `options` supply the monitor and the external root.
    fn new(packing: &'a Packing, inputs: Inputs, options: &Options) -> Self {
        let options = Options {
            threads: 1,
            has_thread_limit: true,
            limits: packing.limits,
            // With `Digest::Warn`, a frame that does not match its digest would be taken for sound.
            digest: if packing.digest == Digest::Skip { Digest::Skip } else { Digest::Verify },
            strict: false,
            flags: false,
            ..options.clone()
        };
        Self { packing, inputs, options }
    }

    fn run(&self, walk: Walk<'_>, output: &Path, progress: Listener<'_>) -> Result<Summary> {
        let count = self.check(walk, progress)?;
        self.options.watched.check()?;
        let folders = |listed| walk(listed).flatten().filter(|entry| entry.metadata.is_dir());
        for folder in folders(Listed::FoldersDownwards) {
            folder.make_folder().map_err(|error| error.in_file(&folder.output))?;
        }
        std::fs::create_dir_all(output).map_err(|error| Error::from(error).in_file(output))?;

        let counter = ProgressCounter::begin(progress, Pass::Working, count);
        let queue = Mutex::new(walk(Listed::All).filter(|entry| !is_folder(entry)).enumerate());
        parallel::on_each(parallel::thread_count(self.packing.threads).min(count), || {
            while let Some((index, entry)) = parallel::take(&queue) {
                let path = entry
                    .as_ref()
                    .map_or_else(|error| error.path().unwrap_or(output), |it| &it.source);
                counter.step(index, path, |warnings| {
                    self.options.watched.check()?;
                    self.copy(entry.as_ref().map_err(Clone::clone)?, warnings)
                });
            }
        });
        for folder in folders(Listed::FoldersUpwards) {
            let notes = folder.finish_folder().map_err(|error| error.in_file(&folder.output))?;
            notes.iter().for_each(|note| progress(Progress::Warning(note)));
        }
        Ok(counter.summary())
    }

    fn copier<'e>(&'e self, entry: &'e Entry) -> Copier<'e> {
        Copier { entry, options: &self.options, no_clobber: self.packing.no_clobber }
    }

    /// Refuses a job that would lose a file, and warns of older frames beyond the outputs. Returns
    /// the number of entries that are not folders.
    fn check(&self, walk: Walk<'_>, progress: Listener<'_>) -> Result<usize> {
        let (mut outputs, mut runs, mut count) = (PathSet::default(), WrittenRuns::default(), 0);
        let mut paths = RealPaths::default();
        for entry in walk(Listed::All) {
            self.options.watched.check()?;
            count += usize::from(!is_folder(&entry));
            let Ok(entry) = entry else { continue };
            let Resolved { mut real, metadata: old, .. } = paths.resolve(&entry.output);
            if entry.metadata.is_symlink() {
                real = in_real_folder(&entry.output);
            }
            let is_input = match &self.inputs {
                Inputs::Tree(root) => real.starts_with(root),
                Inputs::Files(files) => files.contains(&real),
            };
            if is_input {
                return Err(ErrorKind::Usage
                    .because("this output is among the input, which is never changed; name another folder")
                    .in_file(&entry.output));
            }
            if !outputs.insert(&real) {
                return Err(needed_by_another(&entry.source, &entry.output));
            }
            if entry.metadata.is_file() {
                old.map_or(Ok(()), |old| self.copier(&entry).check_early(&old))?;
                if FileType::of_path(&entry.output).is_some() {
                    runs.add_path(&entry.output);
                }
            }
        }
        let leftovers =
            runs.warnings(|file| file.is_after_last && !outputs.contains(&real_path(file.path)));
        leftovers.iter().for_each(|warning| progress(Progress::Warning(warning)));
        Ok(count)
    }

    fn copy(&self, entry: &Entry, warnings: &mut Vec<Warning>) -> Result<()> {
        match &self.inputs {
            _ if entry.metadata.is_file() => {
                warnings.extend(self.copier(entry).copy()?);
                self.check_frames(entry, warnings)
            }
            Inputs::Tree(root) if entry.metadata.is_symlink() => {
                let notes = entry.copy_link(root).map_err(|error| error.in_file(&entry.output))?;
                warnings.extend(notes);
                Ok(())
            }
            _ => Err(ErrorKind::Unsupported.because("a pipe, a socket or a device is not copied")),
        }
    }

    /// Warns if a copied file is damaged, or if the files that hold its frames are missing.
    fn check_frames(&self, entry: &Entry, warnings: &mut Vec<Warning>) -> Result<()> {
        let mut faults = Faults::of(entry.plainer_path(), &self.options)?;
        let damage = faults.damage.take();
        if entry.action == Action::Unwrap && (faults.absence.is_some() || faults.remote.is_some()) {
            // The files that an output links to may not have been unpacked yet.
            faults = Faults::of(&entry.source, &self.options)?;
        }
        if let Some(error) = damage {
            let message = format!("the file is copied, but it is damaged: {}", error.message());
            if self.packing.strict {
                let cause = format!("{message} (refused in strict mode)");
                return Err(error.kind().because(cause).with_remedy(error.remedy()));
            }
            warnings.push(WarningKind::Unreadable.remark(message).with_remedy(error.remedy()));
        }

        // A user who names a master or a description wants its frames too. A tree is copied as it
        // is, and a description in it may well point to where the frames will be deposited.
        let is_named = matches!(self.inputs, Inputs::Files(_));
        let absence = if is_named { faults.absence.or(faults.remote) } else { faults.absence };
        let Some(error) = absence else { return Ok(()) };
        if is_named || self.packing.strict {
            let step = format!("copying the frames of {}", entry.source.display());
            return Err(error.while_doing(&step));
        }
        let message = format_args!("the file is copied without some of its frames: {error}");
        warnings.push(WarningKind::Output.remark(message).with_remedy(error.remedy()));
        Ok(())
    }
}

fn is_folder(entry: &Result<Entry>) -> bool {
    entry.as_ref().is_ok_and(|entry| entry.metadata.is_dir())
}

impl Sweep {
    /// Packs or unpacks the sweep's files into one folder, together with a master's data files and
    /// the files that a description points to. See [`Packing`].
    ///
    /// A master or a description counts as failed if some of its frames cannot be found.
    ///
    /// # Errors
    ///
    /// Fails as [`Packing::tree`] does.
    pub fn pack(
        &self,
        packing: &Packing,
        folder: impl AsRef<Path>,
        progress: impl Fn(Progress<'_>) + Sync,
    ) -> Result<Summary> {
        if self.members().has_storages() {
            let cause =
                "only files that have paths can be packed or unpacked; convert these instead";
            return Err(ErrorKind::Usage.because(cause));
        }
        let (files, folder, action) = (&self.whole_files(), folder.as_ref(), packing.action);
        let needed = &NeededFiles::of(files);
        for warning in self.warnings().iter().chain(&needed.warnings) {
            progress(Progress::Warning(warning));
        }
        let own = move |index| {
            let path = files.members().path(index);
            Entry::of_file(&path, Path::new(path.file_name().unwrap_or_default()), action, folder)
        };
        let walk: Walk<'_> = &|listed| {
            if listed != Listed::All {
                return Box::new(std::iter::empty());
            }
            let others = needed
                .files
                .iter()
                .map(move |it| Entry::of_file(&it.path, &it.name, action, folder));
            Box::new((0..files.len()).map(own).chain(others))
        };
        let linked = self.members().other_files(&self.options);
        let all_needed = needed.files.iter().map(|file| file.path.clone());
        let inputs = PathSet::of_real(own_files(self).chain(linked).chain(all_needed));
        PackJob::new(packing, Inputs::Files(inputs), &self.options).run(walk, folder, &progress)
    }
}
