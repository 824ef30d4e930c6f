//! The lexical productions of CIF 1.1 and 2.0, named as their specifications name them.

use crate::TokenKind;
use nom::branch::alt;
use nom::bytes::complete::{tag, tag_no_case, take_till1, take_while, take_while1};
use nom::combinator::{eof, opt, recognize, value};
use nom::multi::many0_count;
use nom::sequence::terminated;
use nom::{IResult, Parser};

type Parsed<'a, T = &'a [u8]> = IResult<&'a [u8], T, ()>;

/// Editors put it first, and joining their files puts it anywhere.
pub(crate) const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

pub(crate) fn is_eol(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// XDS pads its files with NULs, and DOS programs end theirs with Ctrl-Z.
pub(crate) fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r' | 0 | 0x1a)
}

/// The length of the first line, without its end.
pub(crate) fn line_length(input: &[u8]) -> usize {
    memchr::memchr2(b'\n', b'\r', input).unwrap_or(input.len())
}

/// Each line with its end, which is CR, LF or CRLF. Only the last has an empty end.
pub(crate) fn lines(text: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let (line, tail) = rest.map(|rest| rest.split_at(line_length(rest)))?;
        let (end, tail) =
            tail.split_at(if tail.starts_with(b"\r\n") { 2 } else { tail.len().min(1) });
        rest = (!end.is_empty()).then_some(tail);
        Some((line, end))
    })
}

fn comment(input: &[u8]) -> Parsed<'_> {
    tag("#").parse(input)?;
    let (comment, rest) = input.split_at(line_length(input));
    Ok((rest, comment))
}

fn matched<'a>(result: Parsed<'a>) -> &'a [u8] {
    result.map_or(&[], |(_, matched)| matched)
}

/// `<WhiteSpace>`, comments included, or nothing.
pub(crate) fn white_space(input: &[u8]) -> &[u8] {
    // Most of it is blanks alone, which need no choice at each step.
    let blanks = input.iter().take_while(|&&byte| is_blank(byte)).count();
    if !matches!(input.get(blanks), Some(b'#' | 0xef)) {
        return &input[..blanks];
    }
    let part = alt((take_while1(is_blank), comment, tag(BYTE_ORDER_MARK)));
    matched(recognize(many0_count(part)).parse(input))
}

/// `<TokenizedComments>` as far as the end of this line, or nothing.
pub(crate) fn trailing_comment(input: &[u8]) -> &[u8] {
    matched(recognize((take_while(|byte| byte == b' ' || byte == b'\t'), comment)).parse(input))
}

/// `{<NonBlankChar>}+`, or nothing.
pub(crate) fn non_blank_chars(input: &[u8]) -> &[u8] {
    matched(take_till1(is_blank).parse(input))
}

/// `<ReservedWords>` and `<Tag>`: what a run of non-blank characters is, if not a value.
pub(crate) fn structure(word: &[u8]) -> Option<TokenKind> {
    if !matches!(word.first()?.to_ascii_lowercase(), b'_' | b'd' | b'l' | b's' | b'g') {
        return None;
    }
    let whole = |name: &'static str| terminated(tag_no_case(name), eof);
    let kind: Parsed<'_, Option<TokenKind>> = opt(alt((
        value(TokenKind::Tag, tag("_")),
        value(TokenKind::DataHeading, tag_no_case("data_")),
        value(TokenKind::Loop, whole("loop_")),
        value(TokenKind::SaveEnd, whole("save_")),
        value(TokenKind::SaveHeading, tag_no_case("save_")),
        value(TokenKind::Reserved, alt((whole("global_"), whole("stop_")))),
    )))
    .parse(word);
    kind.ok()?.1
}

/// `<SingleQuotedString>` or `<DoubleQuotedString>`: the length, or the line's if it is not closed.
/// A quote closes only before white space.
pub(crate) fn quoted_string(input: &[u8]) -> Result<usize, usize> {
    let ends = memchr::memchr3_iter(input[0], b'\n', b'\r', input).skip(1);
    for at in ends {
        if is_eol(input[at]) {
            return Err(at);
        }
        if input.get(at + 1).is_none_or(|&next| is_blank(next)) {
            return Ok(at + 1);
        }
    }
    Err(input.len())
}

/// CIF 2's `quoted-string`, which its first matching quote closes. As [`quoted_string`] otherwise.
pub(crate) fn delimited_string(input: &[u8]) -> Result<usize, usize> {
    match memchr::memchr3_iter(input[0], b'\n', b'\r', input).nth(1) {
        Some(at) if !is_eol(input[at]) => Ok(at + 1),
        end => Err(end.unwrap_or(input.len())),
    }
}

/// CIF 2's `{restrict-char}`: the non-blank characters up to any bracket or brace.
pub(crate) fn restrict_chars(input: &[u8]) -> &[u8] {
    matched(take_till1(|byte| is_blank(byte) || b"[]{}".contains(&byte)).parse(input))
}

/// Whether CIF forbids an `<UnquotedString>` to begin so.
pub(crate) fn is_reserved_start(byte: u8) -> bool {
    matches!(byte, b'$' | b'[' | b']')
}
