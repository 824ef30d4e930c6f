//! Reads each frame's value of any dataset, such as an ion chamber's or a motor's.

use crate::frames::Scan;
use crate::hdf5::{Arrays, Node, Numbers};
use crate::{ErrorKind, Result};
use cbf_experiment::Reading;

enum Values {
    /// The numbers, with how many of them each frame has.
    Numbers {
        numbers: Numbers,
        row_length: usize,
    },
    Texts(Vec<String>),
}

/// A dataset's values, matched with the frames.
pub struct DatasetValues {
    values: Values,
    /// Whether the dataset has one value, which holds for every frame.
    is_constant: bool,
}

impl DatasetValues {
    pub(crate) fn read(node: &Node, scan: &Scan, arrays: &Arrays) -> Result<Self> {
        if node.is_group() {
            // An `NXlog` or an `NXpositioner` keeps its numbers in this field.
            return match node.find("value", &arrays.files)? {
                Some(value) if !value.is_group() => Self::read(&value, scan, arrays),
                _ => {
                    Err(node
                        .with_path(ErrorKind::Unsupported.because("it is a group, not a dataset")))
                }
            };
        }
        let (values, count) = if node.holds_text()? {
            let texts = node.texts_up_to(scan.frame_count as u64)?;
            let count = texts.len();
            (Values::Texts(texts), count)
        } else {
            let mut numbers = arrays.numbers(node, arrays.files.options.header_bytes)?;
            let row_length = scan.row_length(&numbers);
            if row_length.is_none() {
                numbers = scan.as_list(node, numbers)?;
            }
            let row_length = row_length.unwrap_or(1);
            let count = numbers.len() / row_length;
            (Values::Numbers { numbers, row_length }, count)
        };
        // A SWMR writer flushes its datasets one after another, so a list may be a little ahead of
        // the frames or behind them.
        let is_growing = node.file.is_swmr() && node.is_extendable();
        if count != scan.frame_count && count != 1 && !is_growing {
            let cause = format_args!("it has {count} values for {} frames", scan.frame_count);
            return Err(node.with_path(ErrorKind::Unsupported.because(cause)));
        }
        Ok(Self { values, is_constant: count == 1 && !is_growing })
    }

    /// Returns a frame's value, or `None` if that has not been written yet. Several numbers, and an
    /// integer too large for an `f64`, are given as text.
    pub fn of_frame(&self, frame: usize) -> Option<Reading> {
        let index = if self.is_constant { 0 } else { frame };
        let (numbers, row_length) = match &self.values {
            Values::Texts(texts) => return texts.get(index).cloned().map(Reading::Text),
            Values::Numbers { numbers, row_length } => (numbers, *row_length),
        };
        if row_length == 1 && numbers.large_integer(index).is_none() {
            return numbers.value(index).map(Reading::Number);
        }
        let text = |index| match numbers.large_integer(index) {
            Some(integer) => Some(integer.to_string()),
            None => numbers.value(index).map(|value| value.to_string()),
        };
        let texts: Option<Vec<_>> =
            (index * row_length..(index + 1) * row_length).map(text).collect();
        Some(Reading::Text(texts?.join(" ")))
    }
}
