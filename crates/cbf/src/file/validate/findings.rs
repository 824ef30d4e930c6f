//! Collects the findings of validation, and limits how many are listed for each rule.

use crate::cif::Value;
use crate::file::source::Source;
use crate::{Severity, Warning, WarningKind};
use std::collections::HashSet;

pub(super) const MAX_LISTED: usize = 20;

/// One violation of a rule: its offset in the file, and its message.
pub(super) type Violation = (usize, String);

/// Makes a violation at a value. The message begins with the value's tag.
pub(super) fn at(value: &Value<'_>, tag: &str, remark: impl std::fmt::Display) -> Violation {
    (value.offset().unwrap_or(0), format!("{tag:.80}: {remark}"))
}

/// Shortens a value to one line for a message.
pub(super) fn shown(value: &Value<'_>) -> String {
    let text = value.text();
    let start: String = text.chars().take_while(|letter| !letter.is_control()).take(60).collect();
    if start.len() < text.len() { start + "..." } else { start }
}

pub(super) struct Findings<'a> {
    pub(super) source: &'a Source,
    pub(super) list: Vec<Warning>,
}

impl Findings<'_> {
    pub(super) fn add(
        &mut self,
        kind: WarningKind,
        severity: Severity,
        (offset, message): Violation,
    ) {
        let make = if severity == Severity::Note { WarningKind::note } else { WarningKind::error };
        self.list.push(make(kind, self.source.place(offset), message));
    }

    /// Lists the first few different violations of one rule, and counts the rest.
    pub(super) fn add_all(
        &mut self,
        kind: WarningKind,
        severity: Severity,
        violations: impl IntoIterator<Item = Violation>,
    ) {
        self.add_each(kind, severity, &mut violations.into_iter());
    }

    /// Does the work of [`add_all`](Self::add_all). It is not generic, so it is compiled only once.
    fn add_each(
        &mut self,
        kind: WarningKind,
        severity: Severity,
        violations: &mut dyn Iterator<Item = Violation>,
    ) {
        let (mut listed, mut seen, mut more) = (Vec::new(), HashSet::new(), 0);
        for violation in violations {
            if listed.len() < MAX_LISTED && seen.insert(violation.1.clone()) {
                listed.push(violation)
            } else {
                more += 1
            }
        }
        if more > 0
            && let Some((_, message)) = listed.last_mut()
        {
            *message += &format!(" (and {more} more such)");
        }
        listed.into_iter().for_each(|violation| self.add(kind, severity, violation));
    }
}
