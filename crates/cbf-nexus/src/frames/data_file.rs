//! What an EIGER data file states about its own frames.

use crate::hdf5::{Array, Arrays, Unwritten};
use crate::{Error, ErrorKind};
use std::collections::HashMap;
use std::hash::{DefaultHasher, Hasher};
use std::path::PathBuf;

#[derive(Clone)]
pub(super) struct DataFile {
    pub(super) path: PathBuf,
    /// The number of frames that the file holds.
    pub(super) frames: u64,
    /// The number of its first frame in the data set, from the attribute `image_nr_low`.
    pub(super) first_number: Option<u64>,
    /// The number of frames that it should hold, according to `image_nr_low` and `image_nr_high`.
    pub(super) stated_frames: Option<u64>,
}

impl DataFile {
    pub(super) fn of(array: &Array) -> Self {
        let number = |name| array.node().numbers_of(name).ok()?.map(|[number]| number as u64);
        let first_number = number("image_nr_low");
        let stated_frames = match (first_number, number("image_nr_high")) {
            (Some(first), Some(last)) => last.saturating_add(1).checked_sub(first),
            _ => None,
        };
        let frames = if let [frames, _, _, ..] = array.shape() { *frames } else { 1 };
        Self { path: array.node().file.path.clone(), frames, first_number, stated_frames }
    }

    pub(super) fn error(&self, kind: ErrorKind, cause: impl std::fmt::Display) -> Error {
        kind.because(cause).in_file(&self.path)
    }

    pub(super) fn misplaced(&self) -> Error {
        let number = self.first_number.unwrap_or_default();
        self.error(ErrorKind::Malformed, format_args!(
            "its image_nr_low says that it begins with frame {number}, which contradicts its place among the data files; it may be swapped with another, or a copy of one"
        ))
    }
}

/// Returns whether every file's frames count from 1. Some writers do that, and then the numbers say
/// nothing about the order.
pub(super) fn each_counts_from_one(first_numbers: &[Option<u64>]) -> bool {
    let mut stated = first_numbers.iter().flatten();
    stated.clone().count() > 1 && stated.all(|&number| number == 1)
}

/// Returns, for each file, whether its number is out of order: not above all the earlier ones, or
/// not below all the later ones.
pub(super) fn out_of_order(first_numbers: &[Option<u64>]) -> Vec<bool> {
    let mut flags = vec![false; first_numbers.len()];
    let stated = first_numbers.iter().enumerate().filter_map(|(at, number)| Some((at, (*number)?)));
    let mut greatest = None;
    for (at, number) in stated.clone() {
        flags[at] = greatest.is_some_and(|greatest| number <= greatest);
        greatest = greatest.max(Some(number));
    }
    let mut least: Option<u64> = None;
    for (at, number) in stated.rev() {
        flags[at] |= least.is_some_and(|least| number >= least);
        least = Some(least.map_or(number, |least| least.min(number)));
    }
    flags
}

/// Recognises a copy of a data file by its pixels, for data sets whose files all have the same
/// frame numbers.
#[derive(Default)]
pub(super) struct CopyFinder(HashMap<u64, PathBuf>);

impl CopyFinder {
    /// Returns an error if the file begins and ends with the same frames as an earlier one.
    pub(super) fn check(&mut self, array: &Array, arrays: &Arrays) -> Option<Error> {
        let (file, mut hasher) = (DataFile::of(array), DefaultHasher::new());
        for frame in [0, file.frames.checked_sub(1)?] {
            let mut at = vec![0; array.shape().len().checked_sub(2)?];
            if let Some(first) = at.first_mut() {
                *first = frame;
            }
            let plane = arrays.plane(array, &at, Unwritten::IsError).ok()?;
            plane.visit_pixels(&mut |piece| hasher.write(piece)).ok()?;
        }
        let Some(original) = self.0.get(&hasher.finish()) else {
            self.0.insert(hasher.finish(), file.path);
            return None;
        };
        Some(file.error(ErrorKind::Malformed, format_args!(
            "the file has the frames and the image_nr_low of {}, so one of the two is a copy in another file's place",
            original.display()
        )))
    }
}
