//! The two versions of CIF, and the characters that each allows.

use crate::LONGEST_LINE;
use crate::grammar::{BYTE_ORDER_MARK, is_blank, lines};

/// The first line of every CIF 2 file.
pub(crate) const MAGIC: &str = "#\\#CIF_2.0";

/// The version of CIF's syntax, which a file's first line chooses.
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
    /// Returns the version of a file that begins with `text`.
    pub fn of(text: &[u8]) -> Self {
        let text = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text);
        match text.strip_prefix(MAGIC.as_bytes()) {
            Some(rest) if rest.first().is_none_or(|&next| is_blank(next)) => Self::Cif2,
            _ => Self::Cif1,
        }
    }

    /// The version's number: `1.1` or `2.0`.
    pub fn name(self) -> &'static str {
        if self == Self::Cif2 { "2.0" } else { "1.1" }
    }

    pub(crate) fn allows(self, character: char) -> bool {
        match character {
            ' '..='~' | '\t' | '\n' | '\r' => true,
            ..'\u{a0}' | '\u{fdd0}'..='\u{fdef}' | '\u{feff}' => false,
            // The last two code points of each Unicode plane are not characters either.
            _ => self == Self::Cif2 && u32::from(character) & 0xfffe != 0xfffe,
        }
    }

    /// Returns the offset of the first byte that this version does not allow. A byte-order mark
    /// counts, though CIF 2 allows one before its first line.
    pub fn first_illegal(self, text: &[u8]) -> Option<usize> {
        let is_plain = |byte: u8| matches!(byte, b' '..=b'~' | b'\t' | b'\n' | b'\r');
        // Without an early exit, the compiler can vectorise this pass.
        if text.iter().fold(true, |plain, &byte| plain & is_plain(byte)) {
            return None;
        }
        let start = text.utf8_chunks().next()?.valid();
        let illegal = start.find(|character| !self.allows(character));
        illegal.or((start.len() < text.len()).then_some(start.len()))
    }

    /// The length of a line as [`LONGEST_LINE`] counts it. CIF 2 counts characters, not bytes.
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

/// Whether a byte of UTF-8 continues a character that an earlier byte began.
fn continues_character(byte: u8) -> bool {
    byte & 0xc0 == 0x80
}

/// Lists the offsets, from `most` down to 1, at which UTF-8 text can be cut between two characters.
pub(crate) fn cuts(text: &[u8], most: usize) -> impl Iterator<Item = usize> + Clone {
    let is_between = |&cut: &usize| !text.get(cut).is_some_and(|&it| continues_character(it));
    (1..=most.min(text.len())).rev().filter(is_between)
}
