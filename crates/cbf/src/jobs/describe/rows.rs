//! The rows of `_array_data_external_data`, which point to each frame's bytes.

use super::deposit::Location;
use crate::cif::{Block, Quoting, Value};
use crate::file::frame_source::DataLocation;
use crate::file::header::{EXTERNAL, POINTER};
use crate::io::output::in_real_folder;
use crate::{ArrayInfo, ErrorKind, Format, Header, Result, Sweep, Wrapping};
use std::path::PathBuf;

/// Where one frame's pixels are stored.
pub(super) struct FrameLocation {
    pub(super) file: PathBuf,
    format: &'static str,
    dataset: Option<String>,
    /// The frame's number in a file of several, from 1.
    frame: Option<usize>,
}

impl FrameLocation {
    /// Locates the frame at `index`. A master's frame is located in its data file, so that a reader
    /// needs no other file.
    pub(super) fn locate(sweep: &Sweep, index: usize, header: &Header) -> Result<Self> {
        let members = sweep.members();
        // A CBF's header already says how its array is stored, so such a file need not be opened
        // again.
        let frame = if header.array().is_some() && !sweep.is_stack() {
            None
        } else {
            Some(members.open(index, &sweep.options, Vec::new())?)
        };
        let format = frame.as_ref().map_or(Format::Cbf, |frame| frame.file.format());
        let Some(&format) = format.spec().imgcif_names.first() else {
            let known = Format::list_of_imgcif_names();
            return Err(ErrorKind::Unsupported
                .because(format_args!("a description points only to {known} files")));
        };
        if let Some(frame) = &frame
            && let Some(DataLocation { file, dataset, index }) = frame.location()?
        {
            let (dataset, frame) = (Some(dataset), Some(index + 1));
            return Ok(Self { file: in_real_folder(&file), format, dataset, frame });
        }
        let frame = frame.and_then(|frame| frame.part).map(|index| index + 1);
        Ok(Self { file: in_real_folder(&members.path(index)), format, dataset: None, frame })
    }

    /// Adds the row with this id, using only the columns that it needs.
    pub(super) fn add_row(
        &self,
        block: &mut Block<'_>,
        id: usize,
        Location { uri, archive }: Location,
    ) -> Result<()> {
        let (archive_format, archive_path) = archive.unzip();
        let wrapping = match Wrapping::of_path(&self.file) {
            Wrapping::None => None,
            Wrapping::Gzip => Some("GZ"),
            Wrapping::Bzip2 => Some("BZ2"),
        };
        let (id, frame) = (id.to_string(), self.frame.map(|frame| frame.to_string()));
        let cells = [
            ("id", Some(&*id)),
            ("format", Some(self.format)),
            ("uri", Some(&*uri)),
            ("archive_format", archive_format),
            ("archive_path", archive_path.as_deref()),
            ("file_compression", wrapping),
            ("path", self.dataset.as_deref()),
            ("frame", frame.as_deref()),
        ];
        // Values are written bare, because few readers would unfold a long address in a text field.
        let stated = cells.into_iter().filter_map(|(column, text)| Some((column, text?)));
        let values = stated.map(|(column, text)| Ok((column, Value::quoted(text, Quoting::Bare)?)));
        Ok(block.add_row(EXTERNAL, values.collect::<Result<Vec<_>>>()?)?)
    }
}

/// Links each row of `_array_data` to the external row of the same number, and states the arrays'
/// type and compression.
pub(super) fn link_arrays(block: &mut Block<'_>, usual: &ArrayInfo) -> Result<()> {
    let rows = 0..block.table("array_data").rows().len();
    block.set_rows(POINTER, rows.map(|row| (row, row + 1)))?;
    let type_name = usual.element_type().dictionary_name();
    block.set(
        "_array_structure.encoding_type",
        type_name.map_or(Ok(Value::unknown()), Value::new)?,
    )?;
    Ok(block.set("_array_structure.compression_type", usual.compression().name())?)
}
