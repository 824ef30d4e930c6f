//! Translates DDL2's regular expressions for `regex-lite`. They are POSIX's, with `\n` and `\t`
//! added.

use regex_lite::{Regex, RegexBuilder};

/// The largest compiled pattern that is accepted. Matching takes time in proportion to it, and no
/// real pattern comes near.
const LARGEST: usize = 1 << 18;

/// Translates a bracket expression, starting after its `[`. Returns the text after its `]`.
fn class<'a>(construct: &'a str, pattern: &mut String) -> Option<&'a str> {
    let members = construct.strip_prefix('^').unwrap_or(construct);
    pattern.push_str(if members.len() < construct.len() { "[^" } else { "[" });
    let mut rest = members;
    loop {
        let (letter, is_first) = (rest.chars().next()?, rest.len() == members.len());
        let length = match letter {
            ']' if !is_first => break,
            '[' if rest.starts_with("[:") && rest.contains(":]") => rest.find(":]")? + 2,
            '\\' if rest[1..].starts_with(['n', 't', 'r']) => 2,
            '-' if !is_first && !rest[1..].starts_with(']') => 1,
            _ if letter.is_ascii_alphanumeric() => 1,
            _ => {
                pattern.push_str(&format!("\\x{{{:x}}}", u32::from(letter)));
                rest = &rest[letter.len_utf8()..];
                continue;
            }
        };
        pattern.push_str(&rest[..length]);
        rest = &rest[length..];
    }
    pattern.push(']');
    Some(&rest[1..])
}

/// Compiles a pattern that must match a whole value. Returns `None` if the construct is faulty.
pub(super) fn compile(construct: &str, ignores_case: bool) -> Option<Regex> {
    // Some constructs are folded, in a field that does not announce folding.
    let construct = construct.trim_matches('\n').replace("\\\n", "");
    let (mut pattern, mut rest) = (String::new(), Some(&*construct).filter(|it| it.len() < 4096)?);
    while let Some(at) = rest.find(['[', '\\']) {
        pattern.push_str(&rest[..at]);
        if let Some(members) = rest[at..].strip_prefix('[') {
            rest = class(members, &mut pattern)?;
        } else {
            let end = at + 1 + rest[at + 1..].chars().next()?.len_utf8();
            pattern.push_str(&rest[at..end]);
            rest = &rest[end..];
        }
    }
    let mut builder = RegexBuilder::new(&format!("^(?:{pattern}{rest})$"));
    builder
        .case_insensitive(ignores_case)
        .dot_matches_new_line(true)
        .size_limit(LARGEST)
        .build()
        .ok()
}

#[cfg(test)]
mod tests {
    #[test]
    fn brackets_are_read_as_posix_has_them() {
        for (construct, matched, unmatched) in [
            (r"[][ \t/\{}A-C^-]*", "[\t]\\{B^-", "t"),
            (r"[a&&b~~]+", "a&~", "c"),
            (r"[^]a]\.[[:digit:]]", "b.1", "].1"),
            ("a|\\\nb", "b", "ab"),
        ] {
            let pattern = super::compile(construct, false).unwrap();
            assert!(pattern.is_match(matched) && !pattern.is_match(unmatched), "{construct}");
        }
        assert!(super::compile("[_a-z]+", true).unwrap().is_match("A_b"));
        assert!(super::compile("[a", false).is_none());
    }
}
