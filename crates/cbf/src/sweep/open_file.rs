//! The open file that holds a sweep's frames, shared by the sweep's copies and threads.

use crate::base::fork::PerProcess;
use crate::{ErrorKind, FrameFile, Result};
use std::sync::Arc;

/// It dereferences to the file as it was opened, for the questions that take no lock.
#[derive(Clone)]
pub(crate) struct OpenFile(Arc<PerProcess<FrameFile>>);

impl OpenFile {
    pub(super) fn new(file: FrameFile) -> Self {
        Self(Arc::new(PerProcess::new(file)))
    }

    /// The file to read frames from.
    pub(crate) fn for_reading(&self) -> Result<FrameFile> {
        self.0.get(after_fork).cloned()
    }
}

/// A thread that was reading the file during the fork may have held its locks, so then the forked
/// process opens it again.
fn after_fork(inherited: &FrameFile) -> Result<FrameFile> {
    if !inherited.is_shared() {
        return Ok(inherited.clone());
    }
    let reopened = inherited.reopen(&inherited.options)?;
    if reopened.frame_count() < inherited.frame_count() {
        let cause = "it has lost frames since the parent of this process opened it; open it again";
        return Err(ErrorKind::Incomplete.because(cause).in_file(inherited.path()));
    }
    Ok(reopened)
}

impl std::ops::Deref for OpenFile {
    type Target = FrameFile;

    fn deref(&self) -> &FrameFile {
        self.0.original()
    }
}

impl std::fmt::Debug for OpenFile {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.original().fmt(formatter)
    }
}
