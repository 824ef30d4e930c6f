//! Methods of [`Pixels`], which owns elements of any type.

use crate::array::element::sealed::Sealed;
use crate::array::element::{Elements, Output, with_element};
use crate::base::memory;
use crate::{ElementType, Pixels, Result};

macro_rules! with_vector {
    ($pixels:expr, $vector:ident, $of:ident => $body:expr) => {
        with_vector!($pixels, $vector, $of, $body, I8 U8 I16 U16 I32 U32 I64 U64 F32 F64 Complex Bit)
    };
    ($pixels:expr, $vector:ident, $of:ident, $body:expr, $($variant:ident)*) => {
        match $pixels {
            $(Pixels::$variant($vector) => {
                let $of = ElementType::$variant;
                $body
            })*
        }
    };
}

impl Pixels {
    /// Creates `count` zeros of a type.
    ///
    /// # Errors
    ///
    /// If the system has no memory for them.
    pub fn zeroed(of: ElementType, count: usize) -> Result<Self> {
        Ok(match of {
            ElementType::Bit => Self::Bit(memory::zeroed(count)?),
            _ => with_element!(of, T => T::wrap(memory::zeroed(count)?)),
        })
    }

    /// Copies elements, which need not be aligned.
    pub(crate) fn copied(elements: Elements<'_>) -> Result<Self> {
        let mut pixels = Self::zeroed(elements.of, elements.len())?;
        pixels.output().bytes.copy_from_slice(elements.bytes);
        Ok(pixels)
    }

    /// The type of the pixels.
    pub fn element_type(&self) -> ElementType {
        self.elements().of
    }

    pub(crate) fn elements(&self) -> Elements<'_> {
        with_vector!(self, vector, of => Elements { of, ..Elements::new(vector) })
    }

    pub(crate) fn output(&mut self) -> Output<'_> {
        with_vector!(self, vector, of => Output { of, ..Output::new(vector) })
    }
}

/// The default is an empty buffer.
impl Default for Pixels {
    fn default() -> Self {
        Self::U8(Vec::new())
    }
}

impl std::fmt::Debug for Pixels {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.elements().fmt(formatter)
    }
}
