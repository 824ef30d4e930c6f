//! A dataset that holds its own bytes. A plane is what lies along its last two axes, and is found by
//! its indices along the others.

use super::datatype::Element;
use super::recent::Recent;
use super::tiles::Tiles;
use super::{Node, Options, Plane, guarded, unwritten};
use crate::error::{malformed, unsupported};
use crate::filters::{Chunk, Filter};
use crate::{ErrorKind, Layout, Result};
use rust_hdf5::H5Dataset;
use std::path::PathBuf;
use std::sync::OnceLock;

/// Chunks of several planes, by their dataset and place, so that each plane need not decode them again.
#[derive(Default)]
pub(super) struct TileCache(Recent<(PathBuf, String, Vec<u64>), Tiles, 4>);

pub(crate) struct Stored {
    pub(super) node: Node,
    dataset: H5Dataset,
    pub(super) shape: Vec<u64>,
    element: Element,
    /// The shape of a chunk, and the pipeline. An unknown filter harms only the chunks that used it.
    chunking: Option<(Vec<u64>, Vec<Result<Filter>>)>,
    is_unwritten: OnceLock<bool>,
}

/// The lengths before a plane's own, and those. A list is a plane of one row.
pub(super) fn split(shape: &[u64]) -> (&[u64], [u64; 2]) {
    match *shape {
        [ref outer @ .., rows, columns] => (outer, [rows, columns]),
        [columns] => (&[], [1, columns]),
        [] => (&[], [1, 1]),
    }
}

impl Stored {
    pub(super) fn open(node: &Node, dataset: H5Dataset) -> Result<Self> {
        let open = || {
            if !guarded(|| dataset.external_files())?.is_empty() {
                return unsupported("its bytes lie in a raw file outside HDF5");
            }
            let (shape, element) =
                (guarded(|| dataset.shape())?, Element::of(&guarded(|| dataset.datatype())?)?);
            let filter =
                |it: &rust_hdf5::Filter| Filter::new(it.id, &it.cd_values, it.name.as_deref());
            let chunking = match guarded(|| Ok(dataset.chunk_dims()))? {
                Some(chunk) if chunk.len() != shape.len() || chunk.contains(&0) => {
                    return malformed(format_args!(
                        "chunks of {chunk:?} do not fit the shape {shape:?}"
                    ));
                }
                Some(chunk) => {
                    Some((chunk, guarded(|| dataset.filters())?.iter().map(filter).collect()))
                }
                None => None,
            };
            Ok(Self {
                node: node.clone(),
                dataset,
                shape,
                element,
                chunking,
                is_unwritten: OnceLock::new(),
            })
        };
        open().map_err(|error| node.blame(error))
    }

    pub(crate) fn layout(&self, options: &Options) -> Result<Layout> {
        let (number, shape) = (self.element.number, split(&self.shape).1);
        match options.admit(&shape, number.size).map_err(|error| self.node.blame(error))? {
            0 => self.node.fault("it has no elements"),
            _ => Ok(Layout { number, shape: shape.map(|length| length as usize) }),
        }
    }

    pub(super) fn plane(&self, at: &[u64], options: &Options, cache: &TileCache) -> Result<Plane> {
        let (layout, outer) = (self.layout(options)?, split(&self.shape).0);
        let content = match &self.chunking {
            _ if at.len() != outer.len() => malformed("it has other axes than the master says"),
            _ if at.iter().zip(outer).any(|(index, length)| index >= length) => {
                Err(ErrorKind::Incomplete.because(format_args!(
                    "it ends before the frame, with the shape {:?}",
                    self.shape
                )))
            }
            Some((chunk, filters)) => self.chunked(at, layout, (chunk, filters), options, cache),
            None => self.contiguous(at, layout),
        };
        let content = content.map_err(|error| self.node.blame(error))?;
        Ok(Plane {
            node: self.node.clone(),
            element: self.element,
            shape: layout.shape,
            content,
            backend: options.backend,
        })
    }

