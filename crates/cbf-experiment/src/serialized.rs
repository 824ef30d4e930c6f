//! The serialized forms that are not simply a type's fields. Programs store them, so they must stay
//! as they are.

use crate::window::Window;
use crate::{Error, Markers, Probe, Timestamp};
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Stores a type as the text that it is parsed from.
macro_rules! as_text {
    ($type:ty, $text:expr) => {
        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(&$text(*self))
            }
        }

        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                String::deserialize(deserializer)?.parse().map_err(D::Error::custom)
            }
        }
    };
}

as_text!(Markers, Markers::name);
as_text!(Probe, Probe::name);
as_text!(Timestamp, std::convert::identity);

#[derive(Serialize, Deserialize)]
struct StoredWindow {
    first: [usize; 3],
    steps: [(usize, isize); 2],
}

impl Serialize for Window {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        StoredWindow { first: self.first, steps: self.steps }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Window {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let StoredWindow { first, steps } = StoredWindow::deserialize(deserializer)?;
        Self::new(first, steps).ok_or_else(|| D::Error::custom("an array has three axes at most"))
    }
}

/// The errors that reading a geometry gives. Any other is stored as its message.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredError {
    CyclicAxis(String),
    DanglingAxis(String),
    Unknown(String),
    Unreadable(String),
    Geometry(String),
}

impl Serialize for Error {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = match self.clone() {
            Self::CyclicAxis(axis) => StoredError::CyclicAxis(axis),
            Self::DanglingAxis(axis) => StoredError::DanglingAxis(axis),
            Self::Unknown(value) => StoredError::Unknown(value),
            Self::Unreadable(value) => StoredError::Unreadable(value),
            other => StoredError::Geometry(other.to_string()),
        };
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Error {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(match StoredError::deserialize(deserializer)? {
            StoredError::CyclicAxis(axis) => Self::CyclicAxis(axis),
            StoredError::DanglingAxis(axis) => Self::DanglingAxis(axis),
            StoredError::Unknown(value) => Self::Unknown(value),
            StoredError::Unreadable(value) => Self::Unreadable(value),
            StoredError::Geometry(cause) => Self::Geometry(cause),
        })
    }
}
