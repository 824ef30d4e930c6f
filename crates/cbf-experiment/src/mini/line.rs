//! One line of a detector header ↔ its value.

use super::keywords::{Keyword, Kind, METRES, PIXELS, PLAIN, SENSOR, TIMESTAMP, Unit};
use super::{DetectorHeader, Reading};
use crate::{Timestamp, tidy};

/// Dectris counts these as spaces.
fn is_separator(character: char) -> bool {
    character.is_whitespace() || "#:=,()".contains(character)
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_separator).filter(|word| !word.is_empty())
}

pub(super) struct Line<'a> {
    pub(super) keyword: Option<&'static Keyword>,
    first_word: &'a str,
    /// What follows the keyword; all of a timestamp or a sensor line.
    pub(super) value: &'a str,
}

fn split_word(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_at(text.find(is_separator).unwrap_or(text.len()));
    (
        word,
        rest.trim_start_matches(|character: char| {
            character.is_whitespace() || ":=".contains(character)
        }),
    )
}

impl<'a> Line<'a> {
    pub(super) fn parse(line: &'a str) -> Self {
        let body = line
            .trim_start_matches(|character: char| character == '#' || character.is_whitespace())
            .trim_end();
        let (first_word, rest) = split_word(body);
        let (second_word, after_second) = split_word(rest);
        let is_spaced = body[first_word.len()..].starts_with(' ');
        // Some sites write `Pixel size` and `Detector distance`.
        let joined =
            is_spaced.then(|| Keyword::named(&format!("{first_word}_{second_word}"))).flatten();
        let (keyword, value) = match (joined, Keyword::named(first_word)) {
            (Some(keyword), _) => (Some(keyword), after_second),
            (_, Some(keyword)) if keyword.name != SENSOR => (Some(keyword), rest),
            _ if [first_word, second_word].iter().any(|word| word.eq_ignore_ascii_case(SENSOR)) => {
                (Keyword::named(SENSOR), body)
            }
            _ if Timestamp::parse(body).is_some() => (Keyword::named(TIMESTAMP), body),
            _ => (None, rest),
        };
        Self { keyword, first_word, value }
    }

    pub(super) fn name(&self) -> &'a str {
        self.keyword.map_or(self.first_word, |keyword| keyword.name)
    }

    /// The value, nothing for a line that states none, or why it cannot be read.
    pub(super) fn read(
        &self,
        pixel_size_m: impl FnOnce() -> Option<[f64; 2]>,
    ) -> Result<Option<Reading>, &'static str> {
        if ["", "none", "(nil)", "nil", "?", "n/a", "unknown"]
            .contains(&&*self.value.to_ascii_lowercase())
        {
            return Ok(None);
        }
        let text = || Reading::Text(self.value.to_owned());
        let Some(keyword) = self.keyword else {
            return Ok(Some(
                quantities(self.value, &PLAIN)
                    .map_or_else(|_| text(), |[number]| Reading::Number(number)),
            ));
        };
        Ok(Some(match keyword.kind {
            Kind::Text => text(),
            Kind::Time => {
                Reading::Time(Timestamp::parse(self.value).ok_or("is not a date and time")?)
            }
            Kind::Number if keyword.name == SENSOR => {
                let label = self.value.to_ascii_lowercase().find("thickness");
                let Some(at) = label else { return Ok(None) };
                Reading::Number(
                    quantities::<1>(&self.value[at + "thickness".len()..], keyword.unit)?[0],
                )
            }
            Kind::Number => Reading::Number(quantities::<1>(self.value, keyword.unit)?[0]),
            Kind::Pair if *keyword.unit == PIXELS => {
                Reading::Pair(quantities(self.value, &PIXELS).or_else(|reason| {
                    let (lengths, pixel): ([f64; 2], _) =
                        (quantities(self.value, &METRES)?, pixel_size_m());
                    let pixel = pixel.filter(|pixel| !pixel.contains(&0.0)).ok_or(reason)?;
                    Ok::<_, &str>([0, 1].map(|axis| tidy(lengths[axis] / pixel[axis])))
                })?)
            }
            Kind::Pair => Reading::Pair(quantities(self.value, keyword.unit)?),
        }))
    }
}

/// The number that begins a word such as `250mm`, and the rest.
fn leading_number(word: &str) -> Option<(f64, &str)> {
    let longest =
        word.find(|character| !"0123456789+-.eE".contains(character)).unwrap_or(word.len());
    let ends = [longest, word[..longest].trim_end_matches(['e', 'E']).len()];
    ends.into_iter().find_map(|end| {
        Some((word[..end].parse().ok().filter(|n: &f64| n.is_finite())?, &word[end..]))
    })
}

