//! What the checks of a file have found, with each rule's flood cut short.

use crate::cif::Value;
use crate::file::source::Source;
use crate::{Severity, Warning, WarningKind};
use std::collections::HashSet;

pub(super) const MOST_LISTED: usize = 20;

/// Where a rule is broken, and what to say.
pub(super) type Breach = (usize, String);

/// A breach at a value, with its tag before what is said.
pub(super) fn at(value: &Value<'_>, tag: &str, remark: impl std::fmt::Display) -> Breach {
    (value.offset().unwrap_or(0), format!("{tag:.80}: {remark}"))
}

/// A value as a message has it: short, and on one line.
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
    pub(super) fn add(&mut self, kind: WarningKind, severity: Severity, (offset, message): Breach) {
        let make = if severity == Severity::Note { WarningKind::note } else { WarningKind::error };
        self.list.push(make(kind, self.source.place(offset), message));
    }

    /// Lists the first few different breaches of one rule, and counts the rest.
    pub(super) fn add_all(
        &mut self,
        kind: WarningKind,
        severity: Severity,
        breaches: impl IntoIterator<Item = Breach>,
    ) {
        let (mut listed, mut seen, mut more) = (Vec::new(), HashSet::new(), 0);
        for breach in breaches {
            match listed.len() < MOST_LISTED && seen.insert(breach.1.clone()) {
                true => listed.push(breach),
                false => more += 1,
            }
        }
        if let Some((_, message)) = listed.last_mut().filter(|_| more > 0) {
            *message += &format!(" (and {more} more such)");
        }
        listed.into_iter().for_each(|breach| self.add(kind, severity, breach));
    }
}
