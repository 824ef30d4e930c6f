//! Caches open files, each for as long as it stays unchanged.

use crate::base::fork::PerProcess;
use crate::{ErrorKind, Result};
use cbf_files::{Cache, FileVersion, Slot};
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The number of files that are kept. A detector may write its frames to this many files in turn.
const MAX_FILES: usize = 16;

/// A cache of the last few files that were opened. It starts empty in a forked process.
pub(crate) struct FileCache<K, V>(PerProcess<Cache<K, Opened<V>, MAX_FILES>>);

/// The result of opening one version of a file.
#[derive(Clone)]
struct Opened<V> {
    path: PathBuf,
    version: Option<FileVersion>,
    outcome: Result<V>,
}

/// One file's entry in the cache. While it is held, the file is not dropped.
#[derive(Clone)]
pub(crate) struct CacheEntry<V>(Arc<Slot<Opened<V>>>);

impl<K, V> Default for FileCache<K, V> {
    fn default() -> Self {
        Self(PerProcess::default())
    }
}

impl<K: Eq + Hash, V> FileCache<K, V> {
    /// Returns a file's entry. Other files are dropped until the rest fit in `most_bytes`.
    pub(crate) fn entry(&self, key: K, most_bytes: u64) -> CacheEntry<V> {
        CacheEntry(self.0.get_or_default().slot(key, most_bytes))
    }
}

impl<V: Clone> CacheEntry<V> {
    /// Tells the cache how much memory the file takes.
    pub(crate) fn set_bytes(&self, bytes: usize) {
        self.0.set_bytes(bytes as u64);
    }

    /// Returns what `open` makes of the file that `find` locates. The result is cached only while
    /// that file stays unchanged, because a missing or half-written file may yet arrive.
    pub(crate) fn get<F: AsRef<Path>>(
        &self,
        find: impl FnOnce() -> Result<F>,
        open: impl FnOnce(F) -> Result<V>,
    ) -> Result<V> {
        let mut opened = self.0.lock();
        if let Some(known) = &*opened
            && FileVersion::of_path(&known.path).is_none_or(|now| Some(now) == known.version)
        {
            return known.outcome.clone();
        }
        *opened = None;
        let found = find()?;
        let path = found.as_ref().to_owned();
        let version = FileVersion::of_path(&path);
        let outcome = open(found);
        let failure = outcome.as_ref().err().map(|error| error.kind());
        if failure.is_none_or(|kind| kind == ErrorKind::Malformed) {
            *opened = Some(Opened { path, version, outcome: outcome.clone() });
        }
        outcome
    }

    /// Calls `read` on the archive at `path`, which is opened anew if it has changed. If the new
    /// file is damaged, the one that is already open stays in use.
    pub(crate) fn read<T>(
        &self,
        path: &Path,
        open: impl Fn(&Path) -> Result<V>,
        read: impl Fn(&V) -> Result<T>,
    ) -> Result<T> {
        let known = self.0.lock().clone();
        let Some(Opened { outcome: Ok(older), version: old_version, .. }) = known else {
            return read(&self.get(|| Ok(path), open)?);
        };
        let version = FileVersion::of_path(path);
        if version != old_version
            && let Ok(newer) = open(path)
        {
            let outcome = read(&newer);
            if !outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::Malformed) {
                let path = path.to_owned();
                *self.0.lock() = Some(Opened { path, version, outcome: Ok(newer) });
                return outcome;
            }
        }
        read(&older)
    }
}
