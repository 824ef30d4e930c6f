//! Validates the binary sections, and their position among the categories.

use crate::cif::Block;
use crate::file::section::StoredSection;
use crate::{Array, Document, Encoding, Error, ErrorKind, Result, Warning, WarningKind};
use std::collections::HashSet;

/// Turns an error into a finding, unless it is not the file's fault.
pub(super) fn unreadable(error: Error) -> Result<Warning> {
    match error.kind() {
        ErrorKind::Io | ErrorKind::Limit => Err(error),
        _ => Ok(WarningKind::Unreadable.error(error.place().unwrap_or_default(), error.message())),
    }
}

/// Finds the first tag that comes after the block's first binary field, and is not in a loop with
/// one.
fn tag_after_data(block: &Block<'_>) -> Option<String> {
    let mut moved = block.clone();
    moved.move_binaries_last();
    let mut pairs = block.columns().zip(moved.columns());
    pairs
        .find(|(found, wanted)| found.tag() != wanted.tag())
        .map(|(_, wanted)| wanted.tag().chars().take(80).collect())
}

pub(super) fn check(document: &Document, findings: &mut Vec<Warning>) -> Result<()> {
    let sections: Vec<_> = document.sections().collect();
    let is_cbf = document.is_cbf();
    for sections in sections.chunk_by(|(left, _), (right, _)| left.site.block == right.site.block) {
        let place = |stored: &StoredSection| document.source.place(stored.section.start);
        let (first, first_stored) = sections[0];
        if let Some(tag) = tag_after_data(&document.cif().blocks()[first.site.block]) {
            let make = if is_cbf { WarningKind::error } else { WarningKind::note };
            findings.push(make(
                WarningKind::Order,
                place(first_stored),
                format!("{tag} follows these data, and belongs before them"),
            ));
        }
        let mut ids = HashSet::new();
        for (array, stored) in sections {
            if !ids.insert((
                array.array_id().map(str::to_ascii_lowercase),
                array.binary_id().unwrap_or(1),
            )) {
                findings.push(WarningKind::Repeated.error(
                    place(stored),
                    "an earlier array of this block has the same array and binary ids",
                ));
            }
            check_array(array, stored, findings)?;
        }
    }
    Ok(())
}

fn check_array(
    array: &Array<'_>,
    stored: &StoredSection,
    findings: &mut Vec<Warning>,
) -> Result<()> {
    let (fields, place) = (&stored.section.fields, stored.source.place(stored.section.start));
    findings.extend(stored.departures(|_| true));
    match array.verify() {
        Ok(header) => findings.extend_from_slice(&header.warnings()[array.document.cif_warnings..]),
        Err(error) => findings.push(unreadable(error)?),
    }
    if !stored.section.has_sound_header() {
        return Ok(());
    }
    if let Some((own, listed)) =
        fields.id.zip(array.site.binary_id).filter(|(own, listed)| own != listed)
    {
        findings.push(
            WarningKind::Description.error(
                place,
                format!("X-Binary-ID is {own}, and _array_data.binary_id is {listed}"),
            ),
        );
    }
    if fields.digest.is_none() {
        findings.push(
            WarningKind::Digest
                .note(place, "there is no Content-MD5, so damage would go unnoticed"),
        );
    }
    if fields.size.is_some() && stored.section.size().is_none() {
        findings.push(WarningKind::Size.note(place, "X-Binary-Size is 0, which means unknown"));
    }
    if fields.encoding == Encoding::Base45 {
        findings.push(
            WarningKind::MimeHeader
                .note(place, "X-BASE45 is an extension that other programs do not read"),
        );
    }
    Ok(())
}
