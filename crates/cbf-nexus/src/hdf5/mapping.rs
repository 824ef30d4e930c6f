//! The mapping of a virtual dataset, which says which sources hold each of its planes.

use super::Node;
use super::datatype::Element;
use super::selection::Selected;
use super::unlimited::{self, Entry, SourceShape};
use crate::error::malformed;
use crate::{ErrorKind, Result};
use rust_hdf5::{H5Dataset, Selection};

pub(super) struct Source {
    /// The source's file, where `.` means the virtual dataset's own.
    pub(super) file: String,
    pub(super) path: String,
    /// What is taken from the source.
    pub(super) selection: Selection,
    /// Where that goes in the virtual dataset.
    pub(super) target: Selected,
    /// The source's index in the file's list. Where two sources overlap, the later one counts.
    index: usize,
    /// The first frame that neither this source nor an earlier one holds.
    reach: u64,
}

/// A source's share of one plane.
pub(super) struct Part<'a> {
    pub(super) source: &'a Source,
    /// The number of planes that the source has a share in before this one.
    pub(super) rank: u64,
}

pub(crate) struct Mapping {
    pub(super) node: Node,
    pub(super) shape: Vec<u64>,
    pub(super) element: Element,
    pub(super) fill_value: Vec<u8>,
    /// The files and datasets that the mapping names, even if it cannot be followed.
    pub(super) entries: Vec<Entry>,
    pub(super) is_unlimited: bool,
    /// Whether the mapping is unlimited, and no source could be opened to show how far it goes.
    pub(super) is_length_unknown: bool,
    /// The sources in the order of their first frames. An error here concerns only the pixels, so
    /// that the header can be read in spite of it.
    sources: Result<Vec<Source>>,
}

fn sorted_sources(entries: &[Entry], shape: &[u64]) -> Result<Vec<Source>> {
    let mut sources = Vec::new();
    for (index, entry) in entries.iter().enumerate() {
        let target = Selected::new(&entry.target, shape)?;
        if !target.fits() {
            return malformed(format_args!("a mapping reaches outside the shape {shape:?}"));
        }
        if target.len() > 0 {
            let Entry { file, path, selection, .. } = entry.clone();
            sources.push(Source { file, path, selection, target, index, reach: 0 });
        }
    }
    sources.sort_by_key(|source| source.target.span().start);
    let mut reach = 0;
    for source in &mut sources {
        reach = reach.max(source.target.span().end);
        source.reach = reach;
    }
    Ok(sources)
}

impl Mapping {
    /// Reads the mapping. `source_shape` is asked only if the mapping is unlimited.
    pub(super) fn open(
        node: &Node,
        dataset: &H5Dataset,
        source_shape: SourceShape<'_>,
    ) -> Result<Self> {
        let element = Element::of(&node.call(|| dataset.datatype())?);
        let element = element.map_err(|error| node.with_path(error))?;
        let mut listed = node.call(|| dataset.virtual_mappings())?;
        listed.retain(|it| !matches!(it.virtual_selection, Selection::None));
        let is_unlimited = listed.iter().any(|it| it.virtual_selection.unlim_dim().is_some());
        let mut shape =
            if is_unlimited { node.written_shape()? } else { node.call(|| dataset.shape())? };

        let mut entries = Vec::new();
        let mut is_length_unknown = false;
        let mut resolve = || {
            let length = unlimited::resolve(&listed, &shape, source_shape, &mut entries)?;
            match (length, shape.first_mut()) {
                (Some(length), Some(first)) if is_unlimited => *first = length,
                _ => is_length_unknown = is_unlimited,
            }
            sorted_sources(&entries, &shape)
        };
        let sources = resolve().map_err(|error| node.with_path(error));
        Ok(Self {
            node: node.clone(),
            shape,
            element,
            fill_value: element.fill_value(dataset),
            entries,
            is_unlimited,
            is_length_unknown,
            sources,
        })
    }

    /// Returns the sources that show in the plane at these indices. There is at least one, and a
    /// later one covers an earlier one.
    pub(super) fn parts_of(&self, at: &[u64]) -> Result<Vec<Part<'_>>> {
        let sources = self.sources.as_ref().map_err(Clone::clone)?;
        let frame = at.first().copied().unwrap_or(0);
        let begun = &sources[..sources.partition_point(|it| it.target.span().start <= frame)];
        let mut parts = Vec::new();
        for source in begun.iter().rev().take_while(|source| source.reach > frame) {
            if let Some(rank) = source.target.rank(at) {
                parts.push(Part { source, rank });
            }
        }
        if parts.is_empty() {
            let error = ErrorKind::Incomplete.because("no source is mapped to the frame");
            return Err(self.node.with_path(error));
        }
        parts.sort_by_key(|part| part.source.index);
        let hidden = parts.iter().rposition(|part| part.source.target.takes_whole_planes());
        Ok(parts.split_off(hidden.unwrap_or(0)))
    }
}
