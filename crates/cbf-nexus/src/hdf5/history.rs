//! How each linked file was when it was first looked for, so that a later change can be noticed.

use cbf_files::FileVersion;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

#[derive(Clone)]
pub(super) struct Sighting {
    /// The file's name in its link.
    pub(super) name: String,
    /// There is none if the file was missing.
    pub(super) version: Option<FileVersion>,
}

#[derive(Default)]
pub(super) struct History {
    sightings: Vec<Sighting>,
    names: HashSet<String>,
    /// The index of each, by the path that errors have for it.
    by_path: HashMap<PathBuf, usize>,
    /// The indices of the first few that could not be opened.
    failures: Vec<usize>,
    /// The index of the next to be looked at in turn.
    turn: usize,
}

impl History {
    /// So many files are looked at again at a time. To look at thousands for each missing frame would
    /// take a time that grows with the square of the data set.
    const FEW: usize = 8;

    pub(super) fn add(&mut self, sighting: Sighting, path: &Path, has_failed: bool) {
        if !self.names.insert(sighting.name.clone()) {
            return;
        }
        let index = self.sightings.len();
        self.sightings.push(sighting);
        self.by_path.insert(path.to_owned(), index);
        if has_failed && self.failures.len() < Self::FEW {
            self.failures.push(index);
        }
    }

    /// The files to look at again: the one at fault, the first that failed, and a few others in turn.
    pub(super) fn suspects(&mut self, at_fault: Option<&Path>) -> Vec<Sighting> {
        let mut indices = self.failures.clone();
        indices.extend(at_fault.and_then(|path| self.by_path.get(path)));
        for _ in 0..Self::FEW.min(self.sightings.len()) {
            self.turn = (self.turn + 1) % self.sightings.len();
            indices.push(self.turn);
        }
        indices.sort_unstable();
        indices.dedup();
        indices.into_iter().map(|index| self.sightings[index].clone()).collect()
    }
}
