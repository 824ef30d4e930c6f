//! Reads the planes of datasets, following virtual ones to those that hold the bytes.

use super::array::SourceName;
use super::batch_cache::{BatchCache, RowId};
use super::mapping::{Mapping, Part};
use super::mosaic::Mosaic;
use super::selection::Selected;
use super::shape::split;
use super::stored::{Stored, plane_layout};
use super::{Array, Files, Node, Plane, Unwritten};
use crate::{Error, ErrorKind, Layout, Result};
use cbf_files::Cache;
use rust_hdf5::Selection;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

/// The greatest number of virtual datasets that may lead from one to the next.
const MAX_NESTING: u32 = 4;

/// Assembling a plane may decode this many times its size, and [`SPARE_BYTES`] more, which is
/// enough for a small region of large frames. Without a bound, mappings that lead to one another
/// could take any length of time.
const MAX_WASTE: usize = 64;
const SPARE_BYTES: usize = 256 << 20;
/// Reading a plane counts as at least this many bytes, however small it is.
const LEAST_COST: usize = 4 << 10;

/// The most decoded chunks that are kept for later windows.
pub(super) const KEPT_CHUNKS: usize = 256;

/// A master's files, and those of their datasets that are open.
pub(crate) struct Arrays {
    pub(crate) files: Files,
    /// The open datasets. The key is the file that links to one, the name of its own file, and its
    /// path there.
    open: Cache<(PathBuf, String, String), Arc<Array>, 16>,
    pub(super) batches: BatchCache,
    /// Decoded chunks of which a window took only some planes. The key is the row and the tile.
    pub(super) kept_chunks: Cache<(RowId, [u64; 2]), Vec<u8>, KEPT_CHUNKS>,
    /// The memory into which the last window's chunks were read.
    pub(super) spare_buffer: Mutex<Vec<u8>>,
}

/// The dataset that gives a plane, and the plane's indices there.
pub(super) struct Holder {
    /// A virtual dataset here has to assemble the plane from parts.
    pub(super) array: Array,
    pub(super) at: Vec<u64>,
    nesting: u32,
}

/// A source that is open, with the elements that its mapping takes from it.
struct OpenPart {
    array: Arc<Array>,
    taken: Selected,
    /// The number of those elements that belong to earlier planes of the virtual dataset.
    skipped: u64,
}

impl OpenPart {
    /// Returns the indices of the source's plane that has the taken element of this rank.
    fn plane_of(&self, element: u64) -> Result<Vec<u64>> {
        let at = element.checked_div(self.taken.pixel_count()).and_then(|it| self.taken.nth(it));
        at.ok_or_else(|| self.error(ErrorKind::Incomplete, "it ends before the frame"))
    }

    fn error(&self, kind: ErrorKind, cause: impl std::fmt::Display) -> Error {
        self.array.node().with_path(kind.because(cause))
    }
}

/// The state of reading one plane, with all the planes that it is assembled from.
struct Reading {
    unwritten: Unwritten,
    /// The number of bytes that may still be decoded, once the outermost plane's size is known.
    allowance: Option<usize>,
}

impl Arrays {
    pub(crate) fn new(files: Files) -> Self {
        Self {
            files,
            open: Cache::default(),
            batches: BatchCache::default(),
            kept_chunks: Cache::default(),
            spare_buffer: Mutex::default(),
        }
    }

    /// Opens a dataset that an object in `from`'s file names.
    pub(crate) fn open(&self, from: &Node, name: &SourceName<'_>) -> Result<Arc<Array>> {
        let SourceName { file, path } = *name;
        self.open.get((from.file.path.clone(), file.to_owned(), path.to_owned()), || {
            let file =
                if file == "." { from.file.clone() } else { self.files.open(&from.file, file)? };
            Array::open(&Node::root(&file).require(path, &self.files)?, &self.files).map(Arc::new)
        })
    }

    fn open_part(&self, mapping: &Mapping, part: &Part<'_>) -> Result<OpenPart> {
        let source = part.source;
        let array =
            self.open(&mapping.node, &SourceName { file: &source.file, path: &source.path })?;
        let taken = Selected::new(&source.selection, array.shape());
        let taken = taken.map_err(|error| array.node().with_path(error))?;
        // A selection of everything does not say what shape the source should have. If another
        // file has taken the source's place, its pixels would be scrambled.
        let target = &source.target;
        let has_expected_shape = !matches!(source.selection, Selection::All)
            || taken.pixel_shape() == target.pixel_shape()
            || (taken.len() == target.len() && array.shape().len() != mapping.shape.len());
        let fits = taken.fits() && has_expected_shape;
        let open = OpenPart { array, taken, skipped: part.rank * target.pixel_count() };
        if !fits {
            let cause = format_args!(
                "its shape {:?} does not fit the master's {:?}",
                open.array.shape(),
                mapping.shape
            );
            return Err(open.error(ErrorKind::Malformed, cause));
        }
        Ok(open)
    }

    /// Follows the mappings for as long as the plane is a whole plane of one source.
    pub(super) fn locate(&self, array: &Array, at: &[u64], nesting: u32) -> Result<Holder> {
        if let Array::Virtual(mapping) = array {
            if nesting == MAX_NESTING {
                return mapping.node.fault("the virtual datasets go round in a circle");
            }
            if let [part] = &mapping.parts_of(at)?[..]
                && part.source.target.takes_whole_planes()
            {
                let open = self.open_part(mapping, part)?;
                if open.taken.takes_whole_planes()
                    && open.taken.pixel_shape() == split(&mapping.shape).1
                {
                    return self.locate(&open.array, &open.plane_of(open.skipped)?, nesting + 1);
                }
            }
        }
        Ok(Holder { array: array.clone(), at: at.to_vec(), nesting })
    }

