//! The reader of CBF and imgCIF, whose source of frames is a [`Document`].

use super::reader_spec::{OpenRequest, Purpose, ReaderSpec};
use crate::file::frame_source::FrameSource;
use crate::file::source::Source;
use crate::io::storage::OpenStorage;
use crate::{Document, Result};
use std::sync::Arc;

pub(super) const READER: ReaderSpec = ReaderSpec { needs_memory: true, open, inventory: None };

fn open(storage: Arc<dyn OpenStorage>, request: &OpenRequest<'_>) -> Result<Arc<dyn FrameSource>> {
    let mut document = Document::parse(Arc::new(Source::of(&*storage)?), request.options.clone())?;
    match request.purpose {
        Purpose::Frames => document.linked_formats = request.linked_formats,
        Purpose::StoredPixels { .. } => document.hide_external_arrays(),
    }
    Ok(Arc::new(document))
}
