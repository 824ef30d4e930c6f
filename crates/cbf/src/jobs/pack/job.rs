use super::copy::Copier;
use super::damage::Faults;
use super::entries::{Action, Entry};
use super::needed::NeededFiles;
use crate::base::monitor::Watched;
use crate::base::options::Options;
use crate::base::parallel;
use crate::io::output::{in_real_folder, real_path};
use crate::jobs::guard::{PathSet, needed_by_another};
use crate::jobs::progress::{Ledger, Listener};
use crate::jobs::{Pass, Progress, Summary};
use crate::sweep::names::WrittenRuns;
use crate::{
    Digest, Error, ErrorKind, FileType, Limits, Monitor, Reader, Result, Sweep, Warning,
    WarningKind, Wrapping,
};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

/// Copies files to a folder, with each CBF or imgCIF file wrapped or unwrapped. Unpacking gives back
/// what was packed: every byte, with the other files, the links, the times and the permissions.
///
/// Each file is read back before it gets its name, and no input is changed. A damaged frame is copied,
/// with a warning. A file that an earlier run made is checked and kept. A file that holds frames is
/// never replaced by different frames or by a damaged copy, and any other only by a newer one.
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

/// Gives the entries anew each time, with the folders last if that is asked for.
type Walk<'a> = &'a dyn Fn(bool) -> Box<dyn Iterator<Item = Result<Entry>> + Send + 'a>;

/// What is read, and so may not be written.
enum Inputs {
    /// By its real path.
    Tree(PathBuf),
    Files(PathSet),
}

impl Packing {
    /// Packs, with this wrapper around each frame.
    pub fn wrap(wrapping: Wrapping) -> Self {
        let action = if wrapping == Wrapping::None { Action::Copy } else { Action::Wrap(wrapping) };
        Self { action, ..Self::unwrap() }
    }

    /// Unpacks: it takes one wrapper off each frame.
    pub fn unwrap() -> Self {
        let Options { threads, limits, digest, strict, .. } = Options::default();
        Self { action: Action::Unwrap, threads, limits, digest, strict, no_clobber: false }
    }

    /// Takes a reader's threads and limits, and its choices for the check of each frame: the digest,
    /// and strict mode, in which a damaged frame is still copied but counts as failed.
    #[must_use]
    pub fn reader(self, reader: Reader) -> Self {
        let Options { threads, limits, digest, strict, .. } = reader.options;
        Self { threads, limits, digest, strict, ..self }
    }

    /// Refuses to replace any file.
    #[must_use]
    pub fn no_clobber(self, no_clobber: bool) -> Self {
        Self { no_clobber, ..self }
    }

