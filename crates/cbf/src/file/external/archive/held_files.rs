//! The files of a tar archive that are held in memory: those that were passed before they were
//! asked for, and the last few that were read.

use crate::Result;
use crate::io::storage::OpenStorage;
use std::collections::{BTreeSet, HashMap, VecDeque};
use std::sync::Arc;

/// The most bytes of files that stay after they were read, in case they are asked for again.
const RECENT_BYTES: u64 = 32 << 20;

#[derive(Default)]
pub(super) struct HeldFiles {
    files: HashMap<String, Result<Arc<dyn OpenStorage>>>,
    /// The files that have not been asked for yet, by the index of their first array.
    early: BTreeSet<(usize, String)>,
    early_bytes: u64,
    /// The files that have been read, oldest first.
    recent: VecDeque<String>,
    recent_bytes: u64,
}

fn cost(file: &Result<Arc<dyn OpenStorage>>) -> u64 {
    1024 + file.as_ref().map_or(0, |file| file.bytes_in_memory()) as u64
}

impl HeldFiles {
    pub(super) fn has(&self, name: &str) -> bool {
        self.files.contains_key(name)
    }

    pub(super) fn add(
        &mut self,
        name: &str,
        array_index: usize,
        file: Result<Arc<dyn OpenStorage>>,
    ) {
        self.early_bytes += cost(&file);
        self.early.insert((array_index, name.to_owned()));
        self.files.insert(name.to_owned(), file);
    }

    /// Returns a file, and counts it as read.
    pub(super) fn take(
        &mut self,
        name: &str,
        array_index: usize,
    ) -> Option<Result<Arc<dyn OpenStorage>>> {
        let file = self.files.get(name)?.clone();
        if self.early.remove(&(array_index, name.to_owned())) {
            self.early_bytes -= cost(&file);
            while self.recent_bytes > RECENT_BYTES
                && let Some(oldest) = self.recent.pop_front()
            {
                self.recent_bytes -= self.remove(&oldest);
            }
            self.recent_bytes += cost(&file);
            self.recent.push_back(name.to_owned());
        }
        Some(file)
    }

    fn remove(&mut self, name: &str) -> u64 {
        self.files.remove(name).as_ref().map_or(0, cost)
    }

    /// Drops unread files until the rest fit in `most_bytes`. Those furthest from the one that is
    /// asked for go first.
    pub(super) fn trim(&mut self, most_bytes: u64, asked: &str, array_index: usize) {
        while self.early_bytes > most_bytes {
            let mut others = self.early.iter().filter(|(_, name)| name != asked);
            let ends = [others.next(), others.next_back()].into_iter().flatten();
            let Some(furthest) = ends.max_by_key(|(own, _)| own.abs_diff(array_index)).cloned()
            else {
                break;
            };
            self.early.remove(&furthest);
            self.early_bytes -= self.remove(&furthest.1);
        }
    }
}
