//! The types that a field can have.
//!
//! The fronts match on these enums without a wildcard, so a new type fails to compile until each
//! front handles it.

use crate::{Markers, Probe, Reading, Timestamp, Vector};

macro_rules! field_types {
    ($($(#[$doc:meta])* $variant:ident($type:ty),)*) => {
        /// The value of a field, in the type that the experiment stores it in.
        #[derive(Clone, Debug, PartialEq)]
        pub enum FieldValue {
            $($(#[$doc])* $variant($type),)*
        }

        /// The member of an experiment that stores a field.
        #[derive(Debug)]
        pub enum FieldSlot<'a> {
            $($(#[$doc])* $variant(&'a mut Option<$type>),)*
        }

        $(
            impl From<$type> for FieldValue {
                fn from(value: $type) -> Self {
                    Self::$variant(value)
                }
            }

            impl<'a> From<&'a mut Option<$type>> for FieldSlot<'a> {
                fn from(member: &'a mut Option<$type>) -> Self {
                    Self::$variant(member)
                }
            }
        )*
    };
}

field_types! {
    /// A measured quantity.
    Number(f64),
    /// A number of frames.
    Count(u64),
    /// A quantity along the fast and the slow axis.
    Pair([f64; 2]),
    /// A direction in the laboratory frame.
    Vector(Vector),
    /// A name or an id.
    Text(String),
    /// A date and time.
    Time(Timestamp),
    /// The values that mark gaps and bad pixels.
    Markers(Markers),
    /// A kind of radiation.
    Probe(Probe),
}

impl FieldValue {
    /// Converts the value to one of the fewer types that a detector header has.
    pub(super) fn into_reading(self) -> Reading {
        match self {
            Self::Number(number) => Reading::Number(number),
            Self::Count(count) => Reading::Number(count as f64),
            Self::Pair(pair) => Reading::Pair(pair),
            Self::Vector([x, y, z]) => Reading::Text(format!("{x}, {y}, {z}")),
            Self::Text(text) => Reading::Text(text),
            Self::Time(time) => Reading::Time(time),
            Self::Markers(markers) => markers.name().into(),
            Self::Probe(probe) => probe.name().into(),
        }
    }
}
