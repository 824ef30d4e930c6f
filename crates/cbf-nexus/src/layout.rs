//! What a frame's bytes are.

/// How the bits of a [`Number`] count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// An integer that may be negative.
    Signed,
    /// One that may not.
    Unsigned,
    /// An IEEE real.
    Real,
}

/// A type of element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Number {
    /// How its bits count.
    pub class: Class,
    /// Its bytes: 1, 2, 4 or 8, and for a real 4 or 8.
    pub size: usize,
}

impl Number {
    /// The value of an element's little-endian bytes.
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
}

/// The type and the shape of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    /// The type of its pixels.
    pub number: Number,
    /// Its rows and its columns.
    pub shape: [usize; 2],
}

impl Layout {
    /// The bytes that its pixels take.
    pub fn bytes(&self) -> usize {
        self.shape.into_iter().fold(self.number.size, usize::saturating_mul)
    }
}
