//! All that is printed goes through here, so that no file can drive the terminal.

use cbf::{Error, ErrorKind, Warning};
use serde_json::{Value, json};
use std::collections::HashSet;
use std::fmt::{Display, Write as _};
use std::io::{self, Write};
use std::path::Path;

/// Control characters, and those that reverse the direction of text.
fn is_dangerous(character: char) -> bool {
    (character.is_control() && character != '\t')
        || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Escapes in JSON's way, so that it serves JSON too.
fn defuse(text: &str) -> String {
    text.chars().fold(String::new(), |mut safe, character| {
        match is_dangerous(character) {
            true => _ = write!(safe, "\\u{:04x}", u32::from(character)),
            false => safe.push(character),
        }
        safe
    })
}

/// One line of results.
pub fn say(line: impl Display) -> io::Result<()> {
    writeln!(io::stdout(), "{}", defuse(&line.to_string()))
}

pub fn say_lines(text: &str) -> io::Result<()> {
    let safe: String = text.lines().map(|line| defuse(line) + "\n").collect();
    io::stdout().write_all(safe.as_bytes())
}

pub fn say_json(value: &Value) -> io::Result<()> {
    say_lines(&format!("{value:#}"))
}

/// A JSON list that is printed as it grows.
#[derive(Default)]
pub struct JsonList {
    /// It waits to learn whether a comma follows.
    last: Option<String>,
}

impl JsonList {
    pub fn push(&mut self, item: &Value) -> io::Result<()> {
        let lines: Vec<_> = format!("{item:#}").lines().map(|line| format!("  {line}")).collect();
        say_lines(&self.last.replace(lines.join("\n")).map_or("[".into(), |earlier| earlier + ","))
    }

    pub fn finish(self) -> io::Result<()> {
        say_lines(&self.last.map_or("[]".into(), |last| last + "\n]"))
    }
}

/// Anything but a yes is a no.
pub fn ask(question: impl Display) -> bool {
    _ = write!(io::stderr(), "{} [y/N] ", defuse(&question.to_string()));
    let mut answer = String::new();
    _ = io::stdin().read_line(&mut answer);
    ["y", "yes"].contains(&&*answer.trim().to_ascii_lowercase())
}

/// The options that are the way out of what the library says.
fn hint(message: &str) -> &'static str {
    let hints = [
        ("they are summed as counts", "; --template gives the frames a header"),
        ("the stack is not written", "; --skip-bad leaves them out"),
        ("only one whole run", "; name one run by a template, or give --allow-mixture"),
        ("arrays the first is taken", "; --array picks another, and --frames 1- takes all"),
    ];
    hints.into_iter().find(|(sign, _)| message.contains(sign)).map_or("", |(_, hint)| hint)
}

/// A labelled value in a list, unless there is none.
pub fn say_field(label: &str, value: Option<impl Display>) -> io::Result<()> {
    value.map_or(Ok(()), |value| say(format_args!("  {label:<16}{value}")))
}

pub fn complain(label: &str, message: impl Display) {
    // There is nowhere left to report a failure of standard error.
    _ = writeln!(io::stderr(), "{label}: {}", defuse(&message.to_string()));
}

pub fn error(error: &Error) {
    let hint = match error.kind() {
        ErrorKind::DigestMismatch if error.message().contains("salvage") => {
            " (--digest warn)".to_owned()
        }
        ErrorKind::Limit => {
            let named = ["array", "unwrapped", "header", "nesting"]
                .into_iter()
                .find(|name| error.message().contains(&format!("{name} limit")));
            named.map(|name| format!(" (--{name}-limit)")).unwrap_or_default()
        }
        _ => hint(error.message()).to_owned(),
    };
    complain("error", format_args!("{error}{hint}"));
}

/// The arrays of a file share some of their warnings.
pub fn distinct<'w>(warnings: impl IntoIterator<Item = &'w Warning>) -> Vec<Warning> {
    let mut seen = HashSet::new();
    warnings.into_iter().filter(|warning| seen.insert(*warning)).cloned().collect()
}

pub fn warn<'w>(path: &Path, warnings: impl IntoIterator<Item = &'w Warning>) {
    for warning in distinct(warnings) {
        complain(
            "warning",
            format_args!("{}: {warning}{}", path.display(), hint(warning.message())),
        );
    }
}

/// For a warning that names its own files.
pub fn warn_of_set(warning: &Warning) {
    complain("warning", format_args!("{warning}{}", hint(warning.message())));
}

pub fn warning_json(warning: &Warning) -> Value {
    let place = warning.place();
    json!({
        "severity": warning.severity().name(), "kind": warning.kind().name(),
        "line": place.line(), "offset": place.offset(), "message": warning.message(),
    })
}

pub fn error_json(error: &Error) -> Value {
    json!({
        "kind": error.kind().name(), "line": error.place().and_then(|place| place.line()),
        "offset": error.place().map(|place| place.offset()), "message": error.message(),
    })
}

/// `1 file`, `2 files`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
