//! Inside a list or a table: its faults, and where its members are.

use crate::grammar::is_reserved_start;
use crate::scan::{Part, Scanner};
use crate::{DEEPEST_NESTING, FaultKind, Quoting, TokenKind, Version};
use std::collections::HashSet;
use std::ops::Range;

pub(crate) fn parts(raw: &[u8]) -> impl Iterator<Item = (Part, Range<usize>)> {
    Scanner { input: raw, version: Version::Cif2, binary: None }.parts(0)
}

/// A list or a table that is open.
struct Level<'a> {
    quoting: Quoting,
    keys: HashSet<&'a [u8]>,
    /// Where the key stands whose value has yet to come.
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

/// Reports each fault with its place in `raw`, but for brackets that stay open.
pub(crate) fn check(raw: &[u8], report: impl FnMut(usize, FaultKind)) {
    let mut checker = Checker { levels: Vec::new(), report };
    let mut value_end = None;
    for (part, Range { start, end }) in parts(raw) {
        let is_parted = value_end != Some(start) && value_end.is_none_or(|end| raw[end] != b'#');
        if !is_parted && !matches!(part, Part::Close(_)) {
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

/// The members of a sound list, or the keys and the values of a sound table in turn.
pub(crate) fn members(raw: &[u8]) -> impl Iterator<Item = (Quoting, Range<usize>)> {
    let (mut depth, mut opened) = (0usize, 0);
    parts(raw).filter_map(move |(part, place)| match part {
        Part::Open(_) => {
            depth += 1;
            opened = if depth == 2 { place.start } else { opened };
            None
        }
        Part::Close(quoting) => {
            depth -= 1;
            (depth == 1).then_some((quoting, opened..place.end))
        }
        Part::Key(quoting) if depth == 1 => Some((quoting, place.start..place.end - 1)),
        Part::Token(TokenKind::Value(quoting)) if depth == 1 => Some((quoting, place)),
        Part::Key(_) | Part::Token(_) => None,
    })
}
