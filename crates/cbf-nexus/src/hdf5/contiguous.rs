//! Reads a plane of a dataset without chunks, a band of rows at a time.

use super::datatype::Element;
use super::object_header::Placement;
use super::{Node, guarded};
use crate::filters::Sink;
use crate::{ErrorKind, Result};
use rust_hdf5::H5Dataset;
use std::sync::OnceLock;

/// The size of a band, which is small enough to stay in the cache.
const BAND_BYTES: u64 = 128 << 10;

pub(super) struct Contiguous {
    pub(super) node: Node,
    pub(super) dataset: H5Dataset,
    pub(super) shape: Vec<u64>,
    pub(super) element: Element,
    pub(super) placement: OnceLock<Placement>,
}

impl Contiguous {
    fn band(&self, starts: &[u64], counts: &[u64]) -> rust_hdf5::Result<Vec<u8>> {
        let mut bytes = match self.element.number.size {
            1 => self.dataset.read_slice::<u8>(starts, counts)?,
            2 => bytemuck::pod_collect_to_vec(&self.dataset.read_slice::<u16>(starts, counts)?),
            4 => bytemuck::pod_collect_to_vec(&self.dataset.read_slice::<u32>(starts, counts)?),
            _ => bytemuck::pod_collect_to_vec(&self.dataset.read_slice::<u64>(starts, counts)?),
        };
        // `read_slice` has converted the elements to this machine's byte order, so swapping again
        // restores the stored order.
        self.element.make_little_endian(&mut bytes);
        Ok(bytes)
    }

    /// Reads whole rows of a dataset at an address. `rust-hdf5` would see only zeros there.
    fn band_of_partial_copy(
        &self,
        address: u64,
        starts: &[u64],
        counts: &[u64],
    ) -> Result<Vec<u8>> {
        let size = self.element.number.size as u64;
        let mut first = 0u64;
        for (start, length) in starts.iter().zip(&self.shape) {
            first = first.saturating_mul(*length).saturating_add(*start);
        }
        let length = counts.iter().copied().fold(size, u64::saturating_mul);
        self.node.file.read_data(address.saturating_add(first.saturating_mul(size)), length)
    }

    /// Yields the stored bytes of the plane at these indices, which must not be empty.
    fn bands(&self, at: &[u64]) -> impl Iterator<Item = Result<Vec<u8>>> {
        let (rows, columns) =
            self.shape.last_chunk().map_or((1, 1), |&[rows, columns]| (rows, columns));
        let height = (BAND_BYTES / (columns * self.element.number.size as u64)).max(1);
        (0..rows).step_by(height as usize).map(move |row| {
            let counts = [&vec![1; at.len()][..], &[height.min(rows - row), columns]].concat();
            if self.shape.len() < 2 {
                return guarded(|| self.dataset.read_raw_bytes());
            }
            let starts = [at, &[row, 0]].concat();
            if self.node.file.remainder.is_some()
                && let Placement::At(address) = self.placement()?
            {
                return self.band_of_partial_copy(address, &starts, &counts);
            }
            guarded(|| self.band(&starts, &counts))
        })
    }

    /// Refuses a plane that the file does not hold.
    pub(super) fn check(&self, at: &[u64]) -> Result<()> {
        let size = self.element.number.size;
        let total = self.shape.iter().copied().fold(size as u64, u64::saturating_mul);
        // An unwritten dataset reads as one repeated value, so a plane with any variation must have
        // been written.
        let may_be_fill = || {
            self.bands(at)
                .all(|band| band.is_ok_and(|it| it.starts_with(it.get(size..).unwrap_or_default())))
        };
        let is_known = self.placement.get().is_some_and(|&it| it != Placement::Unallocated);
        let is_doubtful = || !is_known && total > size as u64 && may_be_fill();
        if total > self.node.file.length()
            || (is_doubtful() && self.placement()? == Placement::Unallocated)
        {
            return Err(ErrorKind::Incomplete.because("it has not been written"));
        }
        Ok(())
    }

    fn placement(&self) -> Result<Placement> {
        if let Some(&known) = self.placement.get() {
            return Ok(known);
        }
        let found = self.node.placement()?;
        Ok(*self.placement.get_or_init(|| found))
    }

    pub(super) fn read(&self, at: &[u64], sink: &mut dyn Sink) -> Result<()> {
        self.bands(at).try_for_each(|band| sink.put(&band?))
    }
}
