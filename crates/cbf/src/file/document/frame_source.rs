//! Makes a document a source of frames, with one frame for each array.

use super::Document;
use crate::base::options::Options;
use crate::experiment::Selection;
use crate::file::frame_source::{BeginVisit, FrameSource, Request, Verified};
use crate::file::section::{Destination, StoredSection};
use crate::{ArrayInfo, Header, Result};
use std::path::PathBuf;

/// A CBF's values already mark its gaps and bad pixels, so stored and marked values are the same.
impl FrameSource for Document {
    fn frame_count(&self) -> usize {
        self.arrays().len()
    }

    fn info(&self, frame: usize, options: &Options) -> Result<ArrayInfo> {
        self.array(frame)?.info_with(options)
    }

    fn header(&self, frame: usize, _: &Options) -> Result<Header> {
        // A file with no array has a header too.
        if frame == 0 { Document::header(self) } else { self.array(frame)?.header() }
    }

    fn decode(
        &self,
        frame: usize,
        request: Request<'_>,
        to: &mut dyn Destination,
    ) -> Result<Header> {
        self.array(frame)?.decode_to(to, request.options)
    }

    fn visit_pixels(
        &self,
        frame: usize,
        request: Request<'_>,
        begin: BeginVisit<'_, '_>,
    ) -> Result<Header> {
        self.array(frame)?.visit_pixels(request.options, begin)
    }

    fn verify(&self, frame: usize, options: &Options) -> Result<Verified> {
        self.array(frame)?.verify_with(options).map(Verified::from)
    }

    /// Several arrays may also be panels, or an image and its mask. They count as frames only if
    /// the header lists them so.
    fn holds_many_frames(&self) -> bool {
        let listed: usize =
            self.cif.blocks().iter().map(Selection::frame_count).fold(0, usize::saturating_add);
        self.arrays().len() > 1 && listed == self.arrays().len()
    }

    fn files(&self, options: &Options) -> Vec<PathBuf> {
        self.external_files(options).into_iter().map(|file| file.path).collect()
    }

    fn section(&self, frame: usize) -> Option<&StoredSection> {
        Some(self.index().sites.get(frame)?.stored()?)
    }
}
