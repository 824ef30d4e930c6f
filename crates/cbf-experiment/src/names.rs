//! Reads the choices and the timestamp from text, as a command line or a settings file has them.

use crate::{Error, Field, Markers, Origin, Probe, Timestamp};
use std::str::FromStr;

/// Returns the error for a name that is not among the choices. `what` has its article.
pub fn unrecognised<'a>(name: &str, what: &str, choices: impl Iterator<Item = &'a str>) -> Error {
    let choices = choices.collect::<Vec<_>>().join(", ");
    Error::Unrecognised(format!("{name:?} is not {what}; the choices are {choices}"))
}

impl FromStr for Markers {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let choices = Self::ALL.iter().map(|known| known.name());
        Self::from_name(name).ok_or_else(|| unrecognised(name, "a kind of markers", choices))
    }
}

impl FromStr for Probe {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let choices = Self::ALL.iter().map(|known| known.name());
        Self::from_name(name).ok_or_else(|| unrecognised(name, "a probe", choices))
    }
}

impl FromStr for Field {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let choices = Self::all().map(Self::name);
        Self::from_name(name).ok_or_else(|| unrecognised(name, "a field", choices))
    }
}

/// The names are `corner` and `center`.
impl FromStr for Origin {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match &*name.to_ascii_lowercase() {
            "corner" => Ok(Self::Corner),
            "center" | "centre" => Ok(Self::Center),
            _ => Err(unrecognised(name, "an origin", ["corner", "center"].into_iter())),
        }
    }
}

/// It takes the spellings that [`Timestamp::parse`] does.
impl FromStr for Timestamp {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text).ok_or_else(|| {
            Error::Unrecognised(format!("{text:?} is not a date and time such as 2026-01-31T12:00"))
        })
    }
}
