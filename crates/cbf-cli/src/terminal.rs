//! All printing goes through this module, so that text from a file cannot control the terminal.

use crate::hints::hint;
use cbf::{Error, Warning};
use serde_json::{Value, json};
use std::collections::HashSet;
use std::fmt::{Display, Write as _};
use std::io::{self, Write};
use std::path::Path;

/// Returns whether a character is a control character, or reverses the direction of text.
fn is_dangerous(character: char) -> bool {
    (character.is_control() && character != '\t')
        || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Escapes dangerous characters as JSON does, so that the result is still valid inside JSON.
fn escape(text: &str) -> String {
    let mut safe = String::new();
    for character in text.chars() {
        if is_dangerous(character) {
            _ = write!(safe, "\\u{:04x}", u32::from(character));
        } else {
            safe.push(character);
        }
    }
    safe
}

/// Prints one line of results.
pub fn print_line(line: impl Display) -> io::Result<()> {
    writeln!(io::stdout(), "{}", escape(&line.to_string()))
}

pub fn print_lines(text: &str) -> io::Result<()> {
    let safe: String = text.lines().map(|line| escape(line) + "\n").collect();
    io::stdout().write_all(safe.as_bytes())
}

pub fn print_json(value: &Value) -> io::Result<()> {
    print_lines(&format!("{value:#}"))
}

/// A JSON list that is printed as it grows.
#[derive(Default)]
pub struct JsonList {
    /// The last item, which waits until it is known whether a comma follows.
    last: Option<String>,
}

impl JsonList {
    pub fn push(&mut self, item: &Value) -> io::Result<()> {
        let lines: Vec<_> = format!("{item:#}").lines().map(|line| format!("  {line}")).collect();
        print_lines(
            &self.last.replace(lines.join("\n")).map_or("[".into(), |earlier| earlier + ","),
        )
    }

    pub fn finish(self) -> io::Result<()> {
        print_lines(&self.last.map_or("[]".into(), |last| last + "\n]"))
    }
}

/// Asks a question on the terminal. Any answer but yes counts as no.
pub fn ask(question: impl Display) -> bool {
    _ = write!(io::stderr(), "{} [y/N] ", escape(&question.to_string()));
    let mut answer = String::new();
    _ = io::stdin().read_line(&mut answer);
    ["y", "yes"].contains(&&*answer.trim().to_ascii_lowercase())
}

/// Prints a labelled value, unless there is none.
pub fn print_field(label: &str, value: Option<impl Display>) -> io::Result<()> {
    match value {
        Some(value) => print_line(format_args!("  {label:<16}{value}")),
        None => Ok(()),
    }
}

pub fn print_problem(label: &str, message: impl Display) {
    // If standard error fails, there is nowhere left to report that.
    _ = writeln!(io::stderr(), "{label}: {}", escape(&message.to_string()));
}

pub fn error(error: &Error) {
    print_problem("error", format_args!("{error}{}", hint(error.remedy())));
}

/// Removes repeated warnings, which the arrays of one file often share.
pub fn distinct<'w>(warnings: impl IntoIterator<Item = &'w Warning>) -> Vec<Warning> {
    let mut seen = HashSet::new();
    warnings.into_iter().filter(|warning| seen.insert(*warning)).cloned().collect()
}

pub fn warn<'w>(path: &Path, warnings: impl IntoIterator<Item = &'w Warning>) {
    for warning in distinct(warnings) {
        print_problem(
            "warning",
            format_args!("{}: {warning}{}", path.display(), hint(warning.remedy())),
        );
    }
}

/// Prints a warning that names its own files.
pub fn warn_of_set(warning: &Warning) {
    print_problem("warning", format_args!("{warning}{}", hint(warning.remedy())));
}

pub fn warning_json(warning: &Warning) -> Value {
    let place = warning.place();
    json!({
        "severity": warning.severity().name(), "kind": warning.kind().name(),
        "line": place.line(), "offset": place.offset(), "message": format!("{}{}", warning.message(), hint(warning.remedy())),
    })
}

pub fn error_json(error: &Error) -> Value {
    json!({
        "kind": error.kind().name(), "line": error.place().and_then(|place| place.line()),
        "offset": error.place().map(|place| place.offset()), "message": format!("{}{}", error.message(), hint(error.remedy())),
    })
}

/// Formats a count with its noun, as in `1 file` and `2 files`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
