//! The lexical productions of CIF 1.1 and 2.0, named as their specifications name them.

use crate::TokenKind;
use nom::branch::alt;
use nom::bytes::complete::{tag, tag_no_case, take_till1, take_while, take_while1};
use nom::combinator::{eof, opt, recognize, value};
use nom::multi::many0_count;
use nom::sequence::terminated;
use nom::{IResult, Parser};

type Parsed<'a, T = &'a [u8]> = IResult<&'a [u8], T, ()>;

/// The UTF-8 byte-order mark. Editors put it at the start of a file, and joining such files can put
/// it anywhere.
pub(crate) const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

pub(crate) fn is_eol(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// Whether a byte counts as white space. XDS pads its files with NULs, and DOS programs end theirs
/// with Ctrl-Z.
pub(crate) fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r' | 0 | 0x1a)
}

/// The length of the first line, without its end.
pub(crate) fn line_length(input: &[u8]) -> usize {
    memchr::memchr2(b'\n', b'\r', input).unwrap_or(input.len())
}

/// Lists each line with its line end, which is CR, LF or CRLF. Only the last line's end is empty.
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

/// Returns the `<WhiteSpace>` at the start of the input, comments included. It may be empty.
pub(crate) fn white_space(input: &[u8]) -> &[u8] {
    // Most white space has no comment, and a simple scan is faster than the general parser.
    let blanks = input.iter().take_while(|&&byte| is_blank(byte)).count();
    if !matches!(input.get(blanks), Some(b'#' | 0xef)) {
        return &input[..blanks];
    }
    let part = alt((take_while1(is_blank), comment, tag(BYTE_ORDER_MARK)));
    matched(recognize(many0_count(part)).parse(input))
}

/// Returns the `<TokenizedComments>` up to the end of this line. It may be empty.
pub(crate) fn trailing_comment(input: &[u8]) -> &[u8] {
    matched(recognize((take_while(|byte| byte == b' ' || byte == b'\t'), comment)).parse(input))
}

/// Returns the `{<NonBlankChar>}+` at the start of the input. It may be empty.
pub(crate) fn non_blank_chars(input: &[u8]) -> &[u8] {
    matched(take_till1(is_blank).parse(input))
}

/// Recognises `<ReservedWords>` and `<Tag>`. Returns `None` if the word is a value.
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

/// Measures a `<SingleQuotedString>` or `<DoubleQuotedString>`, which a quote closes only before
/// white space. Returns its length, or as an error the length of the line if it is not closed.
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

/// Measures CIF 2's `quoted-string`, which its first matching quote closes. The result is as for
/// [`quoted_string`].
pub(crate) fn delimited_string(input: &[u8]) -> Result<usize, usize> {
    match memchr::memchr3_iter(input[0], b'\n', b'\r', input).nth(1) {
        Some(at) if !is_eol(input[at]) => Ok(at + 1),
        end => Err(end.unwrap_or(input.len())),
    }
}

/// Returns CIF 2's `{restrict-char}`, which is the non-blank characters up to any bracket or brace.
pub(crate) fn restrict_chars(input: &[u8]) -> &[u8] {
    matched(take_till1(|byte| is_blank(byte) || b"[]{}".contains(&byte)).parse(input))
}

/// Whether CIF forbids an `<UnquotedString>` to begin with this byte.
pub(crate) fn is_reserved_start(byte: u8) -> bool {
    matches!(byte, b'$' | b'[' | b']')
}
