//! Reads the elements of a `.npy` file, as its header lays them out.

use super::header::{NpyHeader, take};
use crate::array::frame_type::FrameType;
use crate::{ElementType, ErrorKind, Limits, Pixels, Result};
use std::io::Read;

/// NumPy's mark for this machine's byte order, and for the other.
pub(super) const ORDERS: [&str; 2] =
    if cfg!(target_endian = "little") { ["<", ">"] } else { [">", "<"] };

pub(super) fn code(of: ElementType) -> String {
    let letter = if of == ElementType::Bit { "b" } else { &of.name()[..1] };
    format!("{letter}{}", of.size())
}

pub(super) struct Layout {
    /// The type and the shape of the whole array.
    pub(super) array: FrameType,
    is_swapped: bool,
    /// For Fortran order, the number of elements from one index to the next on each axis.
    pub(super) strides: Option<Vec<usize>>,
}

impl Layout {
    pub(super) fn read(input: &mut impl Read) -> Result<Self> {
        let NpyHeader { descr, fortran_order, shape } = NpyHeader::read(input)?;
        let unknown = || {
            ErrorKind::Unsupported
                .because(format_args!("CBF has no element type for NumPy's {descr}"))
        };
        let name = descr.strip_prefix(['<', '>', '|', '=']).unwrap_or(&descr);
        let of = *ElementType::ALL.iter().find(|&&it| code(it) == name).ok_or_else(unknown)?;
        let strides = (0..shape.len()).map(|axis| shape[..axis].iter().product());
        Ok(Self {
            is_swapped: descr.starts_with(ORDERS[1]),
            strides: fortran_order.then(|| strides.collect()),
            array: FrameType {
                element_type: of,
                shape: if shape.is_empty() { vec![1] } else { shape },
            },
        })
    }

    pub(super) fn count(&self) -> u64 {
        self.array.shape.iter().map(|&length| length as u64).product()
    }

    /// Reads the next `count` elements. In Fortran order that must be all of them.
    pub(super) fn read_elements(
        &self,
        mut input: impl Read,
        count: u64,
        limits: &Limits,
    ) -> Result<Pixels> {
        let FrameType { element_type: of, shape } = &self.array;
        let (count, size) = (limits.admit(count, of.size())?, of.size());
        let mut bytes = take(&mut input, count * size)?;
        if self.is_swapped {
            bytes.chunks_mut(size / of.words().1).for_each(<[u8]>::reverse);
        }
        let mut pixels = Pixels::zeroed(*of, count)?;
        let Some(strides) = &self.strides else {
            pixels.output().bytes.copy_from_slice(&bytes);
            return Ok(pixels);
        };
        for (index, element) in pixels.output().bytes.chunks_mut(size).enumerate() {
            let mut rest = index;
            let mut from = 0;
            for (length, stride) in shape.iter().zip(strides).rev() {
                from += rest % length * stride;
                rest /= length;
            }
            element.copy_from_slice(&bytes[from * size..][..size]);
        }
        Ok(pixels)
    }
}
