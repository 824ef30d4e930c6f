//! The open file that holds a sweep's frames. The sweep's clones and threads share it.

use crate::base::fork::PerProcess;
use crate::base::options::Options;
use crate::{ErrorKind, FrameFile, Result};
use std::sync::{Arc, OnceLock};

/// A shared open file. It dereferences to the file as it was first opened, for queries that take no
/// lock.
#[derive(Clone)]
pub(crate) struct OpenFile {
    original: Arc<PerProcess<FrameFile>>,
    /// This is present if the sweep has other options than the file was opened with.
    reopened: Option<Arc<Reopened>>,
}

struct Reopened {
    options: Options,
    /// The file is reopened at the first read, because setting the options cannot return an error.
    file: PerProcess<OnceLock<Result<FrameFile>>>,
}

impl OpenFile {
    pub(super) fn new(file: FrameFile) -> Self {
        Self { original: Arc::new(PerProcess::new(file)), reopened: None }
    }

    /// Returns the same file under other options. Limits and strictness apply while a file is
    /// opened, so it may have to be opened again.
    pub(super) fn with_options(&self, options: &Options) -> Self {
        let reopened =
            || Arc::new(Reopened { options: options.clone(), file: PerProcess::default() });
        let differs = !options.has_same_choices(&self.options);
        Self { original: self.original.clone(), reopened: differs.then(reopened) }
    }

    /// Returns the file to read frames from.
    pub(crate) fn for_reading(&self) -> Result<FrameFile> {
        if let Some(reopened) = &self.reopened {
            let file = reopened.file.get_or_default();
            return file.get_or_init(|| reopen(self, &reopened.options)).clone();
        }
        self.original.get(after_fork).cloned()
    }
}

/// Returns the file for a forked process. A thread that was reading the file during the fork may
/// have held its locks, and in that case the file is opened again.
fn after_fork(inherited: &FrameFile) -> Result<FrameFile> {
    if inherited.is_shared() {
        reopen(inherited, &inherited.options)
    } else {
        Ok(inherited.clone())
    }
}

fn reopen(file: &FrameFile, options: &Options) -> Result<FrameFile> {
    let reopened = file.reopen(options)?;
    if reopened.frame_count() < file.frame_count() {
        let cause = "the file has lost frames since they were counted; open it again";
        return Err(ErrorKind::Incomplete.because(cause).in_file(file.path()));
    }
    Ok(reopened)
}

impl std::ops::Deref for OpenFile {
    type Target = FrameFile;

    fn deref(&self) -> &FrameFile {
        self.original.original()
    }
}

impl std::fmt::Debug for OpenFile {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.original.original().fmt(formatter)
    }
}
