//! Escapes the characters that a version of CIF does not allow. `é` is written as `&#xE9;`, so that
//! it can be read back.

use crate::Version;
use std::borrow::Cow;

pub(crate) const OPENING: &str = "&#x";

/// Decodes text as UTF-8 where the bytes are valid, and as Latin-1 elsewhere.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map(Cow::Borrowed).unwrap_or_else(|_| {
        let characters = bytes.utf8_chunks().flat_map(|chunk| {
            chunk.valid().chars().chain(chunk.invalid().iter().copied().map(char::from))
        });
        Cow::Owned(characters.collect())
    })
}

pub(crate) fn escaped(character: char) -> String {
    format!("{OPENING}{:X};", u32::from(character))
}

/// Escapes the illegal characters in text from a file. Escapes that are already there stay as they
/// are.
pub(crate) fn escape_illegal(text: &str, version: Version) -> String {
    let mut legal = String::with_capacity(text.len());
    for character in text.chars() {
        if version.allows(character) {
            legal.push(character)
        } else {
            legal.push_str(&escaped(character))
        }
    }
    legal
}

/// Escapes a user's text, so that [`unescape`] gives it back.
pub(crate) fn escape(text: &str, version: Version) -> String {
    let mut literal = String::with_capacity(text.len());
    for (at, character) in text.char_indices() {
        match character {
            '&' if leading_escape(&text[at..]).is_some() => literal.push_str(&escaped('&')),
            _ => literal.push(character),
        }
    }
    escape_illegal(&literal, version)
}

/// If `text` begins with an escape, returns its character and its length.
fn leading_escape(text: &str) -> Option<(char, usize)> {
    let rest = text.strip_prefix(OPENING)?;
    let digits = rest.bytes().take(7).position(|byte| !byte.is_ascii_hexdigit())?;
    let character = char::from_u32(u32::from_str_radix(&rest[..digits], 16).ok()?)?;
    let needs_it = matches!(character, '&' | ';') || !Version::Cif1.allows(character);
    (rest[digits..].starts_with(';') && needs_it).then_some((character, OPENING.len() + digits + 1))
}

pub(crate) fn unescape(text: Cow<'_, str>) -> Cow<'_, str> {
    if !text.contains(OPENING) {
        return text;
    }
    let (mut plain, mut rest) = (String::new(), &*text);
    while let Some(at) = rest.find(OPENING) {
        let (character, length) = leading_escape(&rest[at..]).unwrap_or(('&', 1));
        plain.push_str(&rest[..at]);
        plain.push(character);
        rest = &rest[at + length..];
    }
    Cow::Owned(plain + rest)
}
