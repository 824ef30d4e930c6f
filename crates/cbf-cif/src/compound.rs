//! Checks the inside of a CIF 2 list or table, and finds its members.

use crate::grammar::is_reserved_start;
use crate::scan::{Part, Scanner};
use crate::{DEEPEST_NESTING, FaultKind, Quoting, TokenKind, Version};
use std::collections::HashSet;
use std::ops::Range;

pub(crate) fn parts(raw: &[u8]) -> impl Iterator<Item = (Part, Range<usize>)> {
    Scanner { input: raw, version: Version::Cif2, binary: None }.parts(0)
}

/// A list or a table whose closing bracket has not come yet.
struct Level<'a> {
    quoting: Quoting,
    keys: HashSet<&'a [u8]>,
    /// The offset of a key whose value has not come yet.
    waiting: Option<usize>,
}

struct Checker<'a, F> {
    levels: Vec<Level<'a>>,
    report: F,
}

impl<'a, F: FnMut(usize, FaultKind)> Checker<'a, F> {
    fn value(&mut self, at: usize) {
        if let Some(level) = self.levels.last_mut()
            && level.quoting == Quoting::Table
            && level.waiting.take().is_none()
        {
            (self.report)(at, FaultKind::KeylessValue);
        }
    }

    fn key(&mut self, at: usize, key: &'a [u8]) {
        let Some(level) = self.levels.last_mut().filter(|it| it.quoting == Quoting::Table) else {
            return (self.report)(at, FaultKind::StrayKey);
        };
        if let Some(earlier) = level.waiting.replace(at) {
            (self.report)(earlier, FaultKind::StrayKey);
        }
        if !level.keys.insert(key) {
            (self.report)(at, FaultKind::RepeatedKey);
        }
    }

    fn close(&mut self, at: usize, quoting: Quoting) {
        let Some(level) = self.levels.pop() else { return };
        if let Some(key) = level.waiting {
            (self.report)(key, FaultKind::StrayKey);
        }
        if level.quoting != quoting {
            (self.report)(at, FaultKind::WrongBracket);
        }
    }
}

/// Reports each fault with its offset in `raw`. Brackets that stay open are left to the scanner.
pub(crate) fn check(raw: &[u8], report: impl FnMut(usize, FaultKind)) {
    let mut checker = Checker { levels: Vec::new(), report };
    let mut value_end = None;
    for (part, Range { start, end }) in parts(raw) {
        let is_separated = value_end != Some(start) && value_end.is_none_or(|end| raw[end] != b'#');
        if !is_separated && !matches!(part, Part::Close(_)) {
            (checker.report)(start, FaultKind::TextAfterValue);
        }
        value_end = matches!(part, Part::Close(_) | Part::Token(_)).then_some(end);
        match part {
            Part::Open(_) if checker.levels.len() == DEEPEST_NESTING => {
                return (checker.report)(start, FaultKind::TooDeep);
            }
            Part::Open(quoting) => {
                checker.value(start);
                checker.levels.push(Level { quoting, keys: HashSet::new(), waiting: None });
            }
            Part::Close(quoting) => checker.close(start, quoting),
            Part::Key(quoting) => checker.key(start, quoting.inside(&raw[start..end - 1])),
            Part::Token(kind) => {
                checker.value(start);
                match kind {
                    TokenKind::Unclosed(quoting) => (checker.report)(start, quoting.unclosed()),
                    _ if is_reserved_start(raw[start]) => {
                        (checker.report)(start, FaultKind::UnquotedValue)
                    }
                    _ => {}
                }
            }
        }
    }
}

/// Lists the members of a valid list. For a valid table it lists keys and values alternately.
pub(crate) fn members(raw: &[u8]) -> impl Iterator<Item = (Quoting, Range<usize>)> {
    let (mut depth, mut opened) = (0usize, 0);
    parts(raw).filter_map(move |(part, range)| match part {
        Part::Open(_) => {
            depth += 1;
            opened = if depth == 2 { range.start } else { opened };
            None
        }
        Part::Close(quoting) => {
            depth -= 1;
            (depth == 1).then_some((quoting, opened..range.end))
        }
        Part::Key(quoting) if depth == 1 => Some((quoting, range.start..range.end - 1)),
        Part::Token(TokenKind::Value(quoting)) if depth == 1 => Some((quoting, range)),
        Part::Key(_) | Part::Token(_) => None,
    })
}