/// Exactly `N` numbers, in the usual unit. A unit holds for the numbers since the last one.
fn quantities<const N: usize>(text: &str, unit: &Unit) -> Result<[f64; N], &'static str> {
    let (mut numbers, mut settled) = (Vec::new(), 0);
    for word in words(text).filter(|word| !["x", "X", "by"].contains(word)) {
        let label = match leading_number(word) {
            Some((number, label)) => {
                numbers.push(number);
                label
            }
            None if numbers.is_empty() => return Err("is not a number"),
            None => word,
        };
        if !label.is_empty() && settled < numbers.len() {
            let factor = unit.factor(label).filter(|_| !label.starts_with(['.', '-', '+']));
            let factor = factor.ok_or("has a unit that is not known")?;
            numbers[settled..].iter_mut().for_each(|number| *number = tidy(*number * factor));
            settled = numbers.len();
        }
        if settled == N {
            break;
        }
    }
    let has_comma = text
        .as_bytes()
        .windows(3)
        .any(|near| near[1] == b',' && near[0].is_ascii_digit() && near[2].is_ascii_digit());
    numbers.try_into().map_err(|_| {
        if has_comma { "has a decimal comma" } else { "has too many or too few numbers" }
    })
}

/// With the detector's decimals, and more where those would change the value.
fn decimal(value: f64, decimals: usize) -> String {
    let (value, fixed) = (tidy(value), format!("{:.decimals$}", tidy(value)));
    match value.abs() {
        ..1e16 if fixed.parse() == Ok(value) => fixed,
        1e-5..1e16 => value.to_string(),
        _ => format!("{value:e}"),
    }
}

/// The line that gives `name` this value in `header`.
pub(super) fn write(
    header: &DetectorHeader,
    name: &str,
    value: Reading,
) -> Result<String, &'static str> {
    let Some(keyword) = Keyword::named(name) else {
        return write_site_keyword(header, name, &value);
    };
    let (name, separator, unit) = (keyword.name, keyword.separator, keyword.unit.usual);
    let line = match (&keyword.kind, value) {
        (_, Reading::Number(a) | Reading::Pair([a, _])) if !a.is_finite() => {
            return Err("the value is not finite");
        }
        (_, Reading::Pair([_, b])) if !b.is_finite() => return Err("the value is not finite"),
        (Kind::Text, Reading::Text(text)) if text.trim().is_empty() => {
            format!("{name}{separator}(nil)")
        }
        (Kind::Text, Reading::Text(text)) => format!("{name}{separator}{}", text.trim()),
        (Kind::Number, Reading::Text(text))
            if name == SENSOR && Line::parse(&text).keyword == Some(keyword) =>
        {
            Line::parse(&text).read(|| None)?;
            text
        }
        (_, Reading::Text(text)) => {
            let text = if name == SENSOR { format!("thickness {text}") } else { text };
            let given = Line { keyword: Some(keyword), first_word: name, value: text.trim() };
            return write(
                header,
                name,
                given.read(|| header.pair("Pixel_size"))?.ok_or("the value is empty")?,
            );
        }
        (Kind::Time, Reading::Time(time)) => time.to_string(),
        (Kind::Number, Reading::Number(thickness)) if name == SENSOR => {
            let material = header.sensor_material().unwrap_or("Silicon");
            format!("{material} sensor, thickness {} m", decimal(thickness, keyword.decimals))
        }
        (Kind::Number, Reading::Number(number)) => {
            format!("{name}{separator}{} {unit}", decimal(number, keyword.decimals))
        }
        (Kind::Pair, Reading::Pair(size)) if *keyword.unit == METRES => {
            let [fast, slow] = size.map(|metres| tidy(metres * 1e6));
            format!("{name} {fast}e-6 m x {slow}e-6 m")
        }
        (Kind::Pair, Reading::Pair(pair)) => {
            let [first, second] = pair.map(|number| decimal(number, keyword.decimals));
            format!("{name} ({first}, {second}) {unit}")
        }
        _ => return Err("the value is not of the keyword's kind"),
    };
    Ok(format!("# {}", line.trim_end()))
}

fn write_site_keyword(
    header: &DetectorHeader,
    name: &str,
    value: &Reading,
) -> Result<String, &'static str> {
    let value = match value {
        Reading::Number(number) => decimal(*number, 0),
        Reading::Pair([first, second]) => {
            format!("({}, {})", decimal(*first, 0), decimal(*second, 0))
        }
        Reading::Text(text) if text.trim().is_empty() => "(nil)".to_owned(),
        Reading::Text(text) => text.trim().to_owned(),
        Reading::Time(time) => time.to_string(),
    };
    let known = header.find(name).filter(|(_, line)| !line.value.is_empty());
    let start = known.and_then(|(at, line)| header.lines[at].trim_end().strip_suffix(line.value));
    let line = start.map_or_else(|| format!("# {name} {value}"), |start| format!("{start}{value}"));
    match !name.is_empty() && Line::parse(&line).name().eq_ignore_ascii_case(name) {
        true => Ok(line),
        false => Err("a keyword is one word, and the line may not read as another keyword's"),
    }
}
