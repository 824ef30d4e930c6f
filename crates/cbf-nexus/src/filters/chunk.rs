use super::{Filter, Sink};
use crate::error::{malformed, unsupported};
use crate::{Result, memory};
use cbf_compress::Backend;

/// Stored bytes, which are enough to earn the memory that they decode to.
pub(crate) struct Chunk {
    stored: Vec<u8>,
    /// In the order of decoding, each with the bytes that it gives.
    steps: Vec<(Filter, usize)>,
}

impl Chunk {
    /// `filters` are those that were applied to `total` bytes, in that order.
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
        // Up to a compression the lengths follow from the decoded bytes, and after it from the stored.
        let added =
            |filters: &[Filter]| filters.iter().filter_map(|it| it.overhead()).sum::<usize>();
        let step = |at: usize| match filters[..at].iter().all(|it| it.overhead().is_some()) {
            true => (filters[at], total + added(&filters[..at])),
            false => (filters[at], stored.len().saturating_sub(added(&filters[at..]))),
        };
        let steps: Vec<_> = (0..filters.len()).rev().map(step).collect();
        steps.first().map_or(Ok(()), |&(filter, length)| filter.check(&stored, length))?;
        Ok(Self { stored, steps })
    }

    pub(crate) fn stored_bytes(&self) -> usize {
        self.stored.len()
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
