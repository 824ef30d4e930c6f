//! The mapping of a virtual dataset, which says which source holds each of its planes.

use super::selection::Planes;
use super::{Node, guarded};
use crate::{ErrorKind, Result};
use rust_hdf5::{H5Dataset, Selection};

pub(super) struct Source {
    /// The source's file, where `.` means the virtual dataset's own.
    pub(super) file: String,
    pub(super) path: String,
    pub(super) selection: Selection,
    planes: Planes,
    /// The source's index in the file's list. Where two sources overlap, the later one counts.
    index: usize,
    /// The last frame that this source or an earlier one holds.
    reach: u64,
}

pub(crate) struct Mapping {
    pub(super) node: Node,
    pub(super) shape: Vec<u64>,
    /// The sources, in the order of their first frames.
    pub(super) sources: Vec<Source>,
}

impl Mapping {
    pub(super) fn open(node: &Node, dataset: &H5Dataset) -> Result<Self> {
        let open = || {
            let listed = guarded(|| dataset.virtual_mappings())?;
            // To find the shape of such a dataset, `rust-hdf5` would open files wherever they lie.
            if listed.iter().any(|it| it.virtual_selection.unlim_dim().is_some()) {
                return Err(ErrorKind::Unsupported.because("a mapping is unlimited"));
            }
            let (shape, mut sources) = (guarded(|| dataset.shape())?, Vec::new());
            for (index, entry) in listed.into_iter().enumerate() {
                let planes = Planes::new(&entry.virtual_selection, &shape)?;
                let [file, path] = [entry.source_file_name, entry.source_dset_name]
                    .map(|it| it.replace("%%", "%"));
                sources.push(Source {
                    file,
                    path,
                    selection: entry.source_selection,
                    planes,
                    index,
                    reach: 0,
                });
            }
            sources.sort_by_key(|source| source.planes.span());
            let mut reach = 0;
            for source in &mut sources {
                reach = reach.max(source.planes.span().1);
                source.reach = reach;
            }
            Ok(Self { node: node.clone(), shape, sources })
        };
        open().map_err(|error| node.with_path(error))
    }

    /// Returns the source of the plane at these indices, and how many of that source's selected
    /// planes come before it.
    pub(super) fn source_of(&self, at: &[u64]) -> Result<(&Source, u64)> {
        let frame = at.first().copied().unwrap_or(0);
        let begun = &self.sources[..self.sources.partition_point(|it| it.planes.span().0 <= frame)];
        let near = begun.iter().rev().take_while(|source| source.reach >= frame);
        let matching = near.filter_map(|source| Some((source, source.planes.rank(at)?)));
        matching.max_by_key(|(source, _)| source.index).ok_or_else(|| {
            self.node.with_path(ErrorKind::Incomplete.because("no source is mapped to the frame"))
        })
    }
}
