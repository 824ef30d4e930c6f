//! Finds a document's arrays.

use super::{Array, Document};
use crate::file::section::StoredSection;
use crate::{Encoding, ErrorKind, Header, Result};

impl Document {
    /// Lists the arrays, in file order.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
    /// for array in cbf::open(path)?.arrays() {
    ///     println!("{}: {:?}", array.block_name(), array.info()?.shape());
    /// }
    /// # Ok::<(), cbf::Error>(())
    /// ```
    pub fn arrays(&self) -> impl ExactSizeIterator<Item = Array<'_>> + Send {
        self.index().sites.iter().enumerate().map(|(index, site)| Array {
            document: self,
            site,
            index,
        })
    }

    /// Lists the arrays that are stored in the file itself, each with its binary section.
    pub(crate) fn sections(&self) -> impl Iterator<Item = (Array<'_>, &StoredSection)> + Send {
        self.arrays().filter_map(|array| Some((array, &**array.site.stored()?)))
    }

    /// Whether an array has no transfer encoding, which makes the file a CBF and not an imgCIF.
    pub(crate) fn is_cbf(&self) -> bool {
        self.sections().any(|(_, stored)| stored.section.fields.encoding == Encoding::Binary)
    }

    /// Returns the array at this index, counting in file order from 0.
    ///
    /// # Errors
    ///
    /// [`NoArray`](ErrorKind::NoArray), if there are not that many arrays.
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

    /// Finds the first array that has this block name, `array_id` and `binary_id`. `None` matches
    /// any.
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

    /// Returns the header of the first array, or of the first block if there is no array.
    ///
    /// # Errors
    ///
    /// As for [`Array::header`].
    pub fn header(&self) -> Result<Header> {
        match self.arrays().next() {
            Some(array) => array.header(),
            None => self.reviewed(self.header_of_block(0)),
        }
    }
}
