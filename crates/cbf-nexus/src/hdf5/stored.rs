//! A dataset that holds its own bytes, as opposed to a virtual one.

use super::chunked::{Chunked, TileCache};
use super::contiguous::Contiguous;
use super::datatype::Element;
use super::plane::PlaneBytes;
use super::shape::split;
use super::{Node, Options, Plane, guarded};
use crate::error::{malformed, unsupported};
use crate::{ErrorKind, Layout, Result};
use rust_hdf5::H5Dataset;
use std::sync::{Arc, OnceLock};

enum Storage {
    Chunked(Chunked),
    Contiguous(Arc<Contiguous>),
}

pub(crate) struct Stored {
    pub(super) node: Node,
    pub(super) shape: Vec<u64>,
    element: Element,
    storage: Storage,
}

impl Stored {
    pub(super) fn open(node: &Node, dataset: H5Dataset) -> Result<Self> {
        if !guarded(|| dataset.external_files())?.is_empty() {
            return unsupported("its bytes lie in a raw file outside HDF5");
        }
        let shape = guarded(|| dataset.shape())?;
        let element = Element::of(&guarded(|| dataset.datatype())?)?;
        let storage = match guarded(|| Ok(dataset.chunk_dims()))? {
            _ if dataset.is_null() => return malformed("it has no value"),
            Some(chunk) if chunk.len() != shape.len() || chunk.contains(&0) => {
                return malformed(format_args!(
                    "chunks of {chunk:?} do not fit the shape {shape:?}"
                ));
            }
            Some(chunk) => Storage::Chunked(Chunked::new(node, dataset, chunk)?),
            None => {
                let (node, shape, is_allocated) = (node.clone(), shape.clone(), OnceLock::new());
                Storage::Contiguous(
                    Contiguous { node, dataset, shape, element, is_allocated }.into(),
                )
            }
        };
        Ok(Self { node: node.clone(), shape, element, storage })
    }

    pub(crate) fn layout(&self, options: &Options) -> Result<Layout> {
        let (number, shape) = (self.element.number, split(&self.shape).1);
        match options
            .checked_size(&shape, number.size)
            .map_err(|error| self.node.with_path(error))?
        {
            0 => self.node.fault("it has no elements"),
            _ => Ok(Layout { number, shape: shape.map(|length| length as usize) }),
        }
    }

    pub(super) fn plane(&self, at: &[u64], options: &Options, cache: &TileCache) -> Result<Plane> {
        let (layout, outer) = (self.layout(options)?, split(&self.shape).0);
        let bytes = match &self.storage {
            _ if at.len() != outer.len() => {
                malformed("the dataset has another number of axes than the master says")
            }
            _ if at.iter().zip(outer).any(|(index, length)| index >= length) => {
                let cause =
                    format_args!("it ends before the frame, with the shape {:?}", self.shape);
                Err(ErrorKind::Incomplete.because(cause))
            }
            Storage::Chunked(chunks) => chunks
                .plane(at, layout, options, cache)
                .map(|it| PlaneBytes::Chunk(it, options.backend)),
            Storage::Contiguous(rows) => {
                rows.check(at).map(|()| PlaneBytes::Rows(rows.clone(), at.to_vec()))
            }
        };
        let bytes = bytes.map_err(|error| self.node.with_path(error))?;
        Ok(Plane { node: self.node.clone(), element: self.element, shape: layout.shape, bytes })
    }
}
