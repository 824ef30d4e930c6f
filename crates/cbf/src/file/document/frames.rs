//! A document's frames, which need not have arrays.

use super::{Array, Document};
use crate::experiment::Selection;
use crate::file::header::Subject;
use crate::{ErrorKind, Header, Result};

/// Where a frame's header comes from.
pub(super) enum Frame<'d> {
    Stored(Array<'d>),
    /// The block, and the frame's place in it.
    Described(usize, usize),
}

impl Array<'_> {
    pub(super) fn subject(&self) -> Subject {
        let mut known = Selection::default();
        (known.array_id, known.binary_id) = (self.site.array_id.clone(), self.binary_id());
        let stored = || self.site.stored()?.layout().ok()?.shape.clone();
        known.shape = stored().or_else(|| self.described_shape()).unwrap_or_default();
        Subject { block: self.site.block, row: self.site.row, known }
    }
}

impl Document {
    /// For each block, the frames that it lists and the arrays that it holds.
    fn counts(&self) -> Vec<(usize, usize)> {
        let mut counts: Vec<_> =
            self.cif.blocks().iter().map(|block| (Selection::frame_count(block), 0)).collect();
        self.arrays().for_each(|array| counts[array.site.block].1 += 1);
        counts
    }

    /// How many frames it describes. In a block that lists none, each array is one, and a header
    /// with neither is of one frame.
    pub fn frame_count(&self) -> usize {
        let counts = self
            .counts()
            .into_iter()
            .map(|(listed, arrays)| if listed > 0 { listed } else { arrays });
        counts.fold(0, usize::saturating_add).max(1)
    }

    pub(super) fn find_frame(&self, index: usize) -> Result<Frame<'_>> {
        let mut place = index;
        for (block, (listed, held)) in self.counts().into_iter().enumerate() {
            let mut arrays = self.arrays().filter(|array| array.site.block == block);
            let is_of_frame = |array: &Array<'_>| {
                array.subject().known.resolved(&self.cif.blocks()[block]).frame_index == Some(place)
            };
            match place.checked_sub(if listed > 0 { listed } else { held }) {
                Some(rest) => place = rest,
                None if listed == 0 => {
                    return Ok(arrays.nth(place).map_or(Frame::Described(block, 0), Frame::Stored));
                }
                None => {
                    // Where each frame has one array, that is nearly always at the frame's place.
                    let likely = self
                        .array(index)
                        .ok()
                        .filter(|it| it.site.block == block && held == listed);
                    return Ok(likely
                        .filter(is_of_frame)
                        .or_else(|| arrays.find(is_of_frame))
                        .map_or(Frame::Described(block, place), Frame::Stored));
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

    /// The header of the frame at this place in file order, from 0, with its first array if it has any.
    ///
    /// ```
    /// let scan = "data_a _diffrn_scan.frames 90 _diffrn_scan_axis.axis_id omega
    ///     _diffrn_scan_axis.angle_start 10 _diffrn_scan_axis.angle_increment 0.5\n";
    /// let document = cbf::Reader::new().open_bytes(scan)?;
    /// assert_eq!(document.frame(4)?.experiment().start_angle_deg, Some(12.0));
    /// # Ok::<(), cbf::Error>(())
    /// ```
    pub fn frame(&self, index: usize) -> Result<Header> {
        match self.find_frame(index)? {
            Frame::Stored(array) => array.header(),
            Frame::Described(block, place) => {
                let mut header = self.header_of_block(block);
                header.frame = Some(place);
                self.reviewed(header)
            }
        }
    }
}
