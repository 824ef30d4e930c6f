//! The arrays of a description, whose pixels are in other files.

use super::index::Index;
use super::{Array, Document, PixelLocation};
use crate::base::options::Options;
use crate::file::external::{ExternalFile, Externals, Link, LinkedFrame, Uri};
use crate::file::header::POINTER;
use crate::file::section::{ArrayStructure, Axis};
use crate::{ArrayInfo, ElementType, Error, ErrorKind, Result, Warning, WarningKind};
use std::ops::Range;
use std::sync::Arc;

/// Drops a shape's leading axes of length 1, as a MIME header does.
fn trimmed(mut shape: &[usize]) -> &[usize] {
    while let [1, rest @ ..] = shape {
        shape = rest;
    }
    shape
}

impl Document {
    pub(crate) fn has_external_arrays(&self) -> bool {
        self.arrays().any(|array| array.is_external())
    }

    /// Keeps only the arrays that the file holds itself, for a file whose links must not be
    /// followed.
    pub(crate) fn hide_external_arrays(&mut self) {
        if self.has_external_arrays() {
            let mut index = Index::of(&self.cif);
            index.sites.retain(|site| site.stored().is_some());
            self.index = index.into();
        }
    }

    pub(crate) fn has_relative_links(&self) -> bool {
        let mut links = self.arrays().filter(Array::is_external).flat_map(|array| array.link());
        links.any(|link| matches!(Uri::parse(&link.uri), Uri::Relative(_)))
    }

    /// Lists each valid link, with the index of its array.
    fn links(&self) -> Result<Vec<(usize, Link)>> {
        // Many rows may share one long address, and each link has its own copy of it. So the total
        // is bounded.
        const MAX_GROWTH: usize = 16;
        let (mut links, mut room) = (Vec::new(), MAX_GROWTH * self.source.bytes.len() + (16 << 20));
        for array in self.arrays().filter(Array::is_external) {
            let Ok(link) = array.link() else { continue };
            let too_many = || {
                ErrorKind::Limit
                    .because("the file's rows repeat more addresses than a file of its size may")
            };
            room = room.checked_sub(link.size()).ok_or_else(too_many)?;
            links.push((array.index, link));
        }
        Ok(links)
    }

    fn externals(&self) -> Result<Arc<Externals>> {
        let make = || {
            Ok(Externals::new(
                self.path(),
                self.links()?,
                self.linked_formats,
                self.options.threads,
            )
            .into())
        };
        self.index().externals.get_or_init(make).clone()
    }

    /// Lists the files and archives that hold its external arrays, leaving out those that are
    /// missing.
    pub(crate) fn external_files(&self, options: &Options) -> Vec<ExternalFile> {
        self.externals().map_or(Vec::new(), |externals| externals.files(options))
    }
}

