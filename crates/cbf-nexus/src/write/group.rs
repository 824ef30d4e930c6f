//! Writes NeXus groups, fields and attributes. Texts have fixed lengths, since some readers accept
//! no others.

use crate::groups::PLACEHOLDER;
use bytemuck::Pod;
use cbf_experiment::Vector;
use rust_hdf5::{DatatypeMessage, H5Dataset, H5Group, H5Type, Result};

pub(super) const NOT_STATED: &str = "the frames do not state it";

fn fixed(text: &str) -> (DatatypeMessage, Vec<u8>) {
    let bytes = [text.as_bytes(), &[0]].concat();
    if text.is_ascii() {
        (DatatypeMessage::fixed_string(bytes.len() as u32), bytes)
    } else {
        (DatatypeMessage::fixed_string_utf8(bytes.len() as u32), bytes)
    }
}

pub(super) struct Group(pub(super) H5Group);

pub(super) struct Field(pub(super) H5Dataset);

impl Group {
    pub(super) fn group(&self, name: &str, class: &str) -> Result<Self> {
        Self(self.0.create_group(name)?).with("NX_class", class)
    }

    pub(super) fn with(self, attribute: &str, text: &str) -> Result<Self> {
        self.set_text(attribute, text).map(|()| self)
    }

    pub(super) fn set_text(&self, attribute: &str, text: &str) -> Result<()> {
        let (datatype, bytes) = fixed(text);
        self.0.set_attr_typed(attribute, datatype, bytes)
    }

    pub(super) fn text(&self, name: &str, text: &str) -> Result<Field> {
        let (datatype, bytes) = fixed(text);
        self.raw_array(name, &[], datatype, &bytes)
    }

    /// Writes a text that NXmx requires. If the frames do not state it, `otherwise` is written as a
    /// placeholder.
    pub(super) fn required_text(
        &self,
        name: &str,
        text: Option<&str>,
        otherwise: &str,
    ) -> Result<()> {
        let field = self.text(name, text.unwrap_or(otherwise))?;
        if text.is_none() {
            field.into_placeholder(NOT_STATED)?;
        }
        Ok(())
    }

    pub(super) fn text_list(&self, name: &str, texts: &[String]) -> Result<Field> {
        let size = texts.iter().map(String::len).max().unwrap_or(0) + 1;
        let mut bytes = vec![0; size * texts.len()];
        for (slot, text) in bytes.chunks_mut(size).zip(texts) {
            slot[..text.len()].copy_from_slice(text.as_bytes());
        }
        self.raw_array(
            name,
            &[texts.len()],
            DatatypeMessage::fixed_string_utf8(size as u32),
            &bytes,
        )
    }

    pub(super) fn array<T: H5Type + Pod>(
        &self,
        name: &str,
        shape: &[usize],
        values: &[T],
    ) -> Result<Field> {
        self.raw_array(name, shape, T::hdf5_type(), bytemuck::cast_slice(values))
    }

    /// Writes values from their bytes, so that the large generic builder of `rust-hdf5` is compiled
    /// for one type only.
    fn raw_array(
        &self,
        name: &str,
        shape: &[usize],
        datatype: DatatypeMessage,
        bytes: &[u8],
    ) -> Result<Field> {
        let shape: Vec<_> = shape.iter().map(|&length| length as u64).collect();
        let builder = self.0.new_dataset::<u8>().datatype(datatype);
        let builder = if shape.is_empty() { builder.scalar() } else { builder.shape(shape) };
        let dataset = builder.create(name)?;
        dataset.write_raw_bytes(bytes)?;
        Ok(Field(dataset))
    }

    pub(super) fn list<T: H5Type + Pod>(&self, name: &str, values: &[T]) -> Result<Field> {
        self.array(name, &[values.len()], values)
    }

    /// Creates an empty list of reals, to which more can be added.
    pub(super) fn growing_list(&self, name: &str) -> Result<Field> {
        // Small chunks would lie between the frames, and cost a remote reader a request each.
        const VALUES_IN_CHUNK: u64 = 512;
        let builder = self.0.new_dataset::<u8>().datatype(f64::hdf5_type());
        builder.shape(vec![0]).chunk(&[VALUES_IN_CHUNK]).max_shape(&[None]).create(name).map(Field)
    }

    /// Writes a scalar or a list with its units, or nothing if there are no values.
    pub(super) fn quantity(&self, name: &str, values: &[f64], units: &str) -> Result<()> {
        match values.len() {
            0 => Ok(()),
            1 => self.array(name, &[], values)?.with("units", units).map(drop),
            _ => self.list(name, values)?.with("units", units).map(drop),
        }
    }

    /// Writes a value as an integer if it is one, since NXmx gives the bounds of pixels as
    /// integers.
    pub(super) fn count(&self, name: &str, value: f64) -> Result<Field> {
        match value as i64 {
            whole if whole as f64 == value => self.array(name, &[], &[whole]),
            _ => self.array(name, &[], &[value]),
        }
    }
}

impl Field {
    pub(super) fn with(self, attribute: &str, text: &str) -> Result<Self> {
        let (datatype, bytes) = fixed(text);
        self.0.set_attr_typed(attribute, datatype, bytes).map(|()| self)
    }

    /// Marks the field as one that is written only for other programs, for this reason.
    pub(super) fn into_placeholder(self, reason: &str) -> Result<Self> {
        self.with(PLACEHOLDER, reason)
    }

    pub(super) fn with_vector(self, attribute: &str, vector: Vector) -> Result<Self> {
        self.0.new_attr::<f64>().shape([3]).create(attribute)?.write_array(&vector).map(|()| self)
    }

    /// Marks the field as an axis in degrees or millimetres. `vector` is in McStas's frame.
    pub(super) fn axis(self, is_rotation: bool, vector: Vector, depends_on: &str) -> Result<Self> {
        let (motion, units) = if is_rotation { ("rotation", "deg") } else { ("translation", "mm") };
        let axis = self.with("transformation_type", motion)?.with("units", units)?;
        axis.with("depends_on", depends_on)?.with_vector("vector", vector)
    }
}
