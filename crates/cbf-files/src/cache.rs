//! A small cache, shared among threads, for files that are open and data that are decoded.

use std::collections::{HashMap, VecDeque};
use std::hash::Hash;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

/// A cache that keeps the `N` values that were used last. Any other value lives as long as someone
/// holds its slot.
pub struct Cache<K, V, const N: usize>(Mutex<Slots<K, V>>);

struct Slots<K, V> {
    by_key: HashMap<K, Weak<Slot<V>>>,
    /// The slots that were used last, with the latest first.
    recent: VecDeque<Arc<Slot<V>>>,
}

/// The cache's entry for one key. Threads that want the same value wait on its lock, so the value
/// is made only once.
pub struct Slot<V> {
    value: Mutex<Option<V>>,
    bytes: AtomicU64,
}

/// Locks a mutex even if it is poisoned. The other thread's panic is passed on when that thread is
/// joined.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<V> Slot<V> {
    /// Locks the slot. It holds `None` until a value is put there.
    pub fn lock(&self) -> MutexGuard<'_, Option<V>> {
        lock(&self.value)
    }

    /// Tells the cache how much memory the value takes.
    pub fn set_bytes(&self, bytes: u64) {
        self.bytes.store(bytes, Relaxed);
    }
}

impl<K, V, const N: usize> Default for Cache<K, V, N> {
    fn default() -> Self {
        Self(Mutex::new(Slots { by_key: HashMap::new(), recent: VecDeque::new() }))
    }
}

impl<K: Eq + Hash, V, const N: usize> Cache<K, V, N> {
    /// Returns the slot for a key. Older values are dropped until the rest fit in `most_bytes`.
    pub fn slot(&self, key: K, most_bytes: u64) -> Arc<Slot<V>> {
        let Slots { by_key, recent } = &mut *lock(&self.0);
        if by_key.len() == by_key.capacity() {
            // Without this, the keys of a long data set would pile up after their values are gone.
            by_key.retain(|_, slot| slot.strong_count() > 0);
            by_key.reserve(by_key.len());
        }
        let known = by_key.entry(key).or_default();
        let empty = || Arc::new(Slot { value: Mutex::new(None), bytes: AtomicU64::new(0) });
        let slot = known.upgrade().unwrap_or_else(empty);
        *known = Arc::downgrade(&slot);

        recent.retain(|other| !Arc::ptr_eq(other, &slot));
        let mut bytes = 0u64;
        recent.retain(|other| {
            bytes = bytes.saturating_add(other.bytes.load(Relaxed));
            bytes <= most_bytes
        });
        recent.truncate(N - 1);
        recent.push_front(slot.clone());
        slot
    }

    /// Returns the value for a key, and calls `make` if there is none yet.
    ///
    /// # Errors
    ///
    /// The error of `make`. It is not cached, since a missing file may yet arrive.
    pub fn get<E>(&self, key: K, make: impl FnOnce() -> Result<V, E>) -> Result<V, E>
    where
        V: Clone,
    {
        let slot = self.slot(key, u64::MAX);
        let mut value = slot.lock();
        match &*value {
            Some(known) => Ok(known.clone()),
            None => Ok(value.insert(make()?).clone()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    type Two = Cache<u32, u32, 2>;

    fn has(cache: &Two, key: u32) -> bool {
        cache.get(key, || Err(())).is_ok()
    }

    #[test]
    fn the_oldest_value_goes_unless_its_slot_is_held() {
        let cache = Two::default();
        let held = cache.slot(0, u64::MAX);
        for key in 0..1000 {
            assert_eq!(cache.get(key, || Ok::<_, ()>(key)), Ok(key));
        }
        assert!(has(&cache, 998) && has(&cache, 999) && has(&cache, 0) && !has(&cache, 997));
        assert!(lock(&cache.0).by_key.len() < 20);
        drop(held);
    }

    #[test]
    fn values_beyond_the_bytes_go() {
        let cache = Two::default();
        cache.get(1, || Ok::<_, ()>(1)).unwrap();
        cache.slot(1, u64::MAX).set_bytes(101);
        cache.slot(2, 100);
        assert!(!has(&cache, 1));
    }
}