impl Array<'_> {
    /// Whether the pixels are in another file, which `_array_data_external_data` names.
    ///
    /// That file is looked for in and below the description's folder and the [external
    /// root](crate::Reader::external_root). No network connection is ever opened.
    ///
    /// ```
    /// let text = "data_a _array_data.external_data_id 1 _array_data_external_data.id 1
    ///     _array_data_external_data.uri https://archive.invalid/frame_0001.cbf\n";
    /// # let downloads = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures");
    /// let document = cbf::Reader::new().external_root(downloads).open_bytes(text)?;
    /// assert!(document.array(0)?.is_external());
    /// assert_eq!(document.array(0)?.decode()?.shape(), [619, 487]);
    /// # Ok::<(), cbf::Error>(())
    /// ```
    pub fn is_external(&self) -> bool {
        self.site.stored().is_none()
    }

    pub(crate) fn link(&self) -> Result<Link> {
        let block = &self.document.cif().blocks()[self.site.block];
        let row = block.table("array_data").row(self.site.row).expect("a site is of a row");
        let link = Link::row(block, &row).and_then(|row| self.document.linked_formats.link(&row));
        link.map_err(|error| self.with_location(error))
    }

    /// Adds the description's name and the array's row to an error, unless another file is at
    /// fault.
    fn with_location(&self, error: Error) -> Error {
        let column = self.document.cif().blocks()[self.site.block].column(POINTER);
        match column.and_then(|column| column.get(self.site.row)?.offset()) {
            Some(offset) if error.path().is_none() => self.document.source.locate(error, offset),
            _ => error.named(self.document.path()),
        }
    }

    /// Opens the file of an external array. `wanted` are the indices of the arrays that will be
    /// read too.
    pub(crate) fn open_if_external(
        &self,
        wanted: &Range<usize>,
        options: &Options,
    ) -> Result<Option<LinkedFrame>> {
        if !self.is_external() {
            return Ok(None);
        }
        self.open_among(wanted, options).map(Some)
    }

    /// Whether its pixels are named by an address on another machine.
    pub(crate) fn is_remote(&self) -> bool {
        self.is_external()
            && self.link().is_ok_and(|link| matches!(Uri::parse(&link.uri), Uri::Address(_)))
    }

    /// Checks that the file or archive of an external array exists, without opening it.
    pub(crate) fn find_file(&self) -> Result<()> {
        let (externals, options) = (self.document.externals()?, &self.document.options);
        externals.find(&self.link()?, options).map_err(|error| self.with_location(error))
    }

    fn open_among(&self, wanted: &Range<usize>, options: &Options) -> Result<LinkedFrame> {
        let open = || self.document.externals()?.frame(&self.link()?, wanted, options);
        open().map_err(|error| self.with_location(error))
    }

    /// Opens the frame that an external array points to.
    pub(super) fn linked_frame(&self, options: &Options) -> Result<LinkedFrame> {
        self.open_among(&(0..0), options)
    }

    fn structure(&self) -> Option<&ArrayStructure> {
        if let PixelLocation::External(described) = &self.site.location {
            described.as_deref()
        } else {
            None
        }
    }

    /// The shape that the categories give for an external array, slowest axis first.
    pub(super) fn described_shape(&self) -> Option<Vec<usize>> {
        let lengths = self.structure()?.dimensions()?.into_iter().rev();
        let mut shape: Vec<_> = lengths.map(|it| it.try_into().unwrap_or(usize::MAX)).collect();
        shape.drain(..(shape.len() - trimmed(&shape).len()).min(shape.len().saturating_sub(2)));
        Some(shape)
    }

    /// Returns how an external array is stored, with the ids and the directions from its
    /// description. It fails if the description states another shape.
    pub(super) fn linked_info(&self, frame: &LinkedFrame, options: &Options) -> Result<ArrayInfo> {
        let info = frame.read(options, |source, index, options| source.info(index, options))?;
        if let Some(shape) = self.described_shape()
            && trimmed(&shape) != trimmed(&info.shape)
        {
            let cause = format_args!(
                "it has the shape {:?}, and its description says {shape:?}",
                info.shape
            );
            return Err(ErrorKind::Malformed.because(cause).in_file(frame.path()));
        }
        let axes = self.structure().map_or(&[][..], |structure| &structure.axes);
        let direction = |axis| axes.get(axis).map_or(Default::default(), |it: &Axis| it.direction);
        Ok(ArrayInfo {
            array_id: self.site.array_id.clone(),
            binary_id: self.binary_id(),
            directions: (0..info.shape.len()).rev().map(direction).collect(),
            ..info
        })
    }

    /// Warns if the description names another element type than the pixels have. The pixels keep
    /// their own type.
    pub(super) fn type_warning(&self, found: ElementType) -> Option<Warning> {
        let stated = ElementType::from_cif_name(self.structure()?.element_type.as_deref()?)?;
        let message = format_args!("the pixels are {found}, and their description says {stated}");
        (stated != found).then(|| WarningKind::Description.remark(message))
    }
}
