//! Finds and writes the detector header, wherever a file keeps it.

use super::tags::{DATA, set_value, value};
use crate::cif::{self, Block, Quoting, Value};
use crate::{DetectorHeader, Result};

pub(crate) const CONVENTION: &str = "_array_data.header_convention";
pub(super) const CONTENTS: &str = "_array_data.header_contents";
/// The tags that can hold a detector header. Old versions of fabio left out the last letter.
pub(super) const SPELLINGS: [&str; 2] = [CONTENTS, "_array_data.header_content"];

/// Finds the tag and the value of an array's detector header. A row without one shares the first
/// row's.
pub(super) fn stated<'b>(
    block: &'b Block<'_>,
    row: usize,
) -> Option<(&'static str, &'b Value<'b>)> {
    let mut candidates = SPELLINGS.into_iter().flat_map(|tag| [(tag, row), (tag, 0)]);
    let (tag, found) = candidates.find_map(|(tag, row)| {
        Some((tag, value(block, row, tag).filter(|found| !found.is_null())?))
    })?;
    (!found.text().trim().is_empty()).then_some((tag, found))
}

pub(super) fn convention(block: &Block<'_>, row: usize) -> Option<String> {
    [row, 0]
        .into_iter()
        .find_map(|row| Some(value(block, row, CONVENTION)?.known_text()?.into_owned()))
}

/// Returns the index of the block that holds the detector header for `block`. Some programs put it
/// in a block of its own, before a whole other file.
pub(super) fn header_block(cif: &cif::Document<'_>, block: usize) -> usize {
    let blocks = cif.blocks();
    let is_only_header =
        |earlier: &Block<'_>| earlier.column(DATA).is_none() && stated(earlier, 0).is_some();
    let is_bare = || {
        blocks.get(block).is_some_and(|own| stated(own, 0).is_none() && own.column(DATA).is_some())
    };
    block
        .checked_sub(1)
        .filter(|&earlier| is_bare() && is_only_header(&blocks[earlier]))
        .unwrap_or(block)
}

/// Reads a detector header from the comments before its tag, where some converters put it.
pub(super) fn commented(cif: &cif::Document<'_>) -> DetectorHeader {
    // Ordinary comments use these words too, so the lines count only if one of them has a number.
    let comments = cif.comments_before(CONTENTS);
    let lines = comments
        .iter()
        .filter(|line| !line.starts_with("###") && DetectorHeader::parse(line).is_recognised());
    let found = DetectorHeader::parse(&lines.cloned().collect::<Vec<_>>().join("\n"));
    let has_number = found
        .entries()
        .take(64)
        .any(|(keyword, _)| found.number(keyword).is_some() || found.pair(keyword).is_some());
    if has_number { found } else { DetectorHeader::new() }
}

/// Writes the detector header. A header convention tells readers to take the file for a miniCBF, so
/// one is added only if `is_mini`.
pub(super) fn write(
    block: &mut Block<'_>,
    row: usize,
    header: &DetectorHeader,
    is_mini: bool,
) -> Result<()> {
    let tag = stated(block, row).map_or(CONTENTS, |(tag, _)| tag);
    let contents =
        value(block, row, tag).unwrap_or(&Value::unknown()).edited(&header.to_string())?;
    if is_mini && value(block, row, CONVENTION).is_none_or(Value::is_null) {
        let shared = convention(block, row);
        set_value(
            block,
            row,
            CONVENTION,
            Value::quoted(shared.as_deref().unwrap_or("PILATUS_1.2"), Quoting::Double)?,
        )?;
    }
    set_value(block, row, tag, contents)
}

/// Gives the first row of `to` the detector header and the convention of a row of `from`, unless it
/// has its own.
pub(super) fn inherit(to: &mut Block<'_>, from: &Block<'_>, row: usize) -> Result<()> {
    if let Some(name) = convention(from, row)
        && convention(to, 0).is_none()
    {
        set_value(to, 0, CONVENTION, Value::quoted(&name, Quoting::Double)?)?;
    }
    if let Some((_, contents)) = stated(from, row)
        && stated(to, 0).is_none()
    {
        set_value(to, 0, CONTENTS, contents.clone().into_owned())?;
    }
    Ok(())
}
