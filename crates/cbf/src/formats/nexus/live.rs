//! Keeps an HDF5 data set open while its files may still be arriving.
//!
//! A [`DataSet`] remembers how it found each file, failures included. So after a failure the files
//! are looked at again, and if one has changed, the data set is opened anew.

use super::types;
use crate::Result;
use crate::base::parallel::lock;
use cbf_nexus::{DataSet, Input, Origin};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

/// The data set as it was found at one time.
pub(super) struct Snapshot {
    pub(super) data_set: DataSet,
    /// A file in which something could not be read, by a call that could not simply be repeated.
    suspect: Mutex<Option<PathBuf>>,
}

impl Snapshot {
    /// Makes each later call begin by looking at this file again.
    pub(super) fn suspect(&self, path: Option<&Path>) {
        *lock(&self.suspect) = Some(path.map(Path::to_owned).unwrap_or_default());
    }
}

/// Which of a file's frames are opened.
pub(super) enum Wanted {
    Frames(cbf_nexus::Request),
    /// The stored values are wanted, of the file's frames or of one dataset.
    StoredPixels(Option<String>),
}

/// How a data set is opened.
pub(super) struct OpenSettings {
    pub(super) wanted: Wanted,
    pub(super) options: cbf_nexus::Options,
}

impl OpenSettings {
    fn open(&self, origin: Input) -> Result<Snapshot> {
        let options = self.options.clone();
        let data_set = match &self.wanted {
            Wanted::Frames(request) => DataSet::open_with(origin, request, options),
            Wanted::StoredPixels(dataset) => DataSet::open_at(origin, dataset.as_deref(), options),
        };
        Ok(Snapshot { data_set: data_set.map_err(types::error)?, suspect: Mutex::default() })
    }
}

pub(super) struct LiveDataSet {
    /// The master file's path. One that was compressed, in an archive or in a stream has none, and
    /// is never opened again.
    path: Option<PathBuf>,
    settings: OpenSettings,
    latest: Mutex<Arc<Snapshot>>,
}

impl LiveDataSet {
    pub(super) fn open(
        origin: Input,
        path: Option<PathBuf>,
        settings: OpenSettings,
    ) -> Result<Self> {
        Ok(Self { path, latest: Mutex::new(Arc::new(settings.open(origin)?)), settings })
    }

    pub(super) fn is_on_disk(&self) -> bool {
        self.path.is_some()
    }

    pub(super) fn latest(&self) -> Arc<Snapshot> {
        lock(&self.latest).clone()
    }

    /// Returns a newer snapshot, if the files have changed since `old` and can be opened.
    fn newer_than(&self, old: &Arc<Snapshot>, at_fault: Option<&Path>) -> Option<Arc<Snapshot>> {
        let path = self.path.as_ref()?;
        if !old.data_set.is_outdated(at_fault) {
            return None;
        }
        let mut latest = lock(&self.latest);
        if Arc::ptr_eq(&latest, old) {
            *latest = Arc::new(self.settings.open(Origin::Path(path.clone()).into()).ok()?);
        }
        Some(latest.clone())
    }

    /// Returns the latest snapshot, or a newer one if a file that was suspected has changed.
    pub(super) fn current(&self) -> Arc<Snapshot> {
        let snapshot = self.latest();
        let suspect = lock(&snapshot.suspect).clone();
        suspect.and_then(|path| self.newer_than(&snapshot, Some(&path))).unwrap_or(snapshot)
    }

    /// Calls `question` on the data set, and once more on a newer one if it fails. Returns the
    /// answer with the snapshot that gave it.
    pub(super) fn ask<T>(
        &self,
        question: impl Fn(&DataSet) -> cbf_nexus::Result<T>,
    ) -> cbf_nexus::Result<(T, Arc<Snapshot>)> {
        let snapshot = self.current();
        let error = match question(&snapshot.data_set) {
            Ok(answer) => return Ok((answer, snapshot)),
            Err(error) => error,
        };
        let Some(newer) = self.newer_than(&snapshot, error.path.as_deref()) else {
            return Err(error);
        };
        Ok((question(&newer.data_set)?, newer))
    }
}
