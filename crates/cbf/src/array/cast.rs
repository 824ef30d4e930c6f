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

/// Converts every element. Returns the index of the first one whose value changed.
fn convert<S: Element, T: Element>(from: &[S], to: &mut [T], backend: Backend) -> Option<usize> {
    let all_same = backend.run(
        #[inline(always)]
        || {
            let mut all_same = true;
            for (slot, &value) in to.iter_mut().zip(from) {
                let (result, same) = nearest(value);
                *slot = result;
                all_same &= same;
            }
            all_same
        },
    );
    if all_same { None } else { from.iter().position(|&value| !nearest::<S, T>(value).1) }
}

/// Fills `to` with the nearest values of its type. Returns the index of the first element whose
/// value changed.
pub(crate) fn clamped(
    from: Elements<'_>,
    mut to: Output<'_>,
    backend: Backend,
) -> Result<Option<usize>> {
    if from.of.in_memory() == to.of.in_memory() {
        to.bytes.copy_from_slice(from.bytes);
        return Ok(None);
    }
    if from.of == ElementType::Complex || to.of == ElementType::Complex {
        return Err(
            ErrorKind::Usage.because(format_args!("{} cannot be converted to {}", from.of, to.of))
        );
    }
    Ok(
        with_element!(from.of, S => with_element!(to.of, T => convert::<S, T>(from.typed(), to.typed(), backend))),
    )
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
    use super::nearest;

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
