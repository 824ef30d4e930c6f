//! Converts elements from one type to another.

use crate::array::element::{Element, Elements, Output, with_element};
use crate::{Backend, ElementType, ErrorKind, Result};

/// Returns the nearest value of `T`, and whether it is the same number. All NaNs count as the same.
#[inline(always)]
fn nearest<S: Element, T: Element>(value: S) -> (T, bool) {
    let fits_f64 = S::IS_REAL || size_of::<S>() <= 4;
    if fits_f64 && T::IS_REAL {
        let (wide, result) = (value.to_f64(), T::from_f64(value.to_f64()));
        (result, (result.to_f64() == wide) | wide.is_nan())
    } else if S::IS_REAL {
        let (wide, result) = (value.to_f64(), T::from_f64(value.to_f64().round_ties_even()));
        // As reals, the largest 64-bit integers round up to a power of two.
        (
            result,
            result.to_f64() == wide && (size_of::<T>() < 8 || result.to_i128() == value.to_i128()),
        )
    } else {
        let result = T::from_i128(value.to_i128());
        (result, result.to_i128() == value.to_i128())
    }
}

/// Converts every element, and returns whether all kept their values.
#[inline(always)]
fn convert_all<S: Element, T: Element>(from: &[S], to: &mut [T]) -> bool {
    let mut all_same = true;
    for (slot, &value) in to.iter_mut().zip(from) {
        let (result, same) = nearest(value);
        *slot = result;
        all_same &= same;
    }
    all_same
}

/// Converts every element. Returns the index of the first one whose value changed.
fn convert<S: Element, T: Element>(from: &[S], to: &mut [T], backend: Backend) -> Option<usize> {
    // These conversions go through `i128`, which vector instructions cannot speed up.
    let all_same = if const { is_wide_integer::<S>() || (S::IS_REAL && is_wide_integer::<T>()) } {
        convert_all(from, to)
    } else {
        backend.run(
            #[inline(always)]
            || convert_all(from, to),
        )
    };
    if all_same { None } else { from.iter().position(|&value| !nearest::<S, T>(value).1) }
}

const fn is_wide_integer<T: Element>() -> bool {
    !T::IS_REAL && size_of::<T>() == 8
}

/// Converts to the type of `to`, with one loop for each target type.
fn convert_from<S: Element>(from: &[S], mut to: Output<'_>, backend: Backend) -> Option<usize> {
    match to.of {
        ElementType::I8 => convert::<S, i8>(from, to.typed(), backend),
        ElementType::U8 | ElementType::Bit => convert::<S, u8>(from, to.typed(), backend),
        ElementType::I16 => convert::<S, i16>(from, to.typed(), backend),
        ElementType::U16 => convert::<S, u16>(from, to.typed(), backend),
        ElementType::I32 => convert::<S, i32>(from, to.typed(), backend),
        ElementType::U32 => convert::<S, u32>(from, to.typed(), backend),
        ElementType::I64 => convert::<S, i64>(from, to.typed(), backend),
        ElementType::U64 => convert::<S, u64>(from, to.typed(), backend),
        ElementType::F32 => convert::<S, f32>(from, to.typed(), backend),
        ElementType::F64 => convert::<S, f64>(from, to.typed(), backend),
        ElementType::Complex => unreachable!("`clamped` refuses complex targets"),
    }
}

/// Converts by way of the type `W`, which holds every value of `S`.
///
/// A loop for each pair of types and each back end would take a large part of this crate's build
/// time. So the narrow types are first widened, in pieces that stay in the cache.
fn convert_through<S: Element, W: Element>(
    from: &[S],
    mut to: Output<'_>,
    backend: Backend,
) -> Option<usize> {
    const PIECE: usize = 1024;
    if to.of == W::TYPE {
        return convert::<S, W>(from, to.typed(), backend);
    }
    let mut buffer = [W::default(); PIECE];
    let mut first_changed = None;
    for (start, piece) in (0..).step_by(PIECE).zip(from.chunks(PIECE)) {
        let widened = &mut buffer[..piece.len()];
        convert(piece, widened, backend);
        let changed = convert_from(widened, to.part(start..start + piece.len()), backend);
        if first_changed.is_none() {
            first_changed = changed.map(|index| start + index);
        }
    }
    first_changed
}

