//! A data set whose files may still be arriving.
//!
//! A [`DataSet`] remembers how it found each file, failures included. So after a failure the files are
//! looked at again, and if one has changed, the data set is opened anew.

use super::types;
use crate::base::parallel::lock;
use crate::experiment::internal::Mask;
use crate::{Result, Warning, WarningKind};
use cbf_nexus::{DataSet, Masking, Origin, Plane};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

/// The pixel mask, or why the file's is not used.
#[derive(Default)]
pub(super) struct FoundMask {
    pub(super) mask: Option<Arc<Mask>>,
    pub(super) warning: Option<Warning>,
}

/// The data set as it was found at one time.
pub(super) struct Snapshot {
    pub(super) data_set: DataSet,
    /// It is read with the first pixels.
    mask: OnceLock<FoundMask>,
    /// A file in which something could not be read, where the call could not simply be made again.
    suspect: Mutex<Option<PathBuf>>,
}

impl Snapshot {
    /// Has each later call begin by looking at this file again.
    pub(super) fn suspect(&self, path: Option<&Path>) {
        *lock(&self.suspect) = Some(path.map(Path::to_owned).unwrap_or_default());
    }

    pub(super) fn mask(&self, plane: &Plane) -> &FoundMask {
        let unused = |kind: WarningKind, reason: &str| {
            let message = format_args!(
                "the pixel mask is not used, so pixels of all ones count as gaps: {reason}"
            );
            FoundMask { mask: None, warning: Some(kind.remark(message)) }
        };
        self.mask.get_or_init(|| match self.data_set.mask(plane.layout().shape) {
            Masking::Usable(mask) => FoundMask { mask: Some(mask.into()), warning: None },
            // A signed frame has its marks in its values.
            Masking::Blank if plane.layout().number.class == cbf_nexus::Class::Unsigned => {
                unused(WarningKind::Output, "it is all zero")
            }
            Masking::Absent | Masking::Blank => FoundMask::default(),
            Masking::Faulty(reason) => {
                // At Diamond the mask is in a file of its own, which may come last.
                self.suspect(None);
                unused(WarningKind::Experiment, &reason)
            }
        })
    }
}

/// How a data set is opened.
pub(super) struct Recipe {
    /// The one dataset that has the frames, if it is named.
    pub(super) dataset: Option<String>,
    pub(super) options: cbf_nexus::Options,
    pub(super) uses_mask: bool,
}

impl Recipe {
    fn open(&self, origin: Origin) -> Result<Snapshot> {
        let data_set = DataSet::open_at(origin, self.dataset.as_deref(), self.options.clone());
        let mask = if self.uses_mask { OnceLock::new() } else { FoundMask::default().into() };
        Ok(Snapshot { data_set: data_set.map_err(types::error)?, mask, suspect: Mutex::default() })
    }
}

pub(super) struct LiveDataSet {
    /// A master that was wrapped, in an archive or in a stream has none, and is never opened again.
    path: Option<PathBuf>,
    recipe: Recipe,
    latest: Mutex<Arc<Snapshot>>,
}

impl LiveDataSet {
    pub(super) fn open(origin: Origin, recipe: Recipe) -> Result<Self> {
        let path = if let Origin::Path(path) = &origin { Some(path.clone()) } else { None };
        Ok(Self { path, latest: Mutex::new(Arc::new(recipe.open(origin)?)), recipe })
    }

    pub(super) fn is_on_disk(&self) -> bool {
        self.path.is_some()
    }

    pub(super) fn latest(&self) -> Arc<Snapshot> {
        lock(&self.latest).clone()
    }

    /// A newer snapshot, if the files have changed since `old` and can be opened.
    fn newer_than(&self, old: &Arc<Snapshot>, at_fault: Option<&Path>) -> Option<Arc<Snapshot>> {
        let path = self.path.as_ref()?;
        if !old.data_set.is_outdated(at_fault) {
            return None;
        }
        let mut latest = lock(&self.latest);
        if Arc::ptr_eq(&latest, old) {
            *latest = Arc::new(self.recipe.open(Origin::Path(path.clone())).ok()?);
        }
        Some(latest.clone())
    }

    /// The answer to a question about a frame, with the snapshot that has given it.
    pub(super) fn ask<T>(
        &self,
        question: impl Fn(&DataSet) -> cbf_nexus::Result<T>,
    ) -> cbf_nexus::Result<(T, Arc<Snapshot>)> {
        let mut snapshot = self.latest();
        let suspect = lock(&snapshot.suspect).clone();
        if let Some(newer) = suspect.and_then(|path| self.newer_than(&snapshot, Some(&path))) {
            snapshot = newer;
        }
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