    /// Copies all of a folder, with the folders in it. It goes on past a file that fails.
    pub fn tree(
        &self,
        input: impl AsRef<Path>,
        output: impl AsRef<Path>,
        progress: impl Fn(Progress<'_>) + Sync,
    ) -> Result<Summary> {
        self.monitored_tree(input, output, &Monitor::new(), progress)
    }

    /// As [`tree`](Self::tree), where another thread can stop it.
    pub fn monitored_tree(
        &self,
        input: impl AsRef<Path>,
        output: impl AsRef<Path>,
        monitor: &Monitor,
        progress: impl Fn(Progress<'_>) + Sync,
    ) -> Result<Summary> {
        let (input, output, action) = (input.as_ref(), output.as_ref(), self.action);
        let walk: Walk<'_> =
            &|folders_last| Box::new(Entry::of_tree(input, action, output, folders_last));
        let options = Options { watched: Watched::by(monitor), ..Options::default() };
        Job::new(self, Inputs::Tree(real_path(input)), &options).run(walk, output, &progress)
    }
}

/// One run of a [`Packing`].
struct Job<'a> {
    packing: &'a Packing,
    inputs: Inputs,
    /// For reading the frames of one file, on one thread.
    options: Options,
}

impl<'a> Job<'a> {
    /// `options` give the monitor and the external root.
    fn new(packing: &'a Packing, inputs: Inputs, options: &Options) -> Self {
        let options = Options {
            threads: 1,
            limits: packing.limits,
            // Under `Warn`, a frame that does not match its digest would pass for sound.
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
        let folders = |last| walk(last).flatten().filter(|entry| entry.facts.is_dir());
        for folder in folders(false) {
            folder.make_folder().map_err(|error| error.in_file(&folder.output))?;
        }
        std::fs::create_dir_all(output).map_err(|error| Error::from(error).in_file(output))?;

        let ledger = Ledger::begin(progress, Pass::Working, count);
        let queue = Mutex::new(walk(false).filter(|entry| !is_folder(entry)).enumerate());
        parallel::on_each(parallel::thread_count(self.packing.threads).min(count), || {
            while let Some((index, entry)) = parallel::take(&queue) {
                let path = entry
                    .as_ref()
                    .map_or_else(|error| error.path().unwrap_or(output), |it| &it.source);
                ledger.step(index, path, |warnings| {
                    self.options.watched.check()?;
                    self.copy(entry.as_ref().map_err(Clone::clone)?, warnings)
                });
            }
        });
        for folder in folders(true) {
            let notes = folder.finish_folder().map_err(|error| error.in_file(&folder.output))?;
            notes.iter().for_each(|note| progress(Progress::Warning(note)));
        }
        Ok(ledger.summary())
    }

    fn copier<'e>(&'e self, entry: &'e Entry) -> Copier<'e> {
        Copier { entry, options: &self.options, no_clobber: self.packing.no_clobber }
    }

    /// Refuses what would lose a file, warns of older frames beyond the outputs, and counts all but
    /// the folders.
    fn check(&self, walk: Walk<'_>, progress: Listener<'_>) -> Result<usize> {
        let (mut outputs, mut runs, mut count) = (PathSet::default(), WrittenRuns::default(), 0);
        for entry in walk(false) {
            self.options.watched.check()?;
            count += usize::from(!is_folder(&entry));
            let Ok(entry) = entry else { continue };
            let real = match entry.facts.is_symlink() {
                true => in_real_folder(&entry.output),
                false => real_path(&entry.output),
            };
            let is_input = match &self.inputs {
                Inputs::Tree(root) => real.starts_with(root),
                Inputs::Files(files) => files.contains(&real),
            };
            if is_input {
                return Err(ErrorKind::Usage
                    .because("it is among the input, which is never changed")
                    .in_file(&entry.output));
            }
            if !outputs.insert(&real) {
                return Err(needed_by_another(&entry.source, &entry.output));
            }
            if entry.facts.is_file() {
                self.copier(&entry).check_early()?;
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
            _ if entry.facts.is_file() => {
                warnings.extend(self.copier(entry).copy()?);
                self.check_frames(entry, warnings)
            }
            Inputs::Tree(root) if entry.facts.is_symlink() => {
                let notes = entry.copy_link(root).map_err(|error| error.in_file(&entry.output))?;
                warnings.extend(notes);
                Ok(())
            }
            _ => Err(ErrorKind::Unsupported.because("a pipe, a socket or a device is not copied")),
        }
    }

    /// Warns if a file that has been copied is damaged, or lacks the files of its frames.
    fn check_frames(&self, entry: &Entry, warnings: &mut Vec<Warning>) -> Result<()> {
        let mut faults = Faults::of(entry.plainer_path(), &self.options)?;
        let damage = faults.damage.take();
        if entry.action == Action::Unwrap && (faults.absence.is_some() || faults.remote.is_some()) {
            // The files that an output needs may not have been unpacked yet.
            faults = Faults::of(&entry.source, &self.options)?;
        }
        if let Some(error) = damage {
            let message = format!("it is copied, but it is damaged: {}", error.message());
            if self.packing.strict {
                return Err(error
                    .kind()
                    .because(format_args!("{message} (refused in strict mode)")));
            }
            warnings.push(WarningKind::Unreadable.remark(message));
        }

        // One who names a master or a description wants its frames. A tree is copied as it is, and a
        // description in it may well point to where the frames will be deposited.
        let is_named = matches!(self.inputs, Inputs::Files(_));
        let absence = if is_named { faults.absence.or(faults.remote) } else { faults.absence };
        let Some(error) = absence else { return Ok(()) };
        if is_named || self.packing.strict {
            let step = format!("copying the frames of {}", entry.source.display());
            return Err(error.while_doing(&step));
        }
        let message = format_args!("it is copied without some of its frames: {error}");
        warnings.push(WarningKind::Output.remark(message));
        Ok(())
    }
}

fn is_folder(entry: &Result<Entry>) -> bool {
    entry.as_ref().is_ok_and(|entry| entry.facts.is_dir())
}

impl Sweep {
    /// Packs or unpacks its files into one folder, with all that their frames need: the data files of a
    /// master, and the files that a description points to. See [`Packing`].
    ///
    /// A master or a description counts as failed if some of its frames cannot be found.
    pub fn pack(
        &self,
        packing: &Packing,
        folder: impl AsRef<Path>,
        progress: impl Fn(Progress<'_>) + Sync,
    ) -> Result<Summary> {
        let (files, folder, action) = (&self.whole_files(), folder.as_ref(), packing.action);
        let needed = &NeededFiles::of(files);
        for warning in self.warnings().iter().chain(&needed.warnings) {
            progress(Progress::Warning(warning));
        }
        let own = move |index| {
            let path = files.members().path(index);
            Entry::of_file(&path, Path::new(path.file_name().unwrap_or_default()), action, folder)
        };
        let walk: Walk<'_> = &|_| {
            let others = needed
                .files
                .iter()
                .map(move |it| Entry::of_file(&it.path, &it.name, action, folder));
            Box::new((0..files.len()).map(own).chain(others))
        };
        let mut inputs = PathSet::of_inputs(self);
        needed.files.iter().for_each(|file| _ = inputs.insert(&real_path(&file.path)));
        Job::new(packing, Inputs::Files(inputs), &self.options).run(walk, folder, &progress)
    }
}
