//! What has been opened, for as long as it is among the last few or someone holds it.

use crate::base::fork::PerProcess;
use crate::base::parallel::lock;
use crate::io::file_version::FileVersion;
use crate::{ErrorKind, Result};
use std::collections::{HashMap, VecDeque};
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, Weak};

/// What came of opening one version of a file.
#[derive(Clone)]
struct Opened<V> {
    path: PathBuf,
    version: Option<FileVersion>,
    outcome: Result<V>,
}

/// Threads that want the same value make it once.
pub(super) struct Slot<V> {
    opened: Mutex<Option<Opened<V>>>,
    /// The memory that the value takes, as far as its maker has told it.
    pub(super) bytes: AtomicUsize,
}

impl<V: Clone> Slot<V> {
    /// What `open` makes of the file that `find` gives. It is kept only while that file stays as it
    /// is, because a file that is missing or half written may yet arrive.
    pub(super) fn get<F: AsRef<Path>>(
        &self,
        find: impl FnOnce() -> Result<F>,
        open: impl FnOnce(F) -> Result<V>,
    ) -> Result<V> {
        let mut opened = lock(&self.opened);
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

    /// What `read` gets from the archive at `path`, which is opened anew if it has changed. If the
    /// name then leads to a damaged file, the one that is open stays in use.
    #[cfg(feature = "archives")]
    pub(super) fn read<T>(
        &self,
        path: &Path,
        open: impl Fn(&Path) -> Result<V>,
        read: impl Fn(&V) -> Result<T>,
    ) -> Result<T> {
        let known = lock(&self.opened).clone();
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
                *lock(&self.opened) = Some(Opened { path, version, outcome: Ok(newer) });
                return outcome;
            }
        }
        read(&older)
    }
}

struct Slots<K, V> {
    all: HashMap<K, Weak<Slot<V>>>,
    last: VecDeque<Arc<Slot<V>>>,
}

impl<K, V> Default for Slots<K, V> {
    fn default() -> Self {
        Self { all: HashMap::new(), last: VecDeque::new() }
    }
}

pub(super) struct Recent<K, V>(PerProcess<Mutex<Slots<K, V>>>);

impl<K, V> Default for Recent<K, V> {
    fn default() -> Self {
        Self(PerProcess::default())
    }
}

impl<K: Eq + Hash, V> Recent<K, V> {
    /// A detector may deal its frames out to so many files in turn.
    const KEPT: usize = 16;

    /// The other recent values are kept for as long as they fit in `most_bytes`.
    pub(super) fn slot(&self, key: K, most_bytes: u64) -> Arc<Slot<V>> {
        let Slots { all, last } = &mut *lock(self.0.get_or_default());
        let known = all.entry(key).or_default();
        let slot = known
            .upgrade()
            .unwrap_or_else(|| Arc::new(Slot { opened: Mutex::default(), bytes: 0.into() }));
        *known = Arc::downgrade(&slot);

        last.retain(|other| !Arc::ptr_eq(other, &slot));
        let mut bytes = 0;
        last.retain(|other| {
            bytes += other.bytes.load(Relaxed) as u64;
            bytes <= most_bytes
        });
        last.truncate(Self::KEPT - 1);
        last.push_front(slot.clone());
        slot
    }
}
