//! The integer types that can be compressed, and their wrapping arithmetic.

use bytemuck::Pod;

mod sealed {
    pub trait Sealed {}
}

/// The integers of 8, 16, 32 and 64 bits, signed and unsigned.
pub trait Integer: sealed::Sealed + Pod + Ord + std::fmt::Debug + Send + Sync {
    /// The width in bits.
    const BITS: u32;
    /// Whether the type has negative values.
    const SIGNED: bool;
    /// The signed type of the same width.
    type Signed: Integer;

    /// The value as an `i64`; for `u64`, the same bits.
    fn widen(self) -> i64;

    /// The value that is congruent to `value` modulo 2<sup>`BITS`</sup>.
    fn wrap(value: i64) -> Self;
}

macro_rules! integers {
    ($($type:ty => $signed:ty),*) => {$(
        impl sealed::Sealed for $type {}

        impl Integer for $type {
            const BITS: u32 = <$type>::BITS;
            const SIGNED: bool = <$type>::MIN != 0;
            type Signed = $signed;

            #[inline(always)]
            fn widen(self) -> i64 {
                self as i64
            }

            #[inline(always)]
            fn wrap(value: i64) -> Self {
                value as Self
            }
        }
    )*};
}

integers!(i8 => i8, u8 => i8, i16 => i16, u16 => i16, i32 => i32, u32 => i32, i64 => i64, u64 => i64);

/// The sum modulo the width.
#[inline(always)]
pub(crate) fn add<T: Integer>(left: T, right: T) -> T {
    T::wrap(left.widen().wrapping_add(right.widen()))
}

/// The difference modulo the width.
#[inline(always)]
pub(crate) fn subtract<T: Integer>(left: T, right: T) -> T {
    T::wrap(left.widen().wrapping_sub(right.widen()))
}

/// Returns the step between two elements, in the form that other readers understand best.
///
/// Below 32 bits it is exact, because CBFlib clamps there. From 32 bits on it wraps, because fabio
/// and dxtbx know no wider form.
#[inline(always)]
pub(crate) fn step<T: Integer>(from: T, to: T) -> i64 {
    let exact = to.widen().wrapping_sub(from.widen());
    if T::BITS < 32 { exact } else { T::Signed::wrap(exact).widen() }
}

/// The number of bits that `value` needs in two's complement.
#[inline(always)]
pub(crate) fn signed_width(value: i64) -> u32 {
    65 - (value ^ (value >> 63)).leading_zeros()
}
