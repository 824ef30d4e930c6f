//! The types that pixels can have, and views of pixels whose type is known only at run time.

use std::fmt;

/// The type of an array's elements. It is displayed as `i32`, `f64`, `c64` or `bit`.
///
/// ```
/// use cbf::{Element, ElementType};
///
/// assert_eq!(u16::TYPE, ElementType::U16);
/// assert_eq!(ElementType::U16.cif_name(), "unsigned 16-bit integer");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs, reason = "they are named after Rust's types")]
pub enum ElementType {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
    /// A complex number, which in memory is `[f32; 2]` with the real part first.
    Complex,
    /// One bit in the file, and a `u8` of 0 or 1 in memory.
    Bit,
}

/// Pixels of any [`ElementType`].
///
/// ```
/// let mask = cbf::Image::from_pixels(cbf::Pixels::Bit(vec![0, 1, 1, 0]), &[2, 2])?;
/// assert_eq!(mask.as_slice::<u8>()?, [0, 1, 1, 0]);
/// # Ok::<(), cbf::Error>(())
/// ```
#[derive(Clone, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "they are named after Rust's types")]
pub enum Pixels {
    I8(Vec<i8>),
    U8(Vec<u8>),
    I16(Vec<i16>),
    U16(Vec<u16>),
    I32(Vec<i32>),
    U32(Vec<u32>),
    I64(Vec<i64>),
    U64(Vec<u64>),
    F32(Vec<f32>),
    F64(Vec<f64>),
    /// Complex numbers, each with the real part first.
    Complex(Vec<[f32; 2]>),
    /// Single bits, each stored as 0 or 1.
    Bit(Vec<u8>),
}

/// Evaluates an expression with a name bound to the Rust type of an [`ElementType`].
macro_rules! with_element {
    ($type:expr, $T:ident => $body:expr) => {
        with_element!(@match $type, $T, $body,
            I8 i8, U8 u8, I16 i16, U16 u16, I32 i32, U32 u32, I64 i64, U64 u64, F32 f32, F64 f64, Complex [f32; 2], Bit u8)
    };
    (@match $type:expr, $T:ident, $body:expr, $($variant:ident $rust:ty),*) => {
        match $type {
            $($crate::ElementType::$variant => {
                type $T = $rust;
                $body
            })*
        }
    };
}

/// Like [`with_element`], but binds the integer type that the compressions see. A real is
/// compressed as its bits.
macro_rules! with_word {
    ($type:expr, $T:ident => $body:expr) => {
        $crate::array::element::with_element!(@match $type, $T, $body,
            I8 i8, U8 u8, I16 i16, U16 u16, I32 i32, U32 u32, I64 i64, U64 u64, F32 i32, F64 i64, Complex i32, Bit u8)
    };
}

pub(crate) use {with_element, with_word};

