//! Checks that the data files behind a virtual dataset have not been swapped.
//!
//! A mapping may take frames in any order, so it cannot be compared with the files' own frame
//! numbers. But among `x_000001.h5`, `x_000002.h5` and so on, each file must begin with a later
//! frame than the previous one.

use super::data_file::{CopyFinder, DataFile, each_counts_from_one, out_of_order};
use crate::hdf5::{Array, Arrays};
use crate::{Error, Result};
use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// The number of digits that a detector's software puts at the end of a data file's name.
const DIGITS: usize = 6;

/// The files that are under another file's name. Finding them opens every file, so it is done only
/// after some file's number has disagreed with the mapping.
#[derive(Default)]
pub(super) struct SourceCheck(OnceLock<HashMap<PathBuf, Error>>);

impl SourceCheck {
    /// Fails if the plane at these indices of a virtual dataset lies in a misplaced file.
    pub(super) fn check(&self, array: &Array, at: &[u64], arrays: &Arrays) -> Result<()> {
        let (Array::Virtual(_), Some(&frame)) = (array, at.first()) else { return Ok(()) };
        let (source, source_at) = arrays.source(array, at)?;
        let Ok(Some([first_number])) = source.numbers_of("image_nr_low") else { return Ok(()) };
        let index = source_at.first().copied().unwrap_or(0);
        if (first_number as u64).checked_add(index) == frame.checked_add(1) {
            return Ok(());
        }
        match self.0.get_or_init(|| misplaced_files(array, arrays)).get(&source.file.path) {
            Some(error) => Err(error.clone()),
            None => Ok(()),
        }
    }
}

/// Returns a data file's name without its number, or `None` if it has no number.
fn series_of(path: &Path) -> Option<PathBuf> {
    let stem = path.file_stem()?.to_str()?;
    let (start, number) = stem.split_at_checked(stem.len().checked_sub(DIGITS)?)?;
    number.bytes().all(|byte| byte.is_ascii_digit()).then(|| path.with_file_name(start))
}

fn misplaced_files(array: &Array, arrays: &Arrays) -> HashMap<PathBuf, Error> {
    // Each series lists its files in the order of their names, each with its index in the mapping.
    let mut all_series = HashMap::<PathBuf, BTreeMap<PathBuf, (usize, DataFile)>>::new();
    let sources: Vec<_> = array.sources().collect();
    for (index, name) in sources.iter().enumerate() {
        let Ok(source) = arrays.open(array.node(), name) else { continue };
        let file = DataFile::of(&source);
        if let Some(series) = series_of(&file.path) {
            all_series.entry(series).or_default().insert(file.path.clone(), (index, file));
        }
    }

    let mut misplaced = HashMap::new();
    for series in all_series.values() {
        let numbers: Vec<_> = series.values().map(|(_, file)| file.first_number).collect();
        let (is_unnumbered, mut copies) = (each_counts_from_one(&numbers), CopyFinder::default());
        for ((index, file), is_out_of_order) in series.values().zip(out_of_order(&numbers)) {
            let error = if is_unnumbered {
                let source = arrays.open(array.node(), &sources[*index]).ok();
                source.and_then(|source| copies.check(&source, arrays))
            } else {
                is_out_of_order.then(|| file.misplaced())
            };
            if let Some(error) = error {
                misplaced.insert(file.path.clone(), error);
            }
        }
    }
    misplaced
}