    fn contiguous(&self, at: &[u64], layout: Layout) -> Result<Chunk> {
        let never_written = || Err(ErrorKind::Incomplete.because("it has not been written"));
        let total = self.shape.iter().copied().fold(layout.number.size as u64, u64::saturating_mul);
        if total > self.node.file.length {
            return never_written();
        }
        let bytes = guarded(|| self.read(at, layout.number.size))?;
        let (first, later) = bytes.split_at(layout.number.size);
        let may_be_fill = total > first.len() as u64 && bytes.starts_with(later);
        let is_declared = || unwritten::is_declared(&self.node.file.path, total).unwrap_or(true);
        if may_be_fill && *self.is_unwritten.get_or_init(is_declared) {
            return never_written();
        }
        Chunk::new(bytes, &[], layout.bytes())
    }

    /// The bytes of a plane as they are stored.
    fn read(&self, at: &[u64], size: usize) -> rust_hdf5::Result<Vec<u8>> {
        if at.is_empty() {
            return self.dataset.read_raw_bytes();
        }
        let starts = [at, &[0, 0]].concat();
        let counts = [&vec![1; at.len()], &self.shape[at.len()..]].concat();
        let mut bytes = match size {
            1 => self.dataset.read_slice::<u8>(&starts, &counts)?,
            2 => bytemuck::pod_collect_to_vec(&self.dataset.read_slice::<u16>(&starts, &counts)?),
            4 => bytemuck::pod_collect_to_vec(&self.dataset.read_slice::<u32>(&starts, &counts)?),
            _ => bytemuck::pod_collect_to_vec(&self.dataset.read_slice::<u64>(&starts, &counts)?),
        };
        // That call has put them in this machine's order.
        self.element.make_little_endian(&mut bytes);
        Ok(bytes)
    }

    fn chunked(
        &self,
        at: &[u64],
        layout: Layout,
        (chunk, filters): (&[u64], &[Result<Filter>]),
        options: &Options,
        cache: &TileCache,
    ) -> Result<Chunk> {
        let ((depths, tile), size) = (split(chunk), layout.number.size);
        let place: Vec<_> = at.iter().zip(depths).map(|(index, depth)| index / depth).collect();
        let bytes = options.admit(chunk, size)?;
        if tile == split(&self.shape).1 && bytes == layout.bytes() {
            return self.chunk(&place, [0, 0], filters, bytes);
        }
        let [down, across] = [0, 1].map(|axis| (layout.shape[axis] as u64).div_ceil(tile[axis]));
        options.admit(&[&[down, across], chunk].concat(), size)?;
        let decode = || {
            let (mut chunks, mut stored) = (Vec::new(), 0);
            for index in 0..down * across {
                let chunk = self.chunk(&place, [index / across, index % across], filters, bytes)?;
                stored += chunk.stored_bytes() as u64;
                if stored > self.node.file.length {
                    return malformed("its chunks take more bytes than the file has");
                }
                chunks.push(chunk);
            }
            Tiles::decode(chunks, tile.map(|length| length as usize), bytes, options.backend)
        };
        let depth =
            at.iter().zip(depths).fold(0, |before, (index, depth)| before * depth + index % depth);
        let key = (self.node.file.path.clone(), self.node.path.clone(), place.clone());
        let tiles = if depths.iter().all(|&depth| depth == 1) {
            decode()?.into()
        } else {
            cache.0.get(key, decode)?
        };
        Chunk::new(tiles.plane(depth as usize, layout)?, &[], layout.bytes())
    }

    fn chunk(
        &self,
        place: &[u64],
        tile: [u64; 2],
        filters: &[Result<Filter>],
        bytes: usize,
    ) -> Result<Chunk> {
        let indices = [place, &tile].concat();
        let indices = &indices[indices.len() - self.shape.len()..];
        let (stored, skipped) = guarded(|| self.dataset.read_chunk_raw_at(indices))?;
        let applied = filters.iter().zip(0..u32::BITS).filter(|(_, bit)| skipped >> bit & 1 == 0);
        Chunk::new(
            stored,
            &applied.map(|(filter, _)| filter.clone()).collect::<Result<Vec<_>>>()?,
            bytes,
        )
    }
}
