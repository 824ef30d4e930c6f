//! A document's arrays, one by one or all at once.

use super::{Array, Document};
use crate::base::options::Options;
use crate::base::{memory, parallel};
use crate::file::external::LinkedFrame;
use crate::file::section::Stored;
use crate::{Encoding, ErrorKind, Header, Image, Result};
use cbf_mime::Lanes;
use std::ops::Range;

/// Opens the files of as many of the first arrays as a batch has room for, and computes their digests.
fn hold_some(
    arrays: &[Array<'_>],
    wanted: &Range<usize>,
    options: &Options,
) -> Vec<Result<Option<LinkedFrame>>> {
    let (mut holds, mut bytes) = (Vec::new(), 0);
    for array in arrays {
        let hold = array.open_if_external(wanted, options);
        bytes += hold.iter().flatten().map(|hold| hold.bytes_in_memory()).sum::<usize>();
        holds.push(hold);
        if bytes >= memory::BATCH_BYTES {
            break;
        }
    }
    Stored::hash_together(holds.iter().flatten().flatten().filter_map(|it| it.section()), options);
    holds
}

impl Document {
    /// The arrays, in file order.
    pub fn arrays(&self) -> impl ExactSizeIterator<Item = Array<'_>> + Send {
        self.index().sites.iter().enumerate().map(|(index, site)| Array {
            document: self,
            site,
            index,
        })
    }

    /// The arrays that are in the file itself, each with its binary section.
    pub(crate) fn sections(&self) -> impl Iterator<Item = (Array<'_>, &Stored)> + Send {
        self.arrays().filter_map(|array| Some((array, &**array.site.stored()?)))
    }

    /// Whether an array has no transfer encoding, which makes the file a CBF and not an imgCIF.
    pub(crate) fn is_cbf(&self) -> bool {
        self.sections().any(|(_, stored)| stored.section.fields.encoding == Encoding::Binary)
    }

    /// The array at this place in file order, from 0.
    pub fn array(&self, index: usize) -> Result<Array<'_>> {
        let sites = &self.index().sites;
        sites.get(index).map(|site| Array { document: self, site, index }).ok_or_else(|| {
            let cause = match sites.len() {
                0 => "the file holds no array: it is a header alone, or incomplete".to_owned(),
                count => format!(
                    "there is no array {index}: they count from 0, and the file holds {count}"
                ),
            };
            ErrorKind::NoArray.because(cause).named(self.path())
        })
    }

    /// The first array that has this block name, `array_id` and `binary_id`. `None` matches any.
    pub fn find(
        &self,
        block: Option<&str>,
        array_id: Option<&str>,
        binary_id: Option<u64>,
    ) -> Option<Array<'_>> {
        self.arrays().find(|array| {
            block.is_none_or(|name| array.block_name().eq_ignore_ascii_case(name))
                && array_id.is_none_or(|id| {
                    array.array_id().is_some_and(|own| own.eq_ignore_ascii_case(id))
                })
                && binary_id.is_none_or(|id| array.binary_id() == Some(id))
        })
    }

    /// Decodes every array, on the reader's threads. A bad one does not stop the others.
    pub fn decode_all(&self) -> Vec<Result<Image>> {
        self.work_on_all(Array::decode_with)
    }

    /// What `work` makes of each array, on the reader's threads. It is the fast way through
    /// [external](Array::is_external) arrays, and one whose file cannot be opened has that error.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/written-1/types.cbf");
    /// let outcomes = cbf::open(path)?.map_arrays(|array| array.verify().map(drop));
    /// assert!(outcomes.iter().all(Result::is_ok));
    /// # Ok::<(), cbf::Error>(())
    /// ```
    pub fn map_arrays<R: Send>(
        &self,
        work: impl Fn(&Array<'_>) -> Result<R> + Sync,
    ) -> Vec<Result<R>> {
        self.work_on_all(|array, _| work(array))
    }

    /// External arrays are fetched a few at a time, so that their digests are computed side by side.
    fn work_on_all<'d, R: Send>(
        &'d self,
        work: impl Fn(&Array<'d>, &Options) -> Result<R> + Sync,
    ) -> Vec<Result<R>> {
        let (arrays, threads) = (self.arrays(), parallel::thread_count(self.options.threads));
        let (all, each) = (0..arrays.len(), (threads / arrays.len().max(1)).max(1));
        let options = Options { threads: each, ..self.options.clone() };
        let lanes = if self.has_external_arrays() { Lanes::best().width() } else { 1 };
        let arrays: Vec<_> = arrays.collect();
        let batches = arrays.chunks(lanes.min(arrays.len().div_ceil(threads)).max(1));
        let batches = parallel::map(threads, batches, |mut batch| {
            let mut outcomes = Vec::new();
            while !batch.is_empty() {
                let holds = hold_some(batch, &all, &options);
                let held = batch.split_off(..holds.len()).unwrap_or_default();
                outcomes.extend(
                    held.iter()
                        .zip(holds)
                        .map(|(it, hold)| hold.and_then(|_hold| work(it, &options))),
                );
            }
            outcomes
        });
        batches.into_iter().flatten().collect()
    }

    /// The header of the first array, or of the first block if there is no array.
    pub fn header(&self) -> Result<Header> {
        self.arrays()
            .next()
            .map_or_else(|| self.reviewed(self.header_of_block(0)), |array| array.header())
    }
}
