//! The two syntaxes of CIF, and the characters of each.

use crate::LONGEST_LINE;
use crate::grammar::{BYTE_ORDER_MARK, is_blank, lines};

/// The first line of every CIF 2 file.
pub(crate) const MAGIC: &str = "#\\#CIF_2.0";

/// The syntax of a file, which its first line chooses.
///
/// ```
/// use cbf_cif::Version;
///
/// assert_eq!(Version::of(b"#\\#CIF_2.0\ndata_a"), Version::Cif2);
/// assert_eq!(Version::of(b"data_a"), Version::Cif1);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Version {
    /// CIF 1.1, which is ASCII.
    #[default]
    Cif1,
    /// CIF 2.0, which is UTF-8, and adds triple quotes, lists, tables and prefixed text.
    Cif2,
}

impl Version {
    /// That of a file that begins so.
    pub fn of(text: &[u8]) -> Self {
        let text = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text);
        match text.strip_prefix(MAGIC.as_bytes()) {
            Some(rest) if rest.first().is_none_or(|&next| is_blank(next)) => Self::Cif2,
            _ => Self::Cif1,
        }
    }

    /// `1.1` or `2.0`.
    pub fn name(self) -> &'static str {
        if self == Self::Cif2 { "2.0" } else { "1.1" }
    }

    pub(crate) fn allows(self, character: char) -> bool {
        match character {
            ' '..='~' | '\t' | '\n' | '\r' => true,
            ..'\u{a0}' | '\u{fdd0}'..='\u{fdef}' | '\u{feff}' => false,
            // The last two of each plane are no characters either.
            _ => self == Self::Cif2 && u32::from(character) & 0xfffe != 0xfffe,
        }
    }

    /// Where `text` first has a byte that is no part of a character of this version. A byte-order
    /// mark is such a place, though CIF 2 allows one before its first line.
    pub fn first_illegal(self, text: &[u8]) -> Option<usize> {
        let is_plain = |byte: u8| matches!(byte, b' '..=b'~' | b'\t' | b'\n' | b'\r');
        // With no early exit, this pass is vectorised.
        if text.iter().fold(true, |plain, &byte| plain & is_plain(byte)) {
            return None;
        }
        let start = text.utf8_chunks().next()?.valid();
        let illegal = start.find(|character| !self.allows(character));
        illegal.or((start.len() < text.len()).then_some(start.len()))
    }

    /// The length of a line as [`LONGEST_LINE`] counts it: in CIF 2, characters and not bytes.
    pub fn columns(self, line: &[u8]) -> usize {
        match self {
            Self::Cif1 => line.len(),
            Self::Cif2 => line.iter().filter(|&&byte| !continues_character(byte)).count(),
        }
    }

    /// Whether `text` has only legal characters, and no line that is too long.
    pub(crate) fn holds(self, text: &[u8]) -> bool {
        let fits = |(line, _)| self.columns(line) <= LONGEST_LINE;
        self.first_illegal(text).is_none() && (text.len() <= LONGEST_LINE || lines(text).all(fits))
    }
}

/// Whether a byte of UTF-8 is a later one of its character.
fn continues_character(byte: u8) -> bool {
    byte & 0xc0 == 0x80
}

/// The places from `most` down to 1 where UTF-8 can be cut between two characters.
pub(crate) fn cuts(text: &[u8], most: usize) -> impl Iterator<Item = usize> + Clone {
    let is_between = |&cut: &usize| !text.get(cut).is_some_and(|&it| continues_character(it));
    (1..=most.min(text.len())).rev().filter(is_between)
}
