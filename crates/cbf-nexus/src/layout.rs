//! The element type and the shape of a frame.

/// How the bits of a [`Number`] are interpreted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// An integer that may be negative.
    Signed,
    /// An integer that cannot be negative.
    Unsigned,
    /// An IEEE floating-point number.
    Real,
}

/// An element type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Number {
    /// How the bits are interpreted.
    pub class: Class,
    /// The size in bytes: 1, 2, 4 or 8 for an integer, and 4 or 8 for a real.
    pub size: usize,
}

impl Number {
    /// Returns the value of an element's little-endian bytes.
    pub(crate) fn value(self, element: &[u8]) -> f64 {
        let bits = element.iter().rfold(0, |bits, &byte| bits << 8 | u64::from(byte));
        let unused = 64 - 8 * self.size;
        match (self.class, self.size) {
            (Class::Unsigned, _) => bits as f64,
            (Class::Signed, _) => ((bits << unused) as i64 >> unused) as f64,
            (Class::Real, 4) => f32::from_bits(bits as u32).into(),
            (Class::Real, _) => f64::from_bits(bits),
        }
    }

    /// Returns the little-endian bytes of the element that is nearest to a value.
    pub(crate) fn nearest(self, value: f64) -> Vec<u8> {
        let bits = 8 * self.size as u32;
        let element = match (self.class, self.size) {
            (Class::Unsigned, _) => (value as u64).min(u64::MAX >> (64 - bits)),
            (Class::Signed, _) => {
                (value as i64).clamp(i64::MIN >> (64 - bits), i64::MAX >> (64 - bits)) as u64
            }
            (Class::Real, 4) => (value as f32).to_bits().into(),
            (Class::Real, _) => value.to_bits(),
        };
        element.to_le_bytes()[..self.size].to_vec()
    }
}

/// The type and the shape of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    /// The type of the pixels.
    pub number: Number,
    /// The number of rows and of columns.
    pub shape: [usize; 2],
}

impl Layout {
    /// Returns the size of the frame's pixels in bytes.
    pub fn bytes(&self) -> usize {
        self.shape.into_iter().fold(self.number.size, usize::saturating_mul)
    }
}