/// Fills `to` with the nearest values of its type. Returns the index of the first element whose
/// value changed.
pub(crate) fn clamped(
    from: Elements<'_>,
    to: Output<'_>,
    backend: Backend,
) -> Result<Option<usize>> {
    if from.of.in_memory() == to.of.in_memory() {
        to.bytes.copy_from_slice(from.bytes);
        return Ok(None);
    }
    let target = to.of;
    let refusal =
        || ErrorKind::Usage.because(format_args!("{} cannot be converted to {target}", from.of));
    if target == ElementType::Complex {
        return Err(refusal());
    }
    Ok(match from.of {
        ElementType::I8 => convert_through::<i8, i32>(from.typed(), to, backend),
        ElementType::U8 | ElementType::Bit => convert_through::<u8, i32>(from.typed(), to, backend),
        ElementType::I16 => convert_through::<i16, i32>(from.typed(), to, backend),
        ElementType::U16 => convert_through::<u16, i32>(from.typed(), to, backend),
        ElementType::I32 => convert_from::<i32>(from.typed(), to, backend),
        ElementType::U32 => convert_from::<u32>(from.typed(), to, backend),
        ElementType::I64 => convert_from::<i64>(from.typed(), to, backend),
        ElementType::U64 => convert_from::<u64>(from.typed(), to, backend),
        ElementType::F32 => convert_through::<f32, f64>(from.typed(), to, backend),
        ElementType::F64 => convert_from::<f64>(from.typed(), to, backend),
        ElementType::Complex => return Err(refusal()),
    })
}

/// Fills `to` with the same numbers, and fails if its type cannot hold one of them exactly.
pub(crate) fn exact(from: Elements<'_>, to: Output<'_>, backend: Backend) -> Result<()> {
    let target = to.of;
    let Some(index) = clamped(from, to, backend)? else { return Ok(()) };
    let value = with_element!(from.of, S => format!("{:?}", from.typed::<S>()[index]));
    Err(ErrorKind::Usage
        .because(format_args!("element {index} is {value}, which {target} cannot hold exactly")))
}

#[cfg(test)]
mod tests {
    use super::{Backend, Elements, Output, clamped, nearest};

    #[test]
    fn a_widened_conversion_names_the_first_change_of_any_piece() {
        let mut from = vec![7u16; 5000];
        (from[2500], from[4000]) = (300, 400);
        for backend in Backend::available() {
            let mut to = vec![0u8; from.len()];
            let changed = clamped(Elements::new(&from), Output::new(&mut to), backend);
            assert_eq!(changed.unwrap(), Some(2500));
            assert_eq!([to[0], to[2500], to[4000], to[4999]], [7, 255, 255, 7]);
        }
    }

    #[test]
    fn only_the_same_number_is_exact() {
        assert_eq!(nearest::<i32, f32>(1 << 24), (16_777_216.0, true));
        assert!(!nearest::<i32, f32>((1 << 24) + 1).1 && !nearest::<i32, f32>(i32::MAX).1);
        assert!(!nearest::<u64, f64>(u64::MAX).1 && nearest::<u64, f64>(1 << 63).1);
        assert_eq!(nearest::<f64, i64>(2f64.powi(63)), (i64::MAX, false));
        assert_eq!(nearest::<f64, i64>(-(2f64.powi(63))), (i64::MIN, true));
        assert_eq!(nearest::<f32, u8>(f32::NAN), (0, false));
        assert_eq!(nearest::<f32, u8>(2.6), (3, false));
        assert_eq!(nearest::<i32, u16>(-1), (0, false));
        assert_eq!(nearest::<u32, i32>(u32::MAX), (i32::MAX, false));
        assert!(
            nearest::<f64, f32>(f64::NAN).1
                && !nearest::<f64, f32>(0.1).1
                && !nearest::<f64, f32>(1e300).1
        );
    }
}
