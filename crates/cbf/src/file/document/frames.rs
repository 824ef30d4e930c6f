//! Finds a document's frames. A frame can be listed in the header without having an array.

use super::{Array, Document};
use crate::experiment::Selection;
use crate::file::header::HeaderTarget;
use crate::{ErrorKind, Header, Result};
use std::collections::BTreeMap;

/// Where a frame's header comes from.
pub(super) enum Frame<'d> {
    Stored(Array<'d>),
    /// The frame has no array. These are the index of its block, and its index in that block.
    Described(usize, usize),
}

impl Array<'_> {
    pub(super) fn target(&self) -> HeaderTarget {
        let mut known = Selection::default();
        (known.array_id, known.binary_id) = (self.site.array_id.clone(), self.binary_id());
        let stored = || self.site.stored()?.layout().ok()?.shape.clone();
        known.shape = stored().or_else(|| self.described_shape()).unwrap_or_default();
        HeaderTarget { block: self.site.block, row: self.site.row, known }
    }
}

impl Document {
    /// Counts, for each block, the frames that it lists and the arrays that it holds.
    fn counts(&self) -> Vec<(usize, usize)> {
        let mut counts: Vec<_> =
            self.cif.blocks().iter().map(|block| (Selection::frame_count(block), 0)).collect();
        self.arrays().for_each(|array| counts[array.site.block].1 += 1);
        counts
    }

    /// The number of frames that the document describes.
    ///
    /// In a block that lists no frames, each array counts as one. A header with neither frames nor
    /// arrays counts as one frame.
    pub fn frame_count(&self) -> usize {
        let counts = self
            .counts()
            .into_iter()
            .map(|(listed, arrays)| if listed > 0 { listed } else { arrays });
        counts.fold(0, usize::saturating_add).max(1)
    }

    /// Lists the indices of the arrays of each frame that has any. Returns `None` if some array
    /// belongs to no frame.
    pub(crate) fn arrays_of_frames(&self) -> Option<Vec<Vec<usize>>> {
        let mut by_frame = BTreeMap::<_, Vec<usize>>::new();
        for array in self.arrays() {
            let block = array.site.block;
            let frame = array.target().known.resolved(&self.cif.blocks()[block]).frame_index?;
            by_frame.entry((block, frame)).or_default().push(array.index);
        }
        Some(by_frame.into_values().collect())
    }

    pub(super) fn find_frame(&self, index: usize) -> Result<Frame<'_>> {
        let mut in_block = index;
        for (block, (listed, held)) in self.counts().into_iter().enumerate() {
            let mut arrays = self.arrays().filter(|array| array.site.block == block);
            let is_of_frame = |array: &Array<'_>| {
                array.target().known.resolved(&self.cif.blocks()[block]).frame_index
                    == Some(in_block)
            };
            match in_block.checked_sub(if listed > 0 { listed } else { held }) {
                Some(rest) => in_block = rest,
                None if listed == 0 => {
                    return Ok(arrays
                        .nth(in_block)
                        .map_or(Frame::Described(block, 0), Frame::Stored));
                }
                None => {
                    // Where each frame has one array, that array nearly always has the frame's
                    // index.
                    let likely = self
                        .array(index)
                        .ok()
                        .filter(|it| it.site.block == block && held == listed);
                    return Ok(likely
                        .filter(is_of_frame)
                        .or_else(|| arrays.find(is_of_frame))
                        .map_or(Frame::Described(block, in_block), Frame::Stored));
                }
            }
        }
        let cause = format_args!(
            "there is no frame {}: counting from 1, the file describes {}",
            index as u128 + 1,
            self.frame_count()
        );
        if index == 0 {
            Ok(Frame::Described(0, 0))
        } else {
            Err(ErrorKind::NoArray.because(cause).named(self.path()))
        }
    }

    /// Returns the header of the frame at this index, counting in file order from 0. It is the
    /// header of the frame's first array, if it has one.
    ///
    /// ```
    /// let scan = "data_a _diffrn_scan.frames 90 _diffrn_scan_axis.axis_id omega
    ///     _diffrn_scan_axis.angle_start 10 _diffrn_scan_axis.angle_increment 0.5\n";
    /// let document = cbf::Reader::new().open_bytes(scan)?;
    /// assert_eq!(document.frame(4)?.experiment().start_angle_deg, Some(12.0));
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there is no such frame, or as for [`Array::header`].
    pub fn frame(&self, index: usize) -> Result<Header> {
        match self.find_frame(index)? {
            Frame::Stored(array) => array.header(),
            Frame::Described(block, in_block) => {
                let mut header = self.header_of_block(block);
                header.frame = Some(in_block);
                self.reviewed(header)
            }
        }
    }
}
