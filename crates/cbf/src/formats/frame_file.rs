//! An open file of frames, in any format.

use super::all_frames::AllFrames;
use super::joined_panels::JoinedPanels;
use super::table::{Format, Holds};
use crate::base::options::Options;
use crate::file::frame_source::{FrameSource, StackInFile, ValueOfFrame};
use crate::io::stack_path;
use crate::io::storage::OpenStorage;
use crate::{ArrayInfo, Document, Error, ErrorKind, Result};
use cbf_files::FileVersion;
use std::any::Any;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// An open file of one frame or many, in any format that can be read.
///
/// Of a `.npy`, TIFF or HDF5 file only the layout has been read so far.
/// [`Sweep::from`](crate::Sweep) gives its frames.
///
/// ```
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/written-1/types.cbf");
/// let file = cbf::Reader::new().open_any(path)?;
/// assert_eq!(file.document().map(|document| document.arrays().len()), Some(12));
/// assert_eq!(cbf::Sweep::from(file).len(), 12);
/// # Ok::<(), cbf::Error>(())
/// ```
#[derive(Clone)]
pub struct FrameFile {
    pub(super) source: Arc<dyn FrameSource>,
    /// The file's bytes, with any gzip or bzip2 undone.
    pub(crate) storage: Arc<dyn OpenStorage>,
    /// The format as it was recognised. An imgCIF is recognised as a CBF.
    pub(super) format: Format,
    pub(crate) options: Options,
}

/// A stack of frames that a file holds besides the one that is open; see
/// [`FrameFile::other_stacks`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OtherStack {
    /// The name that opens it, in the form `FILE::/path`.
    pub name: PathBuf,
    /// The shape of all its frames together, slowest axis first. It is empty if they lie in other
    /// files that have not been opened.
    pub shape: Vec<usize>,
}

impl FrameFile {
    /// The file's name, or `-` for a stream.
    pub fn path(&self) -> &Path {
        self.storage.name().unwrap_or(Path::new("-"))
    }

    /// The name that opens these frames again. It is the file's, followed by `::` and a path if it
    /// was opened so.
    pub fn name(&self) -> PathBuf {
        stack_path::joined(self.path(), self.storage.identity().stack.as_deref())
    }

    /// Lists the stacks of frames that an HDF5 file holds besides the one that is open, and that
    /// one's other channels. This goes through all of the file's groups.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/facilities/saxs.nxs");
    /// # #[cfg(feature = "nexus")] {
    /// let reader = cbf::Reader::new();
    /// let others = reader.open_any(path)?.other_stacks();
    /// assert!(others[0].name.ends_with("entry/waxs/data"));
    /// assert_eq!(reader.open_any(&others[0].name)?.info()?.shape(), [6, 6, 8]);
    /// # }
    /// # Ok::<(), cbf::Error>(())
    /// ```
    pub fn other_stacks(&self) -> Vec<OtherStack> {
        let named = |stack: StackInFile| OtherStack {
            name: stack_path::joined(self.path(), Some(&stack.path)),
            shape: stack.shape,
        };
        self.source.other_stacks().into_iter().map(named).collect()
    }

    /// Returns the file with the arrays that are panels of one frame joined, if it has such.
    pub(crate) fn with_joined_panels(self) -> Self {
        let source = JoinedPanels::of(&self.source).unwrap_or(self.source);
        Self { source, options: Options { joins_panels: true, ..self.options }, ..self }
    }

    /// See [`FrameSource::may_grow`].
    pub(crate) fn may_grow(&self) -> bool {
        self.source.may_grow()
    }

    /// See [`FrameSource::values_of`].
    pub(crate) fn values_of(&self, dataset: &str) -> Result<Option<ValueOfFrame>> {
        self.source.values_of(dataset).map_err(|error| self.with_location(error, None))
    }

    /// The whole document, if the file is a CBF or an imgCIF.
    pub fn document(&self) -> Option<&Document> {
        (&*self.source as &dyn Any).downcast_ref()
    }

    /// The file's format. A document with no binary array counts as imgCIF.
    pub fn format(&self) -> Format {
        match self.document() {
            Some(document) if !document.is_cbf() => Format::ImgCif,
            _ => self.format,
        }
    }

    /// Returns the shape and the type of the first array. All the pages of a stack count as one
    /// array.
    ///
    /// # Errors
    ///
    /// If the file has no array, or its layout is faulty or unsupported.
    pub fn info(&self) -> Result<ArrayInfo> {
        let source = match self.holds() {
            Holds::Arrays => self.source.clone(),
            _ => AllFrames::of(self.source.clone()),
        };
        source.info(0, &self.options).map_err(|error| self.with_location(error, None))
    }

    pub(crate) fn holds(&self) -> Holds {
        self.format.spec().holds
    }

    /// Whether the file is a caller's storage.
    pub(crate) fn is_given(&self) -> bool {
        self.storage.identity().given.is_some()
    }

    pub(crate) fn is_stream(&self) -> bool {
        self.storage.name().is_none()
    }

    /// Whether the file can be opened again, as a pipe cannot.
    pub(crate) fn is_regular(&self) -> bool {
        self.version().is_some() || self.is_given()
    }

    /// The file's version when it was opened. A stream has none.
    pub(crate) fn version(&self) -> Option<FileVersion> {
        self.storage.identity().version
    }

    /// Whether a clone of it exists, as one does for each frame that is being read.
    pub(crate) fn is_shared(&self) -> bool {
        Arc::strong_count(&self.source) > 1
    }

    pub(crate) fn frame_count(&self) -> usize {
        self.source.frame_count()
    }

    pub(crate) fn is_stack(&self) -> bool {
        self.source.is_stack()
    }

    pub(crate) fn holds_many_frames(&self) -> bool {
        self.source.holds_many_frames()
    }

    /// Whether some frames consist of several arrays, such as a detector's panels.
    pub(crate) fn has_frames_in_parts(&self) -> bool {
        self.document().is_some_and(|document| document.frame_count() < document.arrays().len())
    }

    /// Lists the other files that its frames need.
    pub(crate) fn other_files(&self) -> Vec<PathBuf> {
        self.source.files(&self.options)
    }

    /// Adds the file to an error, and the frame if it is one of many, unless the error already
    /// names a file.
    pub(crate) fn with_location(&self, mut error: Error, frame: Option<usize>) -> Error {
        if let Some(frame) = frame
            && error.path().is_none()
            && self.is_stack()
        {
            error = error.in_frame(frame);
        }
        error.named(self.storage.name())
    }

    pub(crate) fn into_document(self) -> Result<Document> {
        let source: Arc<dyn Any + Send + Sync> = self.source;
        let Ok(document) = source.downcast::<Document>() else {
            let title = self.format.spec().title;
            let cause =
                format_args!("this is {title}, and a CBF is needed here; convert it to CBF first");
            return Err(ErrorKind::Unsupported.because(cause).named(self.storage.name()));
        };
        Arc::try_unwrap(document).or_else(|shared| {
            shared.check_room_for_copy()?;
            Ok(Document::clone(&shared))
        })
    }
}

impl std::fmt::Debug for FrameFile {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_tuple("FrameFile").field(&self.path()).field(&self.format()).finish()
    }
}
