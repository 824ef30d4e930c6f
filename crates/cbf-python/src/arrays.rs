//! Passes pixels between NumPy and the library without copying. They cross as flat arrays.

use crate::errors::Result;
use crate::header::Header;
use cbf::{ElementType, Image, Pixels, View};
use numpy::{IntoPyArray, PyReadonlyArray1};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

/// Evaluates an expression with `$T` bound to the Rust type that an element type's name stands for.
macro_rules! with_element {
    ($name:expr, $T:ident => $body:expr) => {
        with_element!($name, $T, $body, "i8" i8, "u8" u8, "i16" i16, "u16" u16, "i32" i32, "u32" u32, "i64" i64,
            "u64" u64, "f32" f32, "f64" f64, "c64" [f32; 2], "bit" u8)
    };
    ($name:expr, $T:ident, $body:expr, $($known:literal $type:ty),*) => {
        match $name {
            $($known => {
                type $T = $type;
                $body
            })*
            other => return Err($crate::errors::unknown("element type", other, [$($known),*])),
        }
    };
}

pub(crate) use with_element;

pub fn not_contiguous(error: impl std::fmt::Display) -> PyErr {
    PyValueError::new_err(format!("the array is not contiguous and aligned: {error}"))
}

/// An image that comes from Python: its bytes, the name of its element type, its shape and its
/// header.
#[derive(FromPyObject)]
pub struct ImageFromPython<'py>(
    PyReadonlyArray1<'py, u8>,
    String,
    Vec<usize>,
    Option<PyRef<'py, Header>>,
);

impl ImageFromPython<'_> {
    pub fn view(&self) -> Result<View<'_>> {
        let Self(bytes, name, shape, header) = self;
        let bytes = bytes.as_slice().map_err(not_contiguous)?;
        let view = if name == ElementType::Bit.name() {
            View::of_bits(bytes, shape)
        } else if bytes.is_empty() {
            with_element!(&**name, T => View::new::<T>(&[], shape))
        } else {
            with_element!(&**name, T => View::new::<T>(bytemuck::try_cast_slice(bytes).map_err(not_contiguous)?, shape))
        }?;
        Ok(match header {
            Some(header) => view.with_header(&header.0),
            None => view,
        })
    }
}

/// An image that goes to Python: a flat array that owns the pixels, the name of their type, their
/// shape and their header.
pub type ImageForPython<'py> = (Bound<'py, PyAny>, &'static str, Vec<usize>, Header);

pub fn image_for_python(py: Python<'_>, image: Image) -> Result<ImageForPython<'_>> {
    let (name, shape) = (image.element_type().name(), image.shape().to_vec());
    let (pixels, header) = image.into_parts();
    macro_rules! to_numpy {
        ($($variant:ident)*) => {
            match pixels {
                $(Pixels::$variant(elements) => elements.into_pyarray(py).into_any(),)*
                Pixels::Complex(pairs) => pairs.into_flattened().into_pyarray(py).into_any(),
                other => return Err(PyTypeError::new_err(format!("NumPy has no type for {other:?}")).into()),
            }
        };
    }
    Ok((to_numpy!(I8 U8 I16 U16 I32 U32 I64 U64 F32 F64 Bit), name, shape, Header(header)))
}
