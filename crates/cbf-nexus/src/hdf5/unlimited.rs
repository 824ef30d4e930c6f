//! Works out how far an unlimited mapping goes, and which files a name with `%b` stands for.

use super::selection::{MAX_INDEX, Selected};
use crate::Result;
use crate::error::{malformed, unsupported};
use rust_hdf5::format::messages::virtual_mapping::{ParsedSourceName, parse_source_name};
use rust_hdf5::{Hyperslab, RegularHyperslab, Selection, VirtualMapping};

/// The number of absent sources in a row that end a numbered series. HDF5 stops at the first, which
/// would hide the loss of a file and drop all the frames after it.
const MAX_ABSENT: u64 = 8;

/// The greatest number of sources in the numbered series of one dataset. The number in
/// `/run_%b/data.h5` is lost when the file is looked for by its name, so that series has no end.
const MAX_SOURCES: u64 = 100_000;

/// Returns the shape of the dataset at a path in a file, or `None` if either is absent.
pub(super) type SourceShape<'a> = &'a dyn Fn(&str, &str) -> Result<Option<Vec<u64>>>;

/// One source of a mapping, with its true name.
#[derive(Clone)]
pub(super) struct Entry {
    /// The source's file, where `.` means the virtual dataset's own.
    pub(super) file: String,
    pub(super) path: String,
    pub(super) selection: Selection,
    pub(super) target: Selection,
}

/// A mapping whose names may hold the number of a block.
struct NumberedEntry<'a> {
    mapping: &'a VirtualMapping,
    file: ParsedSourceName,
    path: ParsedSourceName,
}

impl<'a> NumberedEntry<'a> {
    fn parse(mapping: &'a VirtualMapping) -> Result<Self> {
        Ok(Self {
            mapping,
            file: parse_source_name(&mapping.source_file_name).or_else(malformed)?,
            path: parse_source_name(&mapping.source_dset_name).or_else(malformed)?,
        })
    }

    fn is_series(&self) -> bool {
        self.file.nsubs() + self.path.nsubs() > 0
    }

    /// Returns the source of the block with this number, or the only source if there is no series.
    fn entry(&self, number: u64) -> Result<Entry> {
        let target = &self.mapping.virtual_selection;
        Ok(Entry {
            file: self.file.build(number),
            path: self.path.build(number),
            selection: self.mapping.source_selection.clone(),
            target: if self.is_series() { one_block(target, number)? } else { target.clone() },
        })
    }

    /// Returns the number of sources in the series, up to the last that exists.
    fn count(&self, source_shape: SourceShape<'_>, most: u64) -> Result<u64> {
        let mut count = 0;
        let mut number = 0;
        // An error may have a cause that every number shares, so only a sound source prolongs the
        // search.
        let mut end = MAX_ABSENT;
        while number < end {
            if number > most {
                return unsupported("a series of numbered sources has no end");
            }
            let shape = source_shape(&self.file.build(number), &self.path.build(number));
            number += 1;
            match shape {
                Ok(Some(_)) => {
                    count = number;
                    end = number + MAX_ABSENT;
                }
                Ok(None) => {}
                Err(_) => count = number,
            }
        }
        Ok(count)
    }
}

/// Returns one of the blocks that a selection repeats along its first axis.
fn one_block(selection: &Selection, number: u64) -> Result<Selection> {
    let Selection::Hyperslab { rank, form: Hyperslab::Regular(slab) } = selection else {
        return malformed("a source's name has a number, but its mapping is not unlimited");
    };
    if selection.unlim_dim() != Some(0) {
        return unsupported("a mapping is unlimited along another axis than the first");
    }
    let mut block: RegularHyperslab = slab.clone();
    block.start[0] = block.stride[0].saturating_mul(number).saturating_add(block.start[0]);
    block.count[0] = 1;
    Ok(Selection::Hyperslab { rank: *rank, form: Hyperslab::Regular(block) })
}

impl Entry {
    /// Returns the length of the first axis that takes all that the source holds, or `None` if the
    /// source cannot be opened. `endless` is the virtual dataset's shape with no end to that axis.
    fn held_length(&self, endless: &[u64], source_shape: SourceShape<'_>) -> Result<Option<u64>> {
        let target = Selected::new(&self.target, endless)?;
        let Ok(Some(shape)) = source_shape(&self.file, &self.path) else { return Ok(None) };
        let held = Selected::new(&self.selection, &shape)?.len_within(shape.first().copied());
        Ok(Some(target.length_for(held)))
    }
}

/// Adds each source of the mappings to `entries`, and returns the length of the first axis that
/// they fill. That is `None` if no source of an unlimited mapping can be opened.
pub(super) fn resolve(
    mappings: &[VirtualMapping],
    written_shape: &[u64],
    source_shape: SourceShape<'_>,
    entries: &mut Vec<Entry>,
) -> Result<Option<u64>> {
    let mut endless = written_shape.to_vec();
    if let Some(first) = endless.first_mut() {
        *first = MAX_INDEX;
    }
    let mut unlimited_length = None;
    let mut limited_length = 0;
    for mapping in mappings {
        let numbered = NumberedEntry::parse(mapping)?;
        // The first source is listed even if it is absent, so that its frames' error can name it.
        entries.push(numbered.entry(0)?);
        let most = MAX_SOURCES.saturating_sub(entries.len() as u64);
        let count = if numbered.is_series() { numbered.count(source_shape, most)? } else { 1 };
        for number in 1..count {
            entries.push(numbered.entry(number)?);
        }
        let last = &entries[entries.len() - 1];
        if mapping.virtual_selection.unlim_dim().is_none() {
            let target = Selected::new(&last.target, written_shape);
            limited_length = limited_length.max(target.map_or(0, |it| it.length_for(it.len())));
            continue;
        }
        let mut length = last.held_length(&endless, source_shape)?;
        if count > 1 {
            let block = Selected::new(&last.target, &endless)?;
            // If the last file is damaged, all its frames are counted, so that they get reported.
            let whole_length = block.length_for(block.len());
            length = Some(length.unwrap_or(whole_length).max(block.span().start));
        }
        unlimited_length = unlimited_length.max(length);
    }
    Ok(unlimited_length.map(|length| length.max(limited_length)))
}
