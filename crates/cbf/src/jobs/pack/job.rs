use super::copy::Copier;
use super::entries::{Action, Entry};
use crate::Limits;
use crate::jobs::guard::{PathSet, needed_by_another};
use crate::jobs::progress::{Ledger, Listener};
use crate::jobs::{Pass, Progress, Summary};
use crate::monitor::Watched;
use crate::output::{in_real_folder, real_path};
use crate::{Error, ErrorKind, Monitor, Reader, Result, Sweep, Warning, Wrapping, parallel};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

/// Copies files to a folder, with each CBF or imgCIF file wrapped or unwrapped. Unpacking gives back
/// what was packed: every byte, with the other files, the links, the times and the permissions.
///
/// Each file is read back before it gets its name, and no input is changed. A file that an earlier
/// run made is checked and kept, and one that holds another frame is not replaced.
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
        Self { action: Action::Unwrap, threads: 0, limits: Limits::default(), no_clobber: false }
    }

    /// Takes a reader's threads and limits.
    #[must_use]
    pub fn reader(self, reader: Reader) -> Self {
        Self { threads: reader.options.threads, limits: reader.options.limits, ..self }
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
        self.run(walk, &Inputs::Tree(real_path(input)), output, &Watched::by(monitor), &progress)
    }

    fn run(
        &self,
        walk: Walk<'_>,
        inputs: &Inputs,
        output: &Path,
        watched: &Watched,
        progress: Listener<'_>,
    ) -> Result<Summary> {
        let count = self.check(walk, inputs)?;
        watched.check()?;
        let folders = |last| walk(last).flatten().filter(|entry| entry.facts.is_dir());
        let blame = |entry: &Entry, error: Error| error.in_file(&entry.output);
        folders(false)
            .try_for_each(|entry| entry.make_folder().map_err(|error| blame(&entry, error)))?;
        std::fs::create_dir_all(output).map_err(|error| Error::from(error).in_file(output))?;

        let ledger = Ledger::begin(progress, Pass::Working, count);
        let queue = Mutex::new(walk(false).filter(|entry| !is_folder(entry)).enumerate());
        parallel::on_each(parallel::thread_count(self.threads).min(count), || {
            while let Some((index, entry)) = parallel::take(&queue) {
                let path = entry
                    .as_ref()
                    .map_or_else(|error| error.path().unwrap_or(output), |it| &it.source);
                ledger.step(index, path, |warnings| {
                    watched.check()?;
                    let entry = entry.as_ref().map_err(Clone::clone)?;
                    self.copy(entry, inputs).map(|notes| warnings.extend(notes))
                });
            }
        });
        folders(true)
            .try_for_each(|entry| entry.finish_folder().map_err(|error| blame(&entry, error)))?;
        Ok(ledger.summary())
    }

    fn copier<'a>(&'a self, entry: &'a Entry) -> Copier<'a> {
        Copier { entry, limits: &self.limits, no_clobber: self.no_clobber }
    }

    /// Refuses what would lose a file, and counts all but the folders.
    fn check(&self, walk: Walk<'_>, inputs: &Inputs) -> Result<usize> {
        let (mut outputs, mut count) = (PathSet::default(), 0);
        for entry in walk(false) {
            count += usize::from(!is_folder(&entry));
            let Ok(entry) = entry else { continue };
            let real = match entry.facts.is_symlink() {
                true => in_real_folder(&entry.output),
                false => real_path(&entry.output),
            };
            let is_input = match inputs {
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
            }
        }
        Ok(count)
    }

    fn copy(&self, entry: &Entry, inputs: &Inputs) -> Result<Vec<Warning>> {
        match inputs {
            _ if entry.facts.is_file() => self.copier(entry).copy(),
            Inputs::Tree(root) if entry.facts.is_symlink() => entry
                .copy_link(root)
                .map(Vec::from_iter)
                .map_err(|error| error.in_file(&entry.output)),
            _ => Err(ErrorKind::Unsupported.because("a pipe, a socket or a device is not copied")),
        }
    }
}

fn is_folder(entry: &Result<Entry>) -> bool {
    entry.as_ref().is_ok_and(|entry| entry.facts.is_dir())
}

impl Sweep {
    /// Packs or unpacks its own files alone, into one folder; see [`Packing`].
    pub fn pack(
        &self,
        packing: &Packing,
        folder: impl AsRef<Path>,
        progress: impl Fn(Progress<'_>) + Sync,
    ) -> Result<Summary> {
        self.warnings().iter().for_each(|warning| progress(Progress::Warning(warning)));
        let (files, folder) = (&self.whole_files(), folder.as_ref());
        let entry =
            move |index| Entry::of_file(files.members().path(index), packing.action, folder);
        let walk: Walk<'_> = &|_| Box::new((0..files.len()).map(entry));
        packing.run(
            walk,
            &Inputs::Files(PathSet::of_inputs(self)),
            folder,
            &self.options.watched,
            &progress,
        )
    }
}
