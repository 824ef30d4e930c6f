//! Reads numbers and texts from small datasets and attributes.

use super::datatype::Element;
use super::{Array, Arrays, Node};
use crate::{Class, Error, ErrorKind, Number, Remedy, Result, memory};
use rust_hdf5::{DatatypeMessage, H5Attribute, StorageLayout};

/// The greatest number of texts in one value. It is more than a name, a date or a list of channels
/// ever needs.
const MAX_TEXTS: u64 = 64;
const MAX_TEXT_BYTES: u64 = 64 << 10;

/// The values of a scalar or of a list.
#[derive(Clone)]
pub(crate) struct Numbers {
    number: Number,
    little_endian: Vec<u8>,
}

impl Numbers {
    pub(crate) fn len(&self) -> usize {
        self.little_endian.len() / self.number.size
    }

    pub(crate) fn bytes(&self) -> usize {
        self.little_endian.len()
    }

    pub(crate) fn is_single_precision(&self) -> bool {
        self.number == Number { class: Class::Real, size: 4 }
    }

    /// Returns one value, if it is finite. An `f32` is read as the shortest decimal that gives it,
    /// so 0.1 stays 0.1.
    pub(crate) fn get(&self, index: usize) -> Option<f64> {
        let value = self.number.value(self.little_endian.chunks(self.number.size).nth(index)?);
        let value = if self.is_single_precision() {
            (value as f32).to_string().parse().ok()?
        } else {
            value
        };
        value.is_finite().then_some(value)
    }

    pub(crate) fn first_only(mut self) -> Self {
        self.little_endian.truncate(self.number.size);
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
            Numbers { number: element.number, little_endian }.exactly()
        });
        match numbers {
            Some(numbers) => Ok(Some(numbers)),
            None => self.fault(format_args!("its attribute {name} is not {N} numbers")),
        }
    }

    /// Returns the texts of a dataset.
    pub(crate) fn texts(&self) -> Result<Vec<String>> {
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
        if count > MAX_TEXTS
            || size.max(1).saturating_mul(in_chunk) > 16 * MAX_TEXT_BYTES
            || size > MAX_TEXT_BYTES
        {
            return self.fault("it is too long for a text");
        }
        self.call(|| dataset.read_strings_lossy()).map(trimmed)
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
        if bytes > self.file.length {
            return self.fault("it claims more text than the file holds");
        }
        if bytes > most_bytes {
            return Err(self.over_header_limit());
        }
        self.call(|| dataset.read_strings_lossy())
    }

    fn over_header_limit(&self) -> Error {
        let error = ErrorKind::Limit.because("the header is over its limit;");
        self.with_path(error.with_remedy(Remedy::RaiseHeaderLimit))
    }
}

impl Arrays {
    /// Reads the values of a dataset, if they take at most `most_bytes`.
    pub(crate) fn numbers(&self, node: &Node, most_bytes: u64) -> Result<Numbers> {
        let array = Array::open(node)?;
        if array.shape().iter().filter(|&&length| length != 1).count() > 1
            || array.shape().len() > 2
        {
            return node.fault("it is not a number, nor a list of them");
        }
        let layout = self.layout(&array, &[])?;
        if layout.bytes() as u64 > most_bytes {
            return Err(node.over_header_limit());
        }
        let plane = self.plane(&array, &[])?;
        let mut little_endian = memory::zeroed(layout.bytes())?;
        plane.decode(&mut little_endian)?;
        Ok(Numbers { number: layout.number, little_endian })
    }
}
