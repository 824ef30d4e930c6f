//! Runs the arrays of one document through the driver.

use super::driver::{BatchMemory, Driver, Input};
use crate::base::options::Options;
use crate::file::external::LinkedFrame;
use crate::file::section::StoredSection;
use crate::{Array, Document, Image, Result};

struct ArrayInput<'d>(&'d Document);

struct LoadedArray<'d> {
    array: Array<'d>,
    /// Keeps the file of an external array open.
    linked: Option<LinkedFrame>,
    options: Options,
}

impl<'d> Input for ArrayInput<'d> {
    type Item = LoadedArray<'d>;

    fn load(
        &self,
        index: usize,
        options: &Options,
        memory: &mut BatchMemory,
    ) -> Result<Self::Item> {
        let array = self.0.array(index)?;
        let linked = array.open_if_external(&(0..self.0.arrays().len()), options)?;
        memory.add_linked(linked.as_ref());
        Ok(LoadedArray { array, linked, options: options.clone() })
    }

    /// The caller's work may not decode at all. Computing digests in advance is worthwhile only
    /// where a file must be fetched anyway.
    fn has_digests(&self) -> bool {
        self.0.has_external_arrays()
    }

    fn sections(loaded: &Self::Item) -> impl Iterator<Item = &StoredSection> {
        loaded.linked.iter().filter_map(LinkedFrame::section)
    }
}

impl Document {
    /// Decodes every array on the reader's threads. A bad array does not stop the others.
    pub fn decode_all(&self) -> Vec<Result<Image>> {
        self.drive_arrays(|loaded| loaded.array.decode_with(&loaded.options))
    }

    /// Calls `work` for each array on the reader's threads, and returns the results in order. This
    /// is the fast way through [external](Array::is_external) arrays. If an external array's file
    /// cannot be opened, its result is that error.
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
        self.drive_arrays(|loaded| work(&loaded.array))
    }

    fn drive_arrays<R: Send>(
        &self,
        work: impl Fn(&LoadedArray<'_>) -> Result<R> + Sync,
    ) -> Vec<Result<R>> {
        let count = self.arrays().len();
        let driver = Driver::new(ArrayInput(self), count, &self.options);
        driver.map((0..count).map(|index| (index, ())), |(), loaded| work(&loaded?))
    }
}
