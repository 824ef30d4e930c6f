//! Reads numbers and texts from small datasets and attributes.

use super::datatype::Element;
use super::shape::{indices_of, split};
use super::{Array, Arrays, Node, Plane, Unwritten};
use crate::{Class, Error, ErrorKind, Number, Remedy, Result};
use rust_hdf5::{DatatypeMessage, H5Attribute, StorageLayout};

/// The greatest number of texts in one value. It is more than a name, a date or a list of channels
/// ever needs.
const MAX_TEXTS: u64 = 64;
const MAX_TEXT_BYTES: u64 = 64 << 10;

/// The values of a scalar, a list or a table, in their order of storage.
#[derive(Clone)]
pub(crate) struct Numbers {
    number: Number,
    /// The lengths of the axes, leaving out those of length 1.
    shape: Vec<u64>,
    little_endian: Vec<u8>,
}

impl Numbers {
    pub(crate) fn of_reals(values: &[f64]) -> Self {
        Self {
            number: Number { class: Class::Real, size: 8 },
            shape: vec![values.len() as u64],
            little_endian: values.iter().flat_map(|value| value.to_le_bytes()).collect(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.little_endian.len() / self.number.size
    }

    pub(crate) fn bytes(&self) -> usize {
        self.little_endian.len()
    }

    pub(crate) fn is_single_precision(&self) -> bool {
        self.number == Number { class: Class::Real, size: 4 }
    }

    /// Returns the lengths of the axes, leaving out those of length 1.
    pub(crate) fn shape(&self) -> &[u64] {
        &self.shape
    }

    fn element(&self, index: usize) -> Option<&[u8]> {
        self.little_endian.chunks(self.number.size).nth(index)
    }

    /// Returns one value. An `f32` is read as the shortest decimal that gives it, so 0.1 stays 0.1.
    pub(crate) fn value(&self, index: usize) -> Option<f64> {
        let value = self.number.value(self.element(index)?);
        if self.is_single_precision() {
            (value as f32).to_string().parse().ok()
        } else {
            Some(value)
        }
    }

    /// Returns one value, if it is finite.
    pub(crate) fn get(&self, index: usize) -> Option<f64> {
        self.value(index).filter(|value| value.is_finite())
    }

    /// Returns one value of a 64-bit integer type, if an `f64` might not hold it.
    pub(crate) fn large_integer(&self, index: usize) -> Option<i128> {
        let element = self.element(index)?.try_into().ok()?;
        let value: i128 = match self.number.class {
            Class::Signed => i64::from_le_bytes(element).into(),
            Class::Unsigned => u64::from_le_bytes(element).into(),
            Class::Real => return None,
        };
        (value.abs() > 1 << f64::MANTISSA_DIGITS).then_some(value)
    }

    /// Returns a list of the values at these indices, which must exist.
    pub(crate) fn picked(&self, indices: impl Iterator<Item = usize>) -> Self {
        let elements = indices.filter_map(|index| self.element(index));
        let little_endian: Vec<_> = elements.flatten().copied().collect();
        let shape = vec![(little_endian.len() / self.number.size) as u64];
        Self { number: self.number, shape, little_endian }
    }

    pub(crate) fn first_only(mut self) -> Self {
        self.little_endian.truncate(self.number.size);
        self.shape.clear();
        self
    }

    pub(crate) fn varies(&self) -> bool {
        let mut values =
            self.little_endian.chunks(self.number.size).map(|it| self.number.value(it));
        values.next().is_some_and(|first| values.any(|value| value != first))
    }

    /// Returns all the values, if there are exactly `N` and all are finite.
    pub(crate) fn exactly<const N: usize>(&self) -> Option<[f64; N]> {
        if self.len() != N {
            return None;
        }
        let values: Option<Vec<_>> = (0..N).map(|index| self.get(index)).collect();
        values?.try_into().ok()
    }
}

fn trimmed(texts: Vec<String>) -> Vec<String> {
    texts.iter().map(|text| text.split('\0').next().unwrap_or_default().trim().to_owned()).collect()
}

impl Node {
    fn attribute(&self, name: &str) -> Result<Option<H5Attribute>> {
        let has = |names: Vec<String>| names.iter().any(|known| known == name);
        let is_group = self.is_group();
        self.call(|| {
            if is_group {
                let group = self.file.inner.root_group().group(self.full_path())?;
                has(group.attr_names()?).then(|| group.attr(name)).transpose()
            } else {
                let dataset = self.file.inner.dataset(&self.path)?;
                has(dataset.attr_names()?).then(|| dataset.attr(name)).transpose()
            }
        })
    }

    /// Returns the texts of an attribute. The list is empty if there is no such attribute.
    pub(crate) fn texts_of(&self, name: &str) -> Result<Vec<String>> {
        let Some(attribute) = self.attribute(name)? else { return Ok(Vec::new()) };
        if self.call(|| attribute.shape())?.into_iter().fold(1, u64::saturating_mul) > MAX_TEXTS {
            return self.fault(format_args!("its attribute {name} is too long a list"));
        }
        self.call(|| attribute.read_strings_lossy()).map(trimmed)
    }

    /// Returns the text of an attribute, unless it is absent or empty.
    pub(crate) fn text_of(&self, name: &str) -> Result<Option<String>> {
        Ok(self.texts_of(name)?.into_iter().next().filter(|text| !text.is_empty()))
    }

    pub(crate) fn numbers_of<const N: usize>(&self, name: &str) -> Result<Option<[f64; N]>> {
        let Some(attribute) = self.attribute(name)? else { return Ok(None) };
        let element = Element::of(&self.call(|| attribute.datatype())?);
        let mut little_endian = self.call(|| attribute.read_raw())?;
        let numbers = element.ok().and_then(|element| {
            element.make_little_endian(&mut little_endian);
            Numbers { number: element.number, shape: Vec::new(), little_endian }.exactly()
        });
        match numbers {
            Some(numbers) => Ok(Some(numbers)),
            None => self.fault(format_args!("its attribute {name} is not {N} numbers")),
        }
    }

    /// Returns the texts of a dataset.
    pub(crate) fn texts(&self) -> Result<Vec<String>> {
        self.texts_up_to(MAX_TEXTS)
    }

    /// Does the same as [`texts`](Self::texts) for a list that may have a text for each frame.
    pub(crate) fn texts_up_to(&self, most: u64) -> Result<Vec<String>> {
        let dataset = self.dataset()?;
        let is_here = self.call(|| {
            Ok(dataset.storage_layout()? != StorageLayout::Virtual
                && dataset.external_files()?.is_empty())
        })?;
        let size = match self.call(|| dataset.datatype())? {
            DatatypeMessage::FixedString { size, .. } if is_here => u64::from(size),
            DatatypeMessage::VarLenString { .. } if is_here => 0,
            _ => return self.fault("it is not a text"),
        };
        // The chunk's size is checked too, since `rust-hdf5` allocates for a whole chunk.
        let shapes =
            [Some(self.call(|| dataset.shape())?), self.call(|| Ok(dataset.chunk_dims()))?];
        let [count, in_chunk] =
            shapes.map(|shape| shape.into_iter().flatten().fold(1, u64::saturating_mul));
        if count > most.max(MAX_TEXTS)
            || size.max(1).saturating_mul(count) > MAX_TEXTS * MAX_TEXT_BYTES + self.file.length()
            || count > MAX_TEXTS + self.file.length() / 16
            || size.max(1).saturating_mul(in_chunk) > 16 * MAX_TEXT_BYTES
            || size > MAX_TEXT_BYTES
        {
            return self.fault("it is too long for a text");
        }
        self.call(|| dataset.read_strings_lossy()).map(trimmed)
    }

    /// Returns whether a dataset has an axis that can be made longer without limit.
    pub(crate) fn is_extendable(&self) -> bool {
        let limits = self.dataset().and_then(|dataset| self.call(|| dataset.max_shape()));
        limits.is_ok_and(|limits| limits.contains(&None))
    }

    /// Returns whether a dataset holds texts.
    pub(crate) fn holds_text(&self) -> Result<bool> {
        let dataset = self.dataset()?;
        Ok(matches!(
            self.call(|| dataset.datatype())?,
            DatatypeMessage::FixedString { .. } | DatatypeMessage::VarLenString { .. }
        ))
    }

    /// Returns a contiguous list of exactly `count` texts of fixed length, with their spaces. It may
    /// take up to `most_bytes`.
    pub(crate) fn text_list(&self, count: u64, most_bytes: u64) -> Result<Vec<String>> {
        let dataset = self.dataset()?;
        let is_plain_list = self.call(|| {
            Ok(dataset.storage_layout()? == StorageLayout::Contiguous
                && dataset.external_files()?.is_empty()
                && dataset.shape()? == [count])
        })?;
        let size = match self.call(|| dataset.datatype())? {
            DatatypeMessage::FixedString { size, .. } if is_plain_list => u64::from(size),
            _ => return self.fault(format_args!("it is not a plain list of {count} texts")),
        };
        let bytes = size.max(1).saturating_mul(count);
        if bytes > self.file.length() {
            return self.fault("it claims more text than the file holds");
        }
        if bytes > most_bytes {
            return Err(self.over_header_limit());
        }
        self.call(|| dataset.read_strings_lossy())
    }

    pub(crate) fn over_header_limit(&self) -> Error {
        let error = ErrorKind::Limit.because("the header is over its limit;");
        self.with_path(error.with_remedy(Remedy::RaiseHeaderLimit))
    }
}

impl Arrays {
    /// Reads the values of a dataset of any shape, if they take at most `most_bytes`.
    pub(crate) fn numbers(&self, node: &Node, most_bytes: u64) -> Result<Numbers> {
        /// Reading a plane costs as much as this many bytes, however few it has.
        const LEAST_PLANE_BYTES: usize = 32;
        let array = Array::open(node, &self.files)?;
        let outer = split(array.shape()).0;
        if outer.contains(&0) {
            return node.fault("it has no elements");
        }
        let layout = self.layout(&array, &vec![0; outer.len()])?;
        let planes = outer.iter().copied().fold(1, u64::saturating_mul);
        let cost = if planes > 1 { layout.bytes().max(LEAST_PLANE_BYTES) } else { layout.bytes() };
        if planes.saturating_mul(cost as u64) > most_bytes {
            return Err(node.over_header_limit());
        }
        let all = Plane::stacked(planes as usize, |index| {
            self.plane(&array, &indices_of(index as u64, outer), Unwritten::IsError)
        })?;
        if !all.gaps().is_empty() {
            let error = ErrorKind::Incomplete.because("no source is mapped to some of its values");
            return Err(node.with_path(error));
        }
        Ok(Numbers {
            number: layout.number,
            shape: array.shape().iter().copied().filter(|&length| length != 1).collect(),
            little_endian: all.into_decoded_bytes(),
        })
    }
}
