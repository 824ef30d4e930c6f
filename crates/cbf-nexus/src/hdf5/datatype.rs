//! Converts between HDF5's datatypes and number types.

use super::guarded;
use crate::error::unsupported;
use crate::{Class, Number, Result};
use rust_hdf5::{ByteOrder, DatatypeMessage, FillValue, H5Dataset};

/// A number type as a file stores it.
#[derive(Clone, Copy)]
pub(super) struct Element {
    pub(super) number: Number,
    is_big_endian: bool,
}

impl Element {
    pub(super) fn of(datatype: &DatatypeMessage) -> Result<Self> {
        let (class, size, order) = match *datatype {
            // h5py stores a Boolean as an enum.
            DatatypeMessage::Enum { ref base, .. } => return Self::of(base),
            DatatypeMessage::FixedPoint {
                size: size @ (1 | 2 | 4 | 8),
                byte_order,
                signed,
                bit_offset: 0,
                bit_precision,
                ..
            } if u32::from(bit_precision) == 8 * size => {
                (if signed { Class::Signed } else { Class::Unsigned }, size, byte_order)
            }
            DatatypeMessage::FloatingPoint { size: size @ (4 | 8), byte_order, .. }
                if datatype.ieee_format().is_some() =>
            {
                (Class::Real, size, byte_order)
            }
            _ => {
                return unsupported(
                    "its elements are not integers of 8 to 64 bits, nor reals of 32 or 64",
                );
            }
        };
        let number = Number { class, size: size as usize };
        Ok(Self { number, is_big_endian: order != ByteOrder::LittleEndian })
    }

    pub(super) fn little_endian(number: Number) -> Self {
        Self { number, is_big_endian: false }
    }

    /// Returns the stored bytes of the element that a dataset has where nothing was written.
    pub(super) fn fill_value(self, dataset: &H5Dataset) -> Vec<u8> {
        match guarded(|| dataset.fill_value()) {
            Ok(FillValue::UserDefined(bytes)) if bytes.len() == self.number.size => bytes,
            // HDF5's own default is 0.
            _ => vec![0; self.number.size],
        }
    }

    pub(super) fn make_little_endian(self, elements: &mut [u8]) {
        if self.is_big_endian {
            elements.chunks_exact_mut(self.number.size).for_each(<[u8]>::reverse);
        }
    }
}

/// Returns the little-endian HDF5 datatype of a number type.
pub(crate) fn of_number(number: Number) -> DatatypeMessage {
    match (number.class, number.size) {
        (Class::Real, 4) => DatatypeMessage::f32_type(),
        (Class::Real, _) => DatatypeMessage::f64_type(),
        (class, size) => DatatypeMessage::FixedPoint {
            size: size as u32,
            byte_order: ByteOrder::LittleEndian,
            signed: class == Class::Signed,
            bit_offset: 0,
            bit_precision: 8 * size as u16,
            lsb_pad: rust_hdf5::BitPad::Zero,
            msb_pad: rust_hdf5::BitPad::Zero,
        },
    }
}