impl ElementType {
    /// Every type.
    pub const ALL: &[Self] = &[
        Self::I8,
        Self::U8,
        Self::I16,
        Self::U16,
        Self::I32,
        Self::U32,
        Self::I64,
        Self::U64,
        Self::F32,
        Self::F64,
        Self::Complex,
        Self::Bit,
    ];

    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::I8 => ("i8", "signed 8-bit integer"),
            Self::U8 => ("u8", "unsigned 8-bit integer"),
            Self::I16 => ("i16", "signed 16-bit integer"),
            Self::U16 => ("u16", "unsigned 16-bit integer"),
            Self::I32 => ("i32", "signed 32-bit integer"),
            Self::U32 => ("u32", "unsigned 32-bit integer"),
            Self::I64 => ("i64", "signed 64-bit integer"),
            Self::U64 => ("u64", "unsigned 64-bit integer"),
            Self::F32 => ("f32", "signed 32-bit real IEEE"),
            Self::F64 => ("f64", "signed 64-bit real IEEE"),
            Self::Complex => ("c64", "signed 32-bit complex IEEE"),
            Self::Bit => ("bit", "unsigned 1-bit integer"),
        }
    }

    /// The short name, such as `i32`.
    pub fn name(self) -> &'static str {
        self.names().0
    }

    /// The name in a file, such as `signed 32-bit integer`.
    pub fn cif_name(self) -> &'static str {
        self.names().1
    }

    /// The name for `_array_structure.encoding_type`, if the dictionary allows this type there. A
    /// MIME header may name any type.
    pub(crate) fn dictionary_name(self) -> Option<&'static str> {
        (!matches!(self, Self::I64 | Self::U64)).then(|| self.cif_name())
    }

    /// The number of bytes that an element takes in memory.
    pub fn size(self) -> usize {
        with_element!(self, T => size_of::<T>())
    }

    /// Finds the type with this name in a file. Case and punctuation are ignored, since early
    /// drafts wrote `unsigned_16_bit_integer`. A real need not say that it is signed or IEEE.
    pub(crate) fn from_cif_name(name: &str) -> Option<Self> {
        let essence = |name: &str| {
            let letters = name
                .to_ascii_lowercase()
                .replace(|character: char| !character.is_ascii_alphanumeric(), "");
            if letters.ends_with("integer") {
                letters
            } else {
                letters.trim_start_matches("signed").trim_end_matches("ieee").to_owned()
            }
        };
        let known = || Self::ALL.iter().copied();
        known()
            .find(|known| known.cif_name() == name)
            .or_else(|| known().find(|known| essence(known.cif_name()) == essence(name)))
    }

    /// The type that holds such an element in memory. It differs only for a bit.
    pub(crate) fn in_memory(self) -> Self {
        with_element!(self, T => T::TYPE)
    }

    /// The width in bits, and the number, of the integers that make up one element in a file.
    pub(crate) fn words(self) -> (u32, usize) {
        match self {
            Self::Bit => (1, 1),
            Self::Complex => (32, 2),
            _ => (8 * self.size() as u32, 1),
        }
    }
}

impl std::str::FromStr for ElementType {
    type Err = crate::Error;

    fn from_str(name: &str) -> crate::Result<Self> {
        let choices = Self::ALL.iter().map(|&known| (known.name(), known));
        crate::base::choice::by_name(name, "an element type", choices)
    }
}

impl fmt::Display for ElementType {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

pub(crate) mod sealed {
    use super::Pixels;

