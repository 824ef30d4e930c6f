//! Finds a plane of a dataset without chunks in its file, or else reads it through `rust-hdf5`.

use super::datatype::Element;
use super::object_header::Placement;
use super::span::Span;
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

    /// Returns where the file has the plane at these indices, unless the dataset was never written
    /// or lies within its header.
    pub(super) fn span(&self, at: &[u64], plane_bytes: usize) -> Result<Option<Span>> {
        // `rust-hdf5` reads a single row or value, and has already found where those are.
        if self.shape.len() < 2 {
            return Ok(None);
        }
        let Placement::At(address) = self.placement()? else { return Ok(None) };
        let mut before = 0u64;
        for (index, length) in at.iter().zip(&self.shape) {
            before = before.saturating_mul(*length).saturating_add(*index);
        }
        let start = address.saturating_add(before.saturating_mul(plane_bytes as u64));
        Span::new(&self.node.file, start, plane_bytes as u64).map(Some)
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
            guarded(|| self.band(&starts, &counts))
        })
    }

    /// Refuses a dataset that the file does not hold.
    pub(super) fn check(&self) -> Result<()> {
        let size = self.element.number.size;
        let total = self.shape.iter().copied().fold(size as u64, u64::saturating_mul);
        let is_unwritten = total > size as u64 && self.placement()? == Placement::Unallocated;
        if total > self.node.file.length() || is_unwritten {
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
