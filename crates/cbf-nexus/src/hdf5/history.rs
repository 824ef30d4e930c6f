//! Remembers the version of each linked file when it was first looked for, so that a later change
//! can be noticed.

use cbf_files::FileVersion;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

/// A linked file as it was first found.
#[derive(Clone)]
pub(super) struct SeenFile {
    /// The file's name, as its link spells it.
    pub(super) name: String,
    /// This is `None` if the file was missing.
    pub(super) version: Option<FileVersion>,
}

#[derive(Default)]
pub(super) struct History {
    files: Vec<SeenFile>,
    names: HashSet<String>,
    /// The index of each file, by the path that errors use for it.
    by_path: HashMap<PathBuf, usize>,
    /// The indices of the first few files that could not be opened.
    failures: Vec<usize>,
    /// The index of the next file to be checked in rotation.
    turn: usize,
}

impl History {
    /// The number of files that are checked again at a time. Checking thousands for each missing
    /// frame would take time that grows with the square of the data set.
    const FEW: usize = 8;

    pub(super) fn add(&mut self, file: SeenFile, path: &Path, has_failed: bool) {
        if !self.names.insert(file.name.clone()) {
            return;
        }
        let index = self.files.len();
        self.files.push(file);
        self.by_path.insert(path.to_owned(), index);
        if has_failed && self.failures.len() < Self::FEW {
            self.failures.push(index);
        }
    }

    pub(super) fn names(&self) -> Vec<String> {
        self.files.iter().map(|file| file.name.clone()).collect()
    }

    /// Returns the files to check again: the one at fault, the first ones that failed, and a few
    /// others in rotation.
    pub(super) fn suspects(&mut self, at_fault: Option<&Path>) -> Vec<SeenFile> {
        let mut indices = self.failures.clone();
        indices.extend(at_fault.and_then(|path| self.by_path.get(path)));
        for _ in 0..Self::FEW.min(self.files.len()) {
            self.turn = (self.turn + 1) % self.files.len();
            indices.push(self.turn);
        }
        indices.sort_unstable();
        indices.dedup();
        indices.into_iter().map(|index| self.files[index].clone()).collect()
    }
}
