//! The syntax of header fields: RFC 822 section 3, and RFC 2045 section 5.1 for parameters.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_till1, take_while, take_while1};
use nom::combinator::opt;
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

pub(crate) fn is_eol(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// Whether a byte is white space. `is_ascii_whitespace` would also accept the form feed that begins
/// the start marker.
pub(crate) fn is_space(byte: u8) -> bool {
    byte == b' ' || byte == b'\t' || is_eol(byte)
}

/// Returns the offset of the first byte from `at` on that is not `skipped`.
pub(crate) fn skip(input: &[u8], at: usize, skipped: impl Fn(u8) -> bool) -> usize {
    at + input[at..].iter().take_while(|&&byte| skipped(byte)).count()
}

pub(crate) fn has_prefix(text: &[u8], prefix: &str) -> bool {
    text.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix.as_bytes()))
}

/// Returns the length of the line end at the start of `text`. A text-mode transfer turns CR LF into
/// CR CR LF.
pub(crate) fn eol_length(text: &[u8]) -> usize {
    match text {
        [b'\r', b'\r', b'\n', ..] => 3,
        [b'\r', b'\n', ..] => 2,
        [b'\r' | b'\n', ..] => 1,
        _ => 0,
    }
}

/// Splits a line into name and body, by the rule `field = field-name ":" [ field-body ]`.
pub(crate) fn field(line: &[u8]) -> Option<(&[u8], &[u8])> {
    let name = take_while1(|byte: u8| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte));
    let parsed: IResult<_, _, ()> = terminated(name, (take_while(is_space), tag(":"))).parse(line);
    parsed.ok().map(|(body, name)| (name, body))
}

/// Removes the `(comments)` from a body, which may nest, and shortens each run of spaces to one.
pub(crate) fn without_comments(body: &str) -> String {
    let (mut depth, mut quoted, mut escaped) = (0usize, false, false);
    let mut is_kept = |character| {
        let outside = depth == 0;
        match character {
            _ if std::mem::take(&mut escaped) => {}
            '\\' if !outside => escaped = true,
            '"' if outside => quoted = !quoted,
            '(' if !quoted => depth += 1,
            ')' if !outside => depth -= 1,
            _ => {}
        }
        outside && depth == 0
    };
    let mut text = String::with_capacity(body.len());
    for character in body.chars() {
        if is_kept(character) && !character.is_whitespace() {
            text.push(character);
        } else if !text.is_empty() && !text.ends_with(' ') {
            text.push(' ');
        }
    }
    text.truncate(text.trim_end().len());
    text
}

/// Parses `token / quoted-string`. Single quotes are accepted too, and the closing quote may be
/// missing.
fn word(input: &str) -> IResult<&str, &str, ()> {
    let quoted = |quote: &'static str| {
        delimited(tag(quote), take_till(move |c| quote.contains(c)), opt(tag(quote)))
    };
    alt((quoted("\""), quoted("'"), take_till1(|character| " ;,=".contains(character))))
        .parse(input)
}

/// Lists each `attribute [ "=" value ]` in a body that has no comments.
pub(crate) fn parameters(mut body: &str) -> impl Iterator<Item = (&str, Option<&str>)> {
    let run_of = |set: &'static str| take_while(move |character| set.contains(character));
    std::iter::from_fn(move || {
        let value = preceded(
            (run_of(" "), tag("="), run_of(" ")),
            opt(word).map(Option::unwrap_or_default),
        );
        let (rest, parameter) = preceded(run_of(" ;,="), (word, opt(value))).parse(body).ok()?;
        body = rest;
        Some(parameter)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_nest_and_stay_out_of_quotes() {
        assert_eq!(without_comments(" 12 (a (b\\)) c) \"x (y)\"(z"), "12 \"x (y)\"");
    }

    #[test]
    fn parameters_come_in_any_spacing() {
        let found: Vec<_> = parameters("a/b;conversions = \"x y\"; 'flat' c=").collect();
        assert_eq!(
            found,
            [("a/b", None), ("conversions", Some("x y")), ("flat", None), ("c", Some(""))]
        );
    }
}
