//! A dataset that holds its own bytes, as opposed to a virtual one.

use super::batch_cache::BatchCache;
use super::chunked::{Chunked, Row};
use super::contiguous::Contiguous;
use super::datatype::Element;
use super::plane::PlaneBytes;
use super::shape::split;
use super::span::Span;
use super::{Node, Options, Plane, Unwritten, guarded};
use crate::error::{malformed, unsupported};
use crate::{ErrorKind, Layout, Number, Result};
use rust_hdf5::H5Dataset;
use std::sync::{Arc, OnceLock};

enum Storage {
    Chunked(Box<Chunked>),
    Contiguous(Arc<Contiguous>),
}

pub(crate) struct Stored {
    pub(super) node: Node,
    pub(super) shape: Vec<u64>,
    pub(super) element: Element,
    storage: Storage,
}

/// Returns the layout of a plane of a dataset with this shape, if the limit allows one.
pub(super) fn plane_layout(
    node: &Node,
    shape: &[u64],
    number: Number,
    options: &Options,
) -> Result<Layout> {
    let shape = split(shape).1;
    match options.checked_size(&shape, number.size).map_err(|error| node.with_path(error))? {
        0 => node.fault("it has no elements"),
        _ => Ok(Layout { number, shape: shape.map(|length| length as usize) }),
    }
}

impl Stored {
    pub(super) fn open(node: &Node, dataset: H5Dataset) -> Result<Self> {
        if !guarded(|| dataset.external_files())?.is_empty() {
            return unsupported("its bytes lie in a raw file outside HDF5");
        }
        let chunk_shape = guarded(|| Ok(dataset.chunk_dims()))?;
        let shape = node.file.call(|| dataset.shape())?;
        let element = Element::of(&guarded(|| dataset.datatype())?)?;
        let storage = match chunk_shape {
            _ if dataset.is_null() => return malformed("it has no value"),
            Some(chunk) if chunk.len() != shape.len() || chunk.contains(&0) => {
                return malformed(format_args!(
                    "chunks of {chunk:?} do not fit the shape {shape:?}"
                ));
            }
            Some(chunk) => {
                Storage::Chunked(Chunked::new(node, dataset, element, &shape, chunk)?.into())
            }
            None => {
                let (node, shape, placement) = (node.clone(), shape.clone(), OnceLock::new());
                Storage::Contiguous(Contiguous { node, dataset, shape, element, placement }.into())
            }
        };
        Ok(Self { node: node.clone(), shape, element, storage })
    }

    pub(crate) fn number(&self) -> Number {
        self.element.number
    }

    /// Returns whether the dataset is compressed as DECTRIS's detectors do it.
    pub(crate) fn has_dectris_filter(&self) -> bool {
        matches!(&self.storage, Storage::Chunked(chunks) if chunks.has_dectris_filter())
    }

    pub(super) fn chunked(&self) -> Option<&Chunked> {
        if let Storage::Chunked(chunked) = &self.storage { Some(chunked) } else { None }
    }

    pub(super) fn layout(&self, options: &Options) -> Result<Layout> {
        plane_layout(&self.node, &self.shape, self.number(), options)
    }

    /// Fails unless the dataset has a plane at these indices.
    pub(super) fn check_has_plane(&self, at: &[u64]) -> Result<()> {
        let outer = split(&self.shape).0;
        if at.len() != outer.len() {
            return self.node.fault("the dataset has another number of axes than the master says");
        }
        if at.iter().zip(outer).any(|(index, length)| index >= length) {
            let cause = format_args!("it ends before the frame, with the shape {:?}", self.shape);
            return Err(self.node.with_path(ErrorKind::Incomplete.because(cause)));
        }
        Ok(())
    }

    pub(super) fn plane(
        &self,
        at: &[u64],
        unwritten: Unwritten,
        options: &Options,
        batches: &BatchCache,
    ) -> Result<Plane> {
        let layout = self.layout(options)?;
        self.check_has_plane(at)?;
        let bytes = match &self.storage {
            Storage::Chunked(chunks) => chunks.plane(at, layout, unwritten, options, batches),
            Storage::Contiguous(dataset) => contiguous_plane(dataset, at, layout, unwritten),
        };
        Ok(self.plane_with(bytes.map_err(|error| self.node.with_path(error))?, layout))
    }

    /// Assembles the plane at a depth of one of this dataset's rows of chunks.
    pub(super) fn plane_of_row(
        &self,
        row: &Row<'_>,
        depth: usize,
        batches: &BatchCache,
    ) -> Result<Plane> {
        Ok(self.plane_with(PlaneBytes::Decoded(row.plane(depth, batches)?), row.layout))
    }

    fn plane_with(&self, bytes: PlaneBytes, layout: Layout) -> Plane {
        let (node, element) = (self.node.clone(), self.element);
        Plane { node, element, shape: layout.shape, bytes, gaps: Vec::new() }
    }

    /// Returns where the file has the first stored bytes of a plane, if that is known.
    pub(super) fn first_span(&self, at: &[u64], options: &Options) -> Result<Option<Span>> {
        let layout = self.layout(options)?;
        self.check_has_plane(at)?;
        match &self.storage {
            Storage::Chunked(chunks) => {
                let row = chunks.row(at, layout, Unwritten::IsError, options)?;
                Ok(Some(row.written_chunk([0, 0])?.span))
            }
            Storage::Contiguous(dataset) => dataset.span(at, layout.bytes()),
        }
    }
}

fn contiguous_plane(
    dataset: &Arc<Contiguous>,
    at: &[u64],
    layout: Layout,
    unwritten: Unwritten,
) -> Result<PlaneBytes> {
    if unwritten == Unwritten::IsError {
        dataset.check()?;
    }
    Ok(match dataset.span(at, layout.bytes())? {
        Some(span) => PlaneBytes::InFile(span),
        None => PlaneBytes::Rows(dataset.clone(), at.to_vec()),
    })
}