    /// Returns the dataset that holds the first of a plane's bytes.
    pub(crate) fn first_stored(&self, array: &Array, at: &[u64]) -> Result<Arc<Stored>> {
        self.first_stored_plane(array, at).map(|(stored, _)| stored)
    }

    /// Reads the first stored byte of a plane, if its place is known.
    pub(crate) fn touch(&self, array: &Array, at: &[u64]) -> Result<()> {
        let (stored, at) = self.first_stored_plane(array, at)?;
        match stored.first_span(&at, &self.files.options)? {
            Some(span) => span.read_at(0, &mut [0]),
            None => Ok(()),
        }
    }

    /// Returns the [`first_stored`](Self::first_stored) dataset, and the plane's indices there.
    fn first_stored_plane(&self, array: &Array, at: &[u64]) -> Result<(Arc<Stored>, Vec<u64>)> {
        let mut holder = self.locate(array, at, 0)?;
        loop {
            let mapping = match holder.array {
                Array::Stored(stored) => return Ok((stored, holder.at)),
                Array::Virtual(mapping) => mapping,
            };
            let open = self.open_part(&mapping, &mapping.parts_of(&holder.at)?[0])?;
            holder = self.locate(&open.array, &open.plane_of(open.skipped)?, holder.nesting + 1)?;
        }
    }

    /// Returns a plane's shape, with the type of the dataset that holds its bytes. A virtual
    /// dataset may claim a wider type.
    pub(crate) fn layout(&self, array: &Array, at: &[u64]) -> Result<Layout> {
        let number = self.first_stored(array, at)?.number();
        plane_layout(array.node(), array.shape(), number, &self.files.options)
    }

    /// Returns the dataset that has a plane whole, and the plane's indices in it.
    pub(crate) fn source(&self, array: &Array, at: &[u64]) -> Result<(Node, Vec<u64>)> {
        self.locate(array, at, 0).map(|holder| (holder.array.node().clone(), holder.at))
    }

    pub(crate) fn plane(&self, array: &Array, at: &[u64], unwritten: Unwritten) -> Result<Plane> {
        self.read(self.locate(array, at, 0)?, &mut Reading { unwritten, allowance: None })
    }

    /// Reads `count` planes along the last leading axis as one, each below the one before. The last
    /// index of `at` is replaced.
    pub(crate) fn planes(
        &self,
        array: &Array,
        at: &[u64],
        count: u64,
        unwritten: Unwritten,
    ) -> Result<Plane> {
        let outer = &at[..at.len().saturating_sub(1)];
        Plane::stacked(count as usize, |index| {
            self.plane(array, &[outer, &[index as u64]].concat(), unwritten)
        })
    }

    fn read(&self, holder: Holder, reading: &mut Reading) -> Result<Plane> {
        match &holder.array {
            Array::Stored(stored) => {
                stored.plane(&holder.at, reading.unwritten, &self.files.options, &self.batches)
            }
            Array::Virtual(mapping) => self.assemble(mapping, &holder, reading),
        }
    }

    fn assemble(&self, mapping: &Mapping, holder: &Holder, reading: &mut Reading) -> Result<Plane> {
        let parts = mapping.parts_of(&holder.at)?;
        let layout = self.layout(&holder.array, &holder.at)?;
        let whole_allowance = layout.bytes().saturating_mul(MAX_WASTE).saturating_add(SPARE_BYTES);
        reading.allowance.get_or_insert(whole_allowance);
        let mut mosaic = Mosaic::new(mapping, &parts, layout)?;
        // The chips of one module often have a mapping each, so the last plane is kept.
        let mut last: Option<(Arc<Array>, Vec<u64>, Plane)> = None;
        for part in &parts {
            let open = self.open_part(mapping, part)?;
            let target = &part.source.target;
            let mut done = 0;
            while done < target.pixel_count() {
                let at = open.plane_of(open.skipped + done)?;
                let plane = match last.take() {
                    Some((array, known, plane))
                        if Arc::ptr_eq(&array, &open.array) && known == at =>
                    {
                        plane
                    }
                    _ => {
                        let inner = self.locate(&open.array, &at, holder.nesting + 1)?;
                        let plane = self.read(inner, reading)?;
                        reading.spend(plane.layout().bytes(), &mapping.node)?;
                        plane.decoded()?
                    }
                };
                let first = (open.skipped + done) % open.taken.pixel_count();
                let count = (open.taken.pixel_count() - first).min(target.pixel_count() - done);
                mosaic.copy(&plane, &open.taken, first..first + count, target, done)?;
                done += count;
                last = Some((open.array.clone(), at, plane));
            }
        }
        Ok(mosaic.finish())
    }
}

impl Reading {
    fn spend(&mut self, bytes: usize, node: &Node) -> Result<()> {
        self.allowance = self.allowance.and_then(|left| left.checked_sub(bytes.max(LEAST_COST)));
        if self.allowance.is_none() {
            let cause = "its mappings need far more pixels decoded than a frame has";
            return Err(node.with_path(ErrorKind::Unsupported.because(cause)));
        }
        Ok(())
    }
}
