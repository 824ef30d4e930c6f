//! Compares tags and block names, and checks that they can be written.

use crate::{EditError, LONGEST_LINE, LONGEST_NAME, Version, escape};
use caseless::Caseless;
use std::borrow::Cow;
use std::hash::{Hash, Hasher};
use unicode_normalization::UnicodeNormalization;

/// The longest name that is written. A line must also hold `data_` before it, and a number after it
/// if it is repeated.
pub(crate) const LONGEST_WRITTEN: usize = LONGEST_LINE - 16;

/// Brings a name into Unicode's canonical caseless form. ASCII letters may still be in either case.
#[inline]
pub(crate) fn normal(name: &[u8]) -> Cow<'_, [u8]> {
    if name.is_ascii() { name.into() } else { caseless(name).into() }
}

#[cold]
fn caseless(name: &[u8]) -> Vec<u8> {
    escape::decode(name).nfd().default_case_fold().nfd().collect::<String>().into_bytes()
}

/// Returns the key that all spellings of a name share.
pub(crate) fn key(name: &[u8]) -> Vec<u8> {
    normal(name).to_ascii_lowercase()
}

pub(crate) fn same(left: &[u8], right: &[u8]) -> bool {
    normal(left).eq_ignore_ascii_case(&normal(right))
}

pub(crate) fn check(name: &str, version: Version) -> Result<(), EditError> {
    let longest = if version == Version::Cif1 { LONGEST_NAME } else { LONGEST_WRITTEN };
    let is_visible = |letter: char| version.allows(letter) && !letter.is_ascii_whitespace();
    if (1..=longest).contains(&name.len()) && name.chars().all(is_visible) {
        Ok(())
    } else {
        Err(EditError::BadName(name.to_owned()))
    }
}

/// A name for use in a set, where all its spellings are equal.
#[derive(Clone, Copy, Eq)]
pub(crate) struct Name<'a>(pub(crate) &'a [u8]);

impl PartialEq for Name<'_> {
    fn eq(&self, other: &Self) -> bool {
        same(self.0, other.0)
    }
}

impl Hash for Name<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        for part in normal(self.0).chunks(32) {
            let mut lower = [0; 32];
            lower[..part.len()].copy_from_slice(part);
            lower.make_ascii_lowercase();
            state.write(&lower[..part.len()]);
        }
    }
}
