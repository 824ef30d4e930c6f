//! Validates a block against a dictionary: types, enumerations, ranges, keys, mandatory items and
//! links.

use super::findings::{Findings, at, shown};
use crate::Severity::{Error, Note};
use crate::WarningKind::Dictionary;
use crate::base::dictionary::{Definitions, Item, Primitive};
use crate::cif::{Block, Column, Value};
use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

pub(super) fn check(block: &Block<'_>, definitions: &Definitions, findings: &mut Findings<'_>) {
    let mut checker = Checker { block, definitions, findings };
    let mut undefined = Vec::new();
    for column in block.columns().chain(block.frames().flat_map(Block::columns)) {
        match definitions.items.get(&column.tag().to_ascii_lowercase()) {
            Some(item) => checker.values(column, item),
            None => undefined
                .push((column.offset(), format!("{:.80} is not in the dictionary", column.tag()))),
        }
    }
    checker.findings.add_all(Dictionary, Note, undefined);
    checker.links();
    checker.categories();
}

/// Lists the values to check. `?` and `.` pass every check, and a binary section has had its own.
fn stated<'b>(column: Column<'b>) -> impl Iterator<Item = &'b Value<'b>> {
    column.values().filter(|value| !value.is_null() && value.attachment().is_none())
}

/// Returns the form in which all the spellings of a value are equal.
fn compared(text: &str, how: Primitive) -> String {
    match how {
        Primitive::Text => text.to_owned(),
        Primitive::Caseless => text.to_lowercase(),
        Primitive::Number => text.parse::<f64>().map_or(text.to_owned(), |it| it.to_string()),
    }
}

/// Returns a value's text as the file has it, where a character that CIF 1.1 lacks is an escape.
fn as_written<'v>(value: &'v Value<'_>) -> Cow<'v, str> {
    match value.text() {
        text if value.raw().is_ascii() && !text.is_ascii() => {
            text.replace(|it: char| !it.is_ascii(), "&#x;").into()
        }
        text => text,
    }
}

fn range_text(ranges: &[[f64; 2]]) -> String {
    let part = |&[least, greatest]: &[f64; 2]| match (least.is_finite(), greatest.is_finite()) {
        _ if least == greatest => least.to_string(),
        (true, true) => format!("between {least} and {greatest}"),
        (true, false) => format!("over {least}"),
        (false, _) => format!("under {greatest}"),
    };
    ranges.iter().take(8).map(part).collect::<Vec<_>>().join(" or ")
}

struct Checker<'c, 'f> {
    block: &'c Block<'c>,
    definitions: &'c Definitions,
    findings: &'c mut Findings<'f>,
}

impl Checker<'_, '_> {
    /// Reports the values of a column that do not pass.
    fn require(&mut self, column: Column<'_>, remark: &str, passes: impl Fn(&Value<'_>) -> bool) {
        let violation =
            |value| at(value, &column.tag(), format_args!("{} is {remark}", shown(value)));
        self.findings.add_all(
            Dictionary,
            Error,
            stated(column).filter(|it| !passes(it)).map(violation),
        );
    }

    fn values(&mut self, column: Column<'_>, item: &Item) {
        match item.of.as_deref().map(|of| (&of.code, &of.pattern)) {
            Some((code, Some(pattern))) => {
                self.require(column, &format!("not of the type {code:.40}"), |it| {
                    pattern.is_match(&as_written(it))
                })
            }
            Some((code, None)) => {
                let message = format!("the dictionary's construct for {code:.40} cannot be read");
                self.findings.add(Dictionary, Note, (column.offset(), message));
            }
            None => {}
        }
        if let Some(choices) = &item.choices {
            let allowed: HashSet<_> =
                choices.iter().map(|it| compared(it, item.primitive())).collect();
            self.require(column, &format!("none of {:.300}", choices.join(", ")), |value| {
                allowed.contains(&compared(&value.text(), item.primitive()))
            });
        }
        if let Some(ranges) = &item.ranges {
            let holds = |number, &[least, greatest]: &[f64; 2]| {
                (least < number && number < greatest) || [least, greatest] == [number; 2]
            };
            self.require(column, &format!("not {}", range_text(ranges)), |value| {
                value.number().is_none_or(|number| ranges.iter().any(|range| holds(number, range)))
            });
        }
    }

    fn links(&mut self) {
        let mut parents = HashMap::new();
        for column in self.block.columns().filter(|&column| stated(column).next().is_some()) {
            let Some(item) = self.definitions.items.get(&column.tag().to_ascii_lowercase()) else {
                continue;
            };
            for tag in &item.parents {
                let Some(parent) = self.block.column(tag) else {
                    // This is only a note, since parents are often implicit or belong to another
                    // dictionary's part of the file.
                    let message =
                        format!("{:.80} points to {tag:.80}, which the block lacks", column.tag());
                    self.findings.add(Dictionary, Note, (column.offset(), message));
                    continue;
                };
                let how = self.definitions.items.get(tag).unwrap_or(item).primitive();
                let known: &HashSet<_> = parents.entry(tag).or_insert_with(|| {
                    stated(parent).map(|it| compared(&it.text(), how)).collect()
                });
                self.require(column, &format!("no {tag:.80}"), |it| {
                    known.contains(&compared(&it.text(), how))
                });
            }
        }
    }

    fn categories(&mut self) {
        let mut starts = HashMap::new();
        for column in self.block.columns() {
            let name = column.tag()[1..].split('.').next().unwrap_or_default().to_ascii_lowercase();
            starts.entry(name).or_insert(column.offset());
        }
        for (name, category) in &self.definitions.categories {
            let Some(&start) = starts.get(name) else {
                if category.is_mandatory {
                    let message =
                        format!("the category {name:.80} is mandatory, and the block lacks it");
                    self.findings.add(Dictionary, Error, (self.block.offset(), message));
                }
                continue;
            };
            let lacking =
                category.mandatory_items.iter().filter(|tag| self.block.column(tag).is_none());
            let violation =
                |tag| (start, format!("{tag:.80} is mandatory in this category, and missing"));
            self.findings.add_all(Dictionary, Error, lacking.map(violation));
            self.key(&category.key);
        }
    }

    /// Checks that no two rows have the same key. A part of the key that the block leaves out
    /// counts as equal in every row.
    fn key(&mut self, key: &[String]) {
        let tags = key.iter().map(String::as_str);
        let columns: Vec<_> = tags.filter_map(|tag| Some((tag, self.block.column(tag)?))).collect();
        let looped: Vec<_> = columns.iter().filter(|(_, column)| column.is_looped()).collect();
        let Some((first_tag, first)) = looped.first() else { return };
        let part = |(tag, column): &&(&str, Column<'_>), row| {
            let how = self.definitions.items.get(*tag).map_or(Primitive::Text, Item::primitive);
            column.get(row).filter(|it| !it.is_null()).map(|it| compared(&it.text(), how))
        };
        let mut seen = HashSet::new();
        let repeats = first.values().enumerate().filter(|&(row, value)| {
            !value.is_null()
                && !seen.insert(looped.iter().map(|it| part(it, row)).collect::<Vec<_>>())
        });
        let violation = |(_, value)| {
            at(
                value,
                first_tag,
                format_args!("the row of {} has the key of an earlier one", shown(value)),
            )
        };
        self.findings.add_all(Dictionary, Error, repeats.map(violation));
    }
}
