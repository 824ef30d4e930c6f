//! Repairs a single token, or a stretch of white space, so that it is valid in a version of CIF.

use crate::grammar::{self, lines};
use crate::span::Span;
use crate::version::cuts;
use crate::{LONGEST_LINE, Quoting, USUAL_LINE, Value, Version, compound, escape, name};

pub(crate) fn to_legal(text: &[u8], version: Version) -> Vec<u8> {
    escape::escape_illegal(&escape::decode(text), version).into_bytes()
}

/// Returns the longest prefix of `legal` that has whole characters and at most `most` bytes.
fn beginning(legal: &[u8], most: usize) -> &[u8] {
    &legal[..cuts(legal, most).next().unwrap_or(0)]
}

/// Repairs the comments that open a file. The first line still chooses the same version of CIF.
pub(crate) fn valid_head(head: &[u8], version: Version) -> Vec<u8> {
    let sound = valid_space(head.strip_prefix(grammar::BYTE_ORDER_MARK).unwrap_or(head), version);
    match version {
        _ if Version::of(&sound) == version => sound,
        Version::Cif1 => [b"\n", &sound[..]].concat(),
        Version::Cif2 => [crate::version::MAGIC.as_bytes(), b"\n", &sound].concat(),
    }
}

/// Repairs white space and comments, so that only spaces and tabs are left between the comments.
pub(crate) fn valid_space(text: &[u8], version: Version) -> Vec<u8> {
    let is_space = |byte: &&u8| matches!(byte, b' ' | b'\t');
    let mut sound = Vec::new();
    for (line, end) in lines(text) {
        let (indent, comment) = line.split_at(memchr::memchr(b'#', line).unwrap_or(line.len()));
        let comment = to_legal(comment, version);
        if indent.len() + version.columns(&comment) <= LONGEST_LINE {
            sound.extend(indent.iter().filter(is_space));
            // A NUL or a byte-order mark may be all that separates a comment from the previous
            // token.
            if !comment.is_empty() && !indent.iter().all(|byte| is_space(&byte)) {
                sound.push(b' ');
            }
            sound.extend(comment);
        } else {
            let mut rest = comment.get(1..).unwrap_or_default();
            while let piece @ [_, ..] = beginning(rest, USUAL_LINE - 1) {
                sound.extend(b"\n#".iter().chain(piece));
                rest = &rest[piece.len()..];
            }
        }
        sound.extend_from_slice(end);
    }
    sound
}

pub(crate) fn repair_span(
    span: &mut Span<'_>,
    version: Version,
    text: fn(&[u8], Version) -> Vec<u8>,
) {
    if !version.holds(span.bytes()) {
        let (lead, trail) = (valid_space(span.lead(), version), valid_space(span.trail(), version));
        *span = Span::from_parts(&lead, &text(span.text(), version), &trail, span.fresh);
    }
}

/// Repairs a name. One that is too long for any line is cut short.
pub(crate) fn valid_name(name: &[u8], version: Version) -> Vec<u8> {
    let legal = to_legal(name, version);
    if version.columns(&legal) > name::LONGEST_WRITTEN {
        beginning(&legal, name::LONGEST_WRITTEN).to_vec()
    } else {
        legal
    }
}

/// Repairs a list or a table. If it is not valid as it is, each part gets a line of its own.
fn valid_compound(raw: &[u8], version: Version) -> Vec<u8> {
    if version.holds(raw) {
        return raw.to_vec();
    }
    let (mut sound, mut end) = (Vec::new(), 0);
    for (_, range) in compound::parts(raw) {
        if range.start > 0 {
            sound.push(b'\n');
            sound.extend(valid_space(&raw[end..range.start], version).trim_ascii_start());
        }
        end = range.end;
        let is_field = raw[range.start] == b';' && grammar::is_eol(raw[range.start - 1]);
        sound.extend((raw[range.start] == b';' && !is_field).then_some(b' '));
        sound.extend(to_legal(&raw[range], version));
    }
    sound
}

pub(crate) fn repair_value(value: &mut Value<'_>, version: Version) {
    if let Some(respelled) = value.respelled(version) {
        *value = respelled;
    }
    let is_compound = value.quoting.is_compound();
    repair_span(&mut value.span, version, if is_compound { valid_compound } else { to_legal });
    let span = &mut value.span;
    if span.trail().starts_with(b"#") {
        // A comment can directly follow a closing quote or bracket, and CIF needs a space between
        // them.
        *span =
            Span::from_parts(span.lead(), span.text(), &[b" ", span.trail()].concat(), span.fresh);
    }
    if is_misread(value, version) || !version.holds(value.raw()) {
        value.replace(version.spell(&value.content(), Quoting::Single, USUAL_LINE));
    }
}

fn is_misread(value: &Value<'_>, version: Version) -> bool {
    let raw = value.raw();
    let mut has_fault = false;
    if value.quoting.is_compound() {
        // Escaping may have made two keys equal.
        compound::check(raw, |_, _| has_fault = true);
    } else if value.quoting == Quoting::Bare {
        has_fault = grammar::is_reserved_start(raw[0])
            || (version == Version::Cif2 && grammar::restrict_chars(raw) != raw);
    }
    has_fault
}
