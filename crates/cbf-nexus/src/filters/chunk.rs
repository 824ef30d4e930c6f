//! A chunk's stored bytes, with the filters that decode them.

use super::{Filter, Sink};
use crate::error::{malformed, unsupported};
use crate::{Result, memory};
use cbf_compress::Backend;

/// The stored bytes of a chunk. They have been checked to be enough for their decoded size, so a
/// small file cannot cause a large allocation.
pub(crate) struct Chunk {
    stored: Vec<u8>,
    /// The filters in decoding order, each with the number of bytes that it produces.
    steps: Vec<(Filter, usize)>,
}

impl Chunk {
    /// Checks a chunk's length. `filters` are those that were applied to `total` bytes, in the
    /// order of writing.
    pub(crate) fn new(stored: Vec<u8>, filters: &[Filter], total: usize) -> Result<Self> {
        let mut compressions = filters.iter().filter(|filter| filter.overhead().is_none());
        let (compression, None) = (compressions.next(), compressions.next()) else {
            return unsupported("the chunk is compressed twice over");
        };
        let most =
            compression.map_or(1, |filter| filter.most_growth()).saturating_mul(stored.len());
        if total > most || (filters.is_empty() && total != stored.len()) {
            return malformed(format_args!(
                "a chunk of {} bytes cannot hold {total}",
                stored.len()
            ));
        }
        // Before the compression, the lengths follow from the decoded size. After it, they follow
        // from the stored size.
        let added =
            |filters: &[Filter]| filters.iter().filter_map(|it| it.overhead()).sum::<usize>();
        let step = |at: usize| {
            if filters[..at].iter().all(|it| it.overhead().is_some()) {
                (filters[at], total + added(&filters[..at]))
            } else {
                (filters[at], stored.len().saturating_sub(added(&filters[at..])))
            }
        };
        let steps: Vec<_> = (0..filters.len()).rev().map(step).collect();
        if let Some(&(filter, length)) = steps.first() {
            filter.check(&stored, length)?;
        }
        Ok(Self { stored, steps })
    }

    pub(crate) fn stored_length(&self) -> usize {
        self.stored.len()
    }

    /// Gives up the memory of the stored bytes, for another chunk.
    pub(crate) fn into_stored(self) -> Vec<u8> {
        self.stored
    }

    pub(crate) fn decode(&self, sink: &mut dyn Sink, backend: Backend) -> Result<()> {
        let Some((&(last, total), earlier)) = self.steps.split_last() else {
            return sink.put(&self.stored);
        };
        let mut halfway: Option<Vec<u8>> = None;
        for &(filter, length) in earlier {
            let mut output = memory::zeroed(length)?;
            filter.decode(
                halfway.as_ref().unwrap_or(&self.stored),
                length,
                &mut &mut output[..],
                backend,
            )?;
            halfway = Some(output);
        }
        last.decode(halfway.as_ref().unwrap_or(&self.stored), total, sink, backend)
    }
}
