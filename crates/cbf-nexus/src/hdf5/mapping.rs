//! A virtual dataset: which source has each of its planes.

use super::selection::Planes;
use super::{Node, guarded};
use crate::{ErrorKind, Result};
use rust_hdf5::{H5Dataset, Selection};

pub(super) struct Source {
    /// `.` is the virtual dataset's own file.
    pub(super) file: String,
    pub(super) path: String,
    pub(super) selection: Selection,
    planes: Planes,
    /// Its place in the file's list. Where two overlap, the later counts.
    place: usize,
    /// The last frame that it or an earlier source has.
    reach: u64,
}

pub(crate) struct Mapping {
    pub(super) node: Node,
    pub(super) shape: Vec<u64>,
    /// In the order of their first frames.
    pub(super) sources: Vec<Source>,
}

impl Mapping {
    pub(super) fn open(node: &Node, dataset: &H5Dataset) -> Result<Self> {
        let open = || {
            let listed = guarded(|| dataset.virtual_mappings())?;
            // For the shape of such a dataset, `rust-hdf5` would open files wherever they lie.
            if listed.iter().any(|it| it.virtual_selection.unlim_dim().is_some()) {
                return Err(ErrorKind::Unsupported.because("a mapping is unlimited"));
            }
            let (shape, mut sources) = (guarded(|| dataset.shape())?, Vec::new());
            for (place, entry) in listed.into_iter().enumerate() {
                let planes = Planes::new(&entry.virtual_selection, &shape)?;
                let [file, path] = [entry.source_file_name, entry.source_dset_name]
                    .map(|it| it.replace("%%", "%"));
                sources.push(Source {
                    file,
                    path,
                    selection: entry.source_selection,
                    planes,
                    place,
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
        open().map_err(|error| node.blame(error))
    }

    /// The source of the plane at these indices, and how many of its picked planes come before.
    pub(super) fn source_of(&self, at: &[u64]) -> Result<(&Source, u64)> {
        let frame = at.first().copied().unwrap_or(0);
        let begun = &self.sources[..self.sources.partition_point(|it| it.planes.span().0 <= frame)];
        let near = begun.iter().rev().take_while(|source| source.reach >= frame);
        let holders = near.filter_map(|source| Some((source, source.planes.rank(at)?)));
        holders.max_by_key(|(source, _)| source.place).ok_or_else(|| {
            self.node.blame(ErrorKind::Incomplete.because("no source is mapped to the frame"))
        })
    }
}
