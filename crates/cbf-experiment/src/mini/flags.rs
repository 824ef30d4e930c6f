//! Finds the values in a detector header that deserve a second look.

use super::DetectorHeader;
use super::keywords::{Keyword, PROBE, ValueKind};
use super::line::Line;
use crate::flag::quoted;
use crate::{Flag, Timestamp};
use std::collections::HashSet;

fn flag(line: &Line, reason: &str) -> Flag {
    Flag::new(line.name(), format!("{} {reason}", quoted(line.value()))).on(&line.text)
}

impl DetectorHeader {
    fn known_lines(&self) -> impl Iterator<Item = (&'static Keyword, &Line)> {
        let known = self.lines.iter().filter_map(|line| Some((line.keyword?, line)));
        known.filter(|(keyword, _)| keyword.kind != ValueKind::Text || keyword.name == PROBE)
    }

    /// Lists the values that are unreadable, implausible, contradicted or not applied.
    pub fn flags(&self) -> Vec<Flag> {
        let (pixel_size, mut seen, mut flags) =
            (self.pair("Pixel_size"), HashSet::new(), Vec::new());
        let mut repeated = Vec::new();
        for (keyword, line) in self.known_lines() {
            match line.read(pixel_size) {
                Err(reason) => flags.push(flag(line, reason)),
                Ok(None) => {}
                Ok(Some(_)) if keyword.kind == ValueKind::Time => {
                    flags.extend(
                        Timestamp::objection(line.value()).map(|reason| flag(line, reason)),
                    );
                }
                Ok(Some(reading)) => {
                    if let Some(reason) = keyword.objection(&reading) {
                        let mut flag = flag(line, reason);
                        flag.is_unapplied = keyword.is_unapplied();
                        flags.push(flag);
                    }
                }
            }
            if !seen.insert(keyword.name) && !repeated.contains(&keyword.name) {
                repeated.push(keyword.name);
            }
        }
        let contradictions = repeated.into_iter().filter_map(|name| self.contradiction(name));
        flags.extend(
            contradictions
                .map(|line| flag(line, "contradicts an earlier line, so neither is taken")),
        );
        flags
    }

    /// Lists only the [`flags`](Self::flags) of numbers that cannot be read.
    pub fn unreadable_numbers(&self) -> impl Iterator<Item = Flag> {
        let pixel_size = self.pair("Pixel_size");
        let numeric = self
            .known_lines()
            .filter(|(keyword, _)| matches!(keyword.kind, ValueKind::Number | ValueKind::Pair));
        numeric.filter_map(move |(_, line)| Some(flag(line, line.read(pixel_size).err()?)))
    }
}
