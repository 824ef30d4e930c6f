//! Where each frame's bytes are now → the rows that point to them.

use super::deposit::Location;
use crate::cif::{Block, Quoting, Value};
use crate::file::header::{EXTERNAL, POINTER};
use crate::io::output::in_real_folder;
use crate::sweep::Members;
use crate::{ArrayInfo, ErrorKind, FileType, Format, Result, Sweep, Wrapping};
use std::path::PathBuf;

pub(super) struct Whereabouts {
    pub(super) file: PathBuf,
    format: &'static str,
    dataset: Option<String>,
    /// From 1, in a file of several.
    frame: Option<usize>,
}

impl Whereabouts {
    /// A master's frame is named by its data file, which is all that a reader then needs.
    pub(super) fn of(sweep: &Sweep, index: usize) -> Result<Self> {
        let (members, path) = (sweep.members(), sweep.members().path(index));
        let format = match members {
            Members::Whole(file) | Members::Parts(file, _) => file.format(),
            Members::Files(_) => FileType::of_path(&path).map_or(Format::Cbf, FileType::format),
        };
        let frame = sweep.number(index).filter(|_| sweep.is_stack()).map(|number| number as usize);
        let own = Self { file: in_real_folder(&path), format: "CBF", dataset: None, frame };
        let refusal = || {
            ErrorKind::Unsupported.because("a description points only to CBF, TIFF and HDF5 files")
        };
        match format {
            Format::Cbf | Format::ImgCif => Ok(own),
            Format::Tiff => Ok(Self { format: "TIFF", ..own }),
            _ => {
                let found = members.open(index, &sweep.options, Vec::new())?.whereabouts()?;
                let (file, dataset, place) = found.ok_or_else(refusal)?;
                Ok(Self {
                    file: in_real_folder(&file),
                    format: "HDF5",
                    dataset: Some(dataset),
                    frame: Some(place + 1),
                })
            }
        }
    }

    /// Adds the row of this id, with the columns that it needs.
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
        // Few readers would unfold a long address.
        let stated = cells.into_iter().filter_map(|(column, text)| Some((column, text?)));
        let values = stated.map(|(column, text)| Ok((column, Value::quoted(text, Quoting::Bare)?)));
        Ok(block.add_row(EXTERNAL, values.collect::<Result<Vec<_>>>()?)?)
    }
}

/// Gives each row of `_array_data` the row of its own number, and says what the arrays are.
pub(super) fn point(block: &mut Block<'_>, usual: &ArrayInfo) -> Result<()> {
    let rows = 0..block.table("array_data").rows().len();
    block.set_rows(POINTER, rows.map(|row| (row, row + 1)))?;
    let of = usual.element_type().dictionary_name();
    block.set("_array_structure.encoding_type", of.map_or(Ok(Value::unknown()), Value::new)?)?;
    Ok(block.set("_array_structure.compression_type", usual.compression().name())?)
}
