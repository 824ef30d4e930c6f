//! Writes a value as a line of a detector header, in the detector's own spelling.

use super::Reading;
use super::keywords::{Keyword, SENSOR, ValueKind};
use super::line::{self, Line};
use super::units::METRES;
use crate::tidy::tidy;

/// What a new line needs to know about the rest of its header.
pub(super) struct LineContext<'a> {
    pub(super) pixel_size_m: Option<[f64; 2]>,
    /// The line that it replaces.
    pub(super) old: Option<&'a Line>,
    pub(super) material: Option<&'a str>,
}

/// Formats a number with as many decimals as the detector writes, or more if those would change the
/// value.
fn decimal(value: f64, decimals: usize) -> String {
    let (value, fixed) = (tidy(value), format!("{:.decimals$}", tidy(value)));
    match value.abs() {
        ..1e16 if fixed.parse() == Ok(value) => fixed,
        1e-5..1e16 => value.to_string(),
        _ => format!("{value:e}"),
    }
}

/// Spells the sensor's line, without its `#`.
pub(super) fn sensor(material: &str, thickness_m: f64) -> String {
    format!("{material} sensor, thickness {} m", decimal(thickness_m, 6))
}

/// Builds the line that gives the keyword `name` this value.
pub(super) fn line(
    name: &str,
    value: Reading,
    context: &LineContext<'_>,
) -> Result<String, &'static str> {
    if value.numbers().iter().any(|number| !number.is_finite()) {
        return Err("the value is not finite");
    }
    let Some(keyword) = Keyword::named(name) else { return site_line(name, &value, context.old) };
    let (name, separator, unit) = (keyword.name, keyword.separator, keyword.unit.usual);
    let body = match (&keyword.kind, value) {
        (ValueKind::Text, Reading::Text(text)) => format!("{name}{separator}{}", or_nil(&text)),
        (ValueKind::Number, Reading::Text(text))
            if name == SENSOR && Line::parse(&text).keyword == Some(keyword) =>
        {
            Line::parse(&text).read(None)?;
            text
        }
        (_, Reading::Text(text)) => {
            let text = if name == SENSOR { format!("thickness {text}") } else { text };
            let reading = line::read(Some(keyword), text.trim(), context.pixel_size_m)?;
            return line(name, reading.ok_or("the value is empty")?, context);
        }
        (ValueKind::Time, Reading::Time(time)) => time.to_string(),
        (ValueKind::Number, Reading::Number(thickness)) if name == SENSOR => {
            sensor(context.material.unwrap_or("unknown"), thickness)
        }
        (ValueKind::Number, Reading::Number(number)) => {
            format!("{name}{separator}{} {unit}", decimal(number, keyword.decimals))
        }
        (ValueKind::Pair, Reading::Pair(size)) if *keyword.unit == METRES => {
            let [fast, slow] = size.map(|metres| tidy(metres * 1e6));
            format!("{name} {fast}e-6 m x {slow}e-6 m")
        }
        (ValueKind::Pair, Reading::Pair(pair)) => {
            let [first, second] = pair.map(|number| decimal(number, keyword.decimals));
            format!("{name} ({first}, {second}) {unit}")
        }
        _ => return Err("the value is not of the keyword's kind"),
    };
    Ok(format!("# {}", body.trim_end()))
}

/// Replaces an empty text with `(nil)`, because fabio fails on a keyword with no value.
fn or_nil(text: &str) -> &str {
    if text.trim().is_empty() { "(nil)" } else { text.trim() }
}

fn site_line(name: &str, value: &Reading, old: Option<&Line>) -> Result<String, &'static str> {
    let value = match value {
        Reading::Number(number) => decimal(*number, 0),
        Reading::Pair([first, second]) => {
            format!("({}, {})", decimal(*first, 0), decimal(*second, 0))
        }
        Reading::Text(text) => or_nil(text).to_owned(),
        Reading::Time(time) => time.to_string(),
    };
    let line = match old.filter(|old| !old.value().is_empty()) {
        Some(old) => format!("{}{value}", old.start()),
        None => format!("# {name} {value}"),
    };
    if !name.is_empty() && Line::parse(&line).name().eq_ignore_ascii_case(name) {
        Ok(line)
    } else {
        Err("a keyword is one word, and the line may not read as another keyword's")
    }
}
