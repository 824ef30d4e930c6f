//! Splits one line of a detector header into its keyword and its value.

use super::Reading;
use super::keywords::{Keyword, SENSOR, TIMESTAMP, ValueKind};
use super::units::{METRES, PIXELS, PLAIN, is_separator};
use crate::Timestamp;
use crate::tidy::tidy;
use std::ops::Range;

/// The ways in which headers say that they have no value.
const NO_VALUE: [&str; 8] = ["", "none", "(nil)", "nil", "?", ".", "n/a", "unknown"];

#[derive(Clone)]
pub(super) struct Line {
    pub(super) text: String,
    pub(super) keyword: Option<&'static Keyword>,
    first_word: Range<usize>,
    /// The text after the keyword. For a timestamp or a sensor line it is the whole line.
    value: Range<usize>,
}

impl PartialEq for Line {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl Eq for Line {}

impl std::fmt::Debug for Line {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.text.fmt(formatter)
    }
}

fn split_word(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_at(text.find(is_separator).unwrap_or(text.len()));
    let is_padding = |character: char| matches!(character, ':' | '=') || character.is_whitespace();
    (word, rest.trim_start_matches(is_padding))
}

/// Counts the `:` and `=` signs just before a value that belong to the value, as in `Comment:
/// =1+1`. Such signs touch the value, and a space separates them from the real separator.
fn signs_of_value(start: &str) -> usize {
    let before = start.trim_end_matches([':', '=']);
    let is_apart = before.ends_with(char::is_whitespace) && before.trim_end().ends_with([':', '=']);
    if is_apart { start.len() - before.len() } else { 0 }
}

/// Whether a text begins like `2011-07-22T17:33`, even if the rest is not a valid time.
fn is_like_timestamp(text: &str) -> bool {
    matches!(text.as_bytes(), [b'1' | b'2', _, _, b'0'..=b'9', b'-' | b'/', ..])
        && text.contains(':')
}

impl Line {
    pub(super) fn parse(text: impl Into<String>) -> Self {
        let text = text.into();
        let trimmed = text.trim_end();
        let body = trimmed
            .trim_start_matches(|character: char| character == '#' || character.is_whitespace());
        let (first_word, rest) = split_word(body);
        let (second_word, after_second) = split_word(rest);
        let is_spaced =
            body[first_word.len()..].starts_with(' ') && second_word.ends_with(char::is_alphabetic);
        // Some beamlines write `Pixel size` and `Detector distance`. Every keyword ends in a
        // letter.
        let joined = if is_spaced { Keyword::of_words(first_word, second_word) } else { None };
        let (keyword, value) = match (joined, Keyword::named(first_word)) {
            (Some(keyword), _) => (Some(keyword), after_second),
            (_, Some(keyword)) if keyword.name != SENSOR => (Some(keyword), rest),
            _ if [first_word, second_word].iter().any(|word| word.eq_ignore_ascii_case(SENSOR)) => {
                (Keyword::named(SENSOR), body)
            }
            _ if is_like_timestamp(body) || Timestamp::parse(body).is_some() => {
                (Keyword::named(TIMESTAMP), body)
            }
            _ => (None, rest),
        };
        let (start, end) = (trimmed.len() - body.len(), trimmed.len());
        let is_text = keyword.is_none_or(|keyword| keyword.kind == ValueKind::Text);
        let own_signs = if is_text { signs_of_value(&body[..body.len() - value.len()]) } else { 0 };
        let (first_word, value) =
            (start..start + first_word.len(), end - value.len() - own_signs..end);
        Self { text, keyword, first_word, value }
    }

    pub(super) fn name(&self) -> &str {
        self.keyword.map_or(&self.text[self.first_word.clone()], |keyword| keyword.name)
    }

    pub(super) fn value(&self) -> &str {
        &self.text[self.value.clone()]
    }

    /// The text before the value.
    pub(super) fn start(&self) -> &str {
        &self.text[..self.value.start]
    }

    /// Whether the line uses another name for its keyword, and so perhaps another unit.
    pub(super) fn is_alias(&self) -> bool {
        Keyword::is_alias(&self.text[self.first_word.clone()])
    }

    /// Reads the line's value. It is `None` if the line states none, and an error says why it
    /// cannot be read.
    pub(super) fn read(
        &self,
        pixel_size_m: Option<[f64; 2]>,
    ) -> Result<Option<Reading>, &'static str> {
        read(self.keyword, self.value(), pixel_size_m)
    }
}

/// Reads the text after a keyword, as [`Line::read`] does. `keyword` is `None` for a beamline's own
/// keyword.
pub(super) fn read(
    keyword: Option<&Keyword>,
    text: &str,
    pixel_size_m: Option<[f64; 2]>,
) -> Result<Option<Reading>, &'static str> {
    if NO_VALUE.iter().any(|word| word.eq_ignore_ascii_case(text)) {
        return Ok(None);
    }
    let Some(keyword) = keyword else {
        return Ok(Some(PLAIN.read(text).map_or_else(|_| text.into(), |[number]| number.into())));
    };
    Ok(Some(match keyword.kind {
        ValueKind::Text => text.into(),
        ValueKind::Time => Timestamp::parse(text).ok_or("is not a date and time")?.into(),
        ValueKind::Number if keyword.name == SENSOR => {
            let Some(at) = text.to_ascii_lowercase().find("thickness") else { return Ok(None) };
            keyword.unit.read::<1>(&text[at + "thickness".len()..])?[0].into()
        }
        ValueKind::Number => keyword.unit.read::<1>(text)?[0].into(),
        ValueKind::Pair if *keyword.unit == PIXELS => in_pixels(text, pixel_size_m)?.into(),
        ValueKind::Pair => keyword.unit.read::<2>(text)?.into(),
    }))
}

/// Reads a pair of pixel coordinates, which may be given as lengths.
fn in_pixels(text: &str, pixel_size_m: Option<[f64; 2]>) -> Result<[f64; 2], &'static str> {
    PIXELS.read(text).or_else(|_| {
        let lengths: [f64; 2] = METRES.read(text)?;
        let pixel = pixel_size_m.filter(|pixel| !pixel.contains(&0.0));
        let pixel = pixel.ok_or("is given as a length, and the pixel size is not known")?;
        Ok([0, 1].map(|axis| tidy(lengths[axis] / pixel[axis])))
    })
}
