//! A dataset that holds its own bytes, as opposed to a virtual one.

use super::batch_cache::BatchCache;
use super::chunked::Chunked;
use super::contiguous::Contiguous;
use super::datatype::Element;
use super::plane::PlaneBytes;
use super::shape::split;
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
    element: Element,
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

    pub(super) fn plane(
        &self,
        at: &[u64],
        unwritten: Unwritten,
        options: &Options,
        batches: &BatchCache,
    ) -> Result<Plane> {
        let layout = plane_layout(&self.node, &self.shape, self.number(), options)?;
        let outer = split(&self.shape).0;
        let bytes = match &self.storage {
            _ if at.len() != outer.len() => {
                malformed("the dataset has another number of axes than the master says")
            }
            _ if at.iter().zip(outer).any(|(index, length)| index >= length) => {
                let cause =
                    format_args!("it ends before the frame, with the shape {:?}", self.shape);
                Err(ErrorKind::Incomplete.because(cause))
            }
            Storage::Chunked(chunks) => chunks.plane(at, layout, unwritten, options, batches),
            Storage::Contiguous(rows) if unwritten == Unwritten::IsFill => {
                Ok(PlaneBytes::Rows(rows.clone(), at.to_vec()))
            }
            Storage::Contiguous(rows) => {
                rows.check(at).map(|()| PlaneBytes::Rows(rows.clone(), at.to_vec()))
            }
        };
        let bytes = bytes.map_err(|error| self.node.with_path(error))?;
        Ok(Plane {
            node: self.node.clone(),
            element: self.element,
            shape: layout.shape,
            bytes,
            gaps: Vec::new(),
        })
    }
}