    /// The operations that the crate needs on an element. The conversions saturate.
    pub trait Sealed: bytemuck::Pod {
        const IS_REAL: bool;
        fn to_f64(self) -> f64;
        fn to_i128(self) -> i128;
        fn is_within(self, ends: [Self; 2]) -> bool;
        fn from_f64(value: f64) -> Self;
        fn from_i128(value: i128) -> Self;
        fn wrap(elements: Vec<Self>) -> Pixels;
        fn unwrap(pixels: Pixels) -> Result<Vec<Self>, Pixels>;
    }
}

/// A Rust type that pixels can have: the integers of 8 to 64 bits, `f32`, `f64` and `[f32; 2]`.
pub trait Element: sealed::Sealed + PartialEq + fmt::Debug + Default + Send + Sync {
    /// The [`ElementType`] that stands for this Rust type.
    const TYPE: ElementType;
}

macro_rules! element {
    ($type:ty, $variant:ident, $is_real:literal, $number:expr, $from_f64:expr, $from_i128:expr) => {
        impl Element for $type {
            const TYPE: ElementType = ElementType::$variant;
        }

        impl sealed::Sealed for $type {
            const IS_REAL: bool = $is_real;

            #[inline(always)]
            fn to_f64(self) -> f64 {
                $number(self) as f64
            }

            #[inline(always)]
            fn to_i128(self) -> i128 {
                $number(self) as i128
            }

            #[inline(always)]
            fn is_within(self, [least, greatest]: [Self; 2]) -> bool {
                ($number(least) <= $number(self)) & ($number(self) <= $number(greatest))
            }

            #[inline(always)]
            fn from_f64(value: f64) -> Self {
                $from_f64(value)
            }

            #[inline(always)]
            fn from_i128(value: i128) -> Self {
                $from_i128(value)
            }

            fn wrap(elements: Vec<Self>) -> Pixels {
                Pixels::$variant(elements)
            }

            fn unwrap(pixels: Pixels) -> Result<Vec<Self>, Pixels> {
                if let Pixels::$variant(elements) = pixels { Ok(elements) } else { Err(pixels) }
            }
        }
    };
    (integers $($type:ty: $variant:ident),*) => {$(
        element!($type, $variant, false, std::convert::identity, |value| value as $type, |value: i128| {
            value.clamp(<$type>::MIN.into(), <$type>::MAX.into()) as $type
        });
    )*};
}

element!(integers i8: I8, u8: U8, i16: I16, u16: U16, i32: I32, u32: U32, i64: I64, u64: U64);
element!(f32, F32, true, std::convert::identity, |value| value as f32, |value| value as f32);
element!(f64, F64, true, std::convert::identity, std::convert::identity, |value| value as f64);
element!(
    [f32; 2],
    Complex,
    true,
    |[real, imaginary]: [f32; 2]| real.hypot(imaginary),
    |value| [value as f32, 0.0],
    |value| [value as f32, 0.0]
);

/// The number of elements that are worked on at a time. They stay in the first-level cache.
pub(crate) const PIECE: usize = 4096;

/// Borrowed elements of any type. The bytes are aligned for that type.
#[derive(Clone, Copy)]
pub(crate) struct Elements<'a> {
    pub(crate) of: ElementType,
    pub(crate) bytes: &'a [u8],
}

/// Memory to be filled with elements of any type. The bytes are aligned for that type.
pub(crate) struct Output<'a> {
    pub(crate) of: ElementType,
    pub(crate) bytes: &'a mut [u8],
}

impl<'a> Elements<'a> {
    pub(crate) fn new<T: Element>(elements: &'a [T]) -> Self {
        Self { of: T::TYPE, bytes: bytemuck::cast_slice(elements) }
    }

    pub(crate) fn len(&self) -> usize {
        self.bytes.len() / self.of.size()
    }

    pub(crate) fn typed<T: bytemuck::Pod>(&self) -> &'a [T] {
        bytemuck::cast_slice(self.bytes)
    }

    pub(crate) fn part(self, range: std::ops::Range<usize>) -> Self {
        Self {
            bytes: &self.bytes[range.start * self.of.size()..range.end * self.of.size()],
            ..self
        }
    }

    /// Lists the elements from `start` on, a [`PIECE`] at a time. Each piece comes with the index
    /// of its first element.
    pub(crate) fn pieces(self, start: usize) -> impl Iterator<Item = (usize, Self)> {
        let pieces = self.bytes[start * self.of.size()..].chunks(PIECE * self.of.size());
        (start..).step_by(PIECE).zip(pieces.map(move |bytes| Self { bytes, ..self }))
    }
}

impl<'a> Output<'a> {
    pub(crate) fn new<T: Element>(elements: &'a mut [T]) -> Self {
        Self { of: T::TYPE, bytes: bytemuck::cast_slice_mut(elements) }
    }

    pub(crate) fn len(&self) -> usize {
        self.bytes.len() / self.of.size()
    }

    pub(crate) fn typed<T: bytemuck::Pod>(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(self.bytes)
    }

    pub(crate) fn part(&mut self, range: std::ops::Range<usize>) -> Output<'_> {
        Output {
            of: self.of,
            bytes: &mut self.bytes[range.start * self.of.size()..range.end * self.of.size()],
        }
    }
}

impl fmt::Debug for Elements<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "[{}; {}]", self.of, self.len())
    }
}
