//! What has been opened, for as long as it is among the last few or someone holds it.

use crate::parallel::lock;
use crate::{ErrorKind, Result};
use std::collections::{HashMap, VecDeque};
use std::hash::Hash;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, Weak};

/// Threads that want the same value make it once.
pub(super) struct Slot<V> {
    value: Mutex<Option<Result<V>>>,
    /// The memory that the value takes, as far as its maker has told it.
    pub(super) bytes: AtomicUsize,
}

impl<V: Clone> Slot<V> {
    /// A file that is missing or cut short is tried again, since it may yet arrive.
    pub(super) fn get(&self, make: impl FnOnce() -> Result<V>) -> Result<V> {
        let mut known = lock(&self.value);
        let outcome = known.clone().unwrap_or_else(make);
        let kind = outcome.as_ref().err().map(|error| error.kind());
        if kind.is_none_or(|kind| kind == ErrorKind::Malformed) {
            *known = Some(outcome.clone());
        }
        outcome
    }
}

pub(super) struct Recent<K, V> {
    all: Mutex<HashMap<K, Weak<Slot<V>>>>,
    last: Mutex<VecDeque<Arc<Slot<V>>>>,
}

impl<K, V> Default for Recent<K, V> {
    fn default() -> Self {
        Self { all: Mutex::default(), last: Mutex::default() }
    }
}

impl<K: Eq + Hash, V> Recent<K, V> {
    /// A detector may deal its frames out to so many files in turn.
    const KEPT: usize = 16;

    /// The other recent values are kept for as long as they fit in `most_bytes`.
    pub(super) fn slot(&self, key: K, most_bytes: u64) -> Arc<Slot<V>> {
        let mut all = lock(&self.all);
        let known = all.entry(key).or_default();
        let slot = known
            .upgrade()
            .unwrap_or_else(|| Arc::new(Slot { value: Mutex::default(), bytes: 0.into() }));
        *known = Arc::downgrade(&slot);

        let mut last = lock(&self.last);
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
