//! A plane of a dataset that has no chunks, read a band of rows at a time.

use super::datatype::Element;
use super::files::File;
use super::{guarded, unwritten};
use crate::filters::Sink;
use crate::{ErrorKind, Result};
use rust_hdf5::H5Dataset;
use std::sync::{Arc, OnceLock};

/// Few enough to stay in the cache.
const BAND_BYTES: u64 = 128 << 10;
/// A longer file is not searched for the sake of a mask or a list, which may well be all zero.
const LONGEST_SEARCHED: u64 = 16 << 20;

pub(super) struct Contiguous {
    pub(super) file: Arc<File>,
    pub(super) dataset: H5Dataset,
    pub(super) shape: Vec<u64>,
    pub(super) element: Element,
    pub(super) is_unwritten: OnceLock<bool>,
}

impl Contiguous {
    fn band(&self, starts: &[u64], counts: &[u64]) -> rust_hdf5::Result<Vec<u8>> {
        let mut bytes = match self.element.number.size {
            1 => self.dataset.read_slice::<u8>(starts, counts)?,
            2 => bytemuck::pod_collect_to_vec(&self.dataset.read_slice::<u16>(starts, counts)?),
            4 => bytemuck::pod_collect_to_vec(&self.dataset.read_slice::<u32>(starts, counts)?),
            _ => bytemuck::pod_collect_to_vec(&self.dataset.read_slice::<u64>(starts, counts)?),
        };
        // That call has put them in this machine's order, so this gives the stored one.
        self.element.make_little_endian(&mut bytes);
        Ok(bytes)
    }

    /// The stored bytes of the plane at these indices, which has elements.
    fn bands(&self, at: &[u64]) -> impl Iterator<Item = Result<Vec<u8>>> {
        let (rows, columns) =
            self.shape.last_chunk().map_or((1, 1), |&[rows, columns]| (rows, columns));
        let height = (BAND_BYTES / (columns * self.element.number.size as u64)).max(1);
        (0..rows).step_by(height as usize).map(move |row| {
            let counts = [&vec![1; at.len()][..], &[height.min(rows - row), columns]].concat();
            guarded(|| match self.shape.len() {
                0 | 1 => self.dataset.read_raw_bytes(),
                _ => self.band(&[at, &[row, 0]].concat(), &counts),
            })
        })
    }

    /// Refuses a plane that the file does not hold.
    pub(super) fn check(&self, at: &[u64]) -> Result<()> {
        let size = self.element.number.size;
        let total = self.shape.iter().copied().fold(size as u64, u64::saturating_mul);
        let is_worth_a_search =
            total > size as u64 && (!at.is_empty() || self.file.length <= LONGEST_SEARCHED);
        let may_be_fill = || {
            self.bands(at)
                .all(|band| band.is_ok_and(|it| it.starts_with(it.get(size..).unwrap_or_default())))
        };
        let is_declared = || unwritten::is_declared(&self.file.path, total).unwrap_or(true);
        match total > self.file.length
            || (is_worth_a_search && may_be_fill() && *self.is_unwritten.get_or_init(is_declared))
        {
            true => Err(ErrorKind::Incomplete.because("it has not been written")),
            false => Ok(()),
        }
    }

    pub(super) fn read(&self, at: &[u64], sink: &mut dyn Sink) -> Result<()> {
        self.bands(at).try_for_each(|band| sink.put(&band?))
    }
}
