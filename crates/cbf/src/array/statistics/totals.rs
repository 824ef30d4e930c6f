//! The count, extremes and sum of integer pixels. The arithmetic is exact, so the order of the
//! pixels does not matter.

use crate::Element;

#[derive(Clone, Copy)]
pub(super) struct Totals {
    pub count: u64,
    pub least: i64,
    pub greatest: i64,
    pub sum: i64,
}

impl Totals {
    pub const NONE: Self = Self { count: 0, least: i64::MAX, greatest: i64::MIN, sum: 0 };

    /// Whether pixels of this type can be totalled exactly.
    pub const fn suit<T: Element>() -> bool {
        !T::IS_REAL && size_of::<T>() <= 4
    }

    /// Totals one or more pixels.
    #[inline(always)]
    pub fn of<T: Element>(pixels: &[T]) -> Self {
        // After its least value is subtracted, every integer type has the order of `u32`.
        let base = T::from_i128(i128::MIN).to_i128() as i64;
        let (mut least, mut greatest, mut sum) = (u32::MAX, 0, 0);
        for pixel in pixels {
            let excess = (pixel.to_i128() as i64 - base) as u32;
            (least, greatest, sum) =
                (least.min(excess), greatest.max(excess), sum + i64::from(excess));
        }
        Self { count: pixels.len() as u64, least: least.into(), greatest: greatest.into(), sum }
            .raised_by(base)
    }

    /// Returns the totals as if `offset` were added to each pixel.
    #[inline(always)]
    pub fn raised_by(self, offset: i64) -> Self {
        let sum = self.sum + offset * self.count as i64;
        Self { least: self.least + offset, greatest: self.greatest + offset, sum, ..self }
    }

    /// Returns the totals as if each pixel occurred `factor` times.
    #[cfg(target_arch = "aarch64")]
    pub fn times(self, factor: u64) -> Self {
        Self { count: self.count * factor, sum: self.sum * factor as i64, ..self }
    }

    #[inline(always)]
    pub fn with(self, other: Self) -> Self {
        Self {
            count: self.count + other.count,
            least: self.least.min(other.least),
            greatest: self.greatest.max(other.greatest),
            sum: self.sum + other.sum,
        }
    }
}
