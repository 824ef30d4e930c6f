//! Reads the choices from their names, as a command line or a settings file has them.

use crate::{Encoding, WordOrder};
use std::str::FromStr;

/// The error for a text that is not the name of an [`Encoding`], or of a [`WordOrder`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{name:?} is not {what}; the choices are {}", choices.join(", "))]
pub struct ParseEncodingError {
    name: String,
    what: &'static str,
    choices: Vec<&'static str>,
}

impl FromStr for Encoding {
    type Err = ParseEncodingError;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        Self::from_name(name).ok_or_else(|| ParseEncodingError {
            name: name.to_owned(),
            what: "an encoding",
            choices: Self::ALL.iter().map(|known| known.name()).collect(),
        })
    }
}

/// The names are `cbflib` and `specification`.
impl FromStr for WordOrder {
    type Err = ParseEncodingError;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match &*name.to_ascii_lowercase() {
            "cbflib" => Ok(Self::Cbflib),
            "specification" => Ok(Self::Specification),
            _ => Err(ParseEncodingError {
                name: name.to_owned(),
                what: "an order of octets",
                choices: vec!["cbflib", "specification"],
            }),
        }
    }
}
