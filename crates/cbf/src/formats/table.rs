//! The table of formats, which is all that the rest of the crate knows about each.

use super::reader_spec::ReaderSpec;
use super::writer_spec::WriterSpec;
use crate::io::extensions::{before, unwrapped_name};
use crate::io::storage::OpenStorage;
use crate::{Error, ErrorKind, Result};
use std::path::Path;

/// A format that frames are read from or written to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// CBF, named `.cbf`.
    Cbf,
    /// imgCIF, the text form of CBF, named `.icf` or `.cif`.
    ImgCif,
    /// NumPy's `.npy`, with the feature `npy`.
    Npy,
    /// TIFF, named `.tif` or `.tiff`, with the feature `tiff`.
    Tiff,
    /// PNG, with the feature `png`. It is only written.
    Png,
    /// EIGER HDF5 and NXmx, named `.h5`, `.hdf5` or `.nxs`, with the feature `nexus`.
    Nexus,
}

/// One row of the table.
pub(crate) struct FormatSpec {
    pub(crate) format: Format,
    /// The name for programs. It is also the name of the format's feature.
    name: &'static str,
    /// What messages call such a file.
    pub(crate) title: &'static str,
    /// The extensions name outputs, and choose among a folder's files. They never decide how a file
    /// is read.
    extensions: &'static [&'static str],
    /// The format's names in `_array_data_external_data.format`. The first is the one that is
    /// written.
    pub(crate) imgcif_names: &'static [&'static str],
    /// Whether an uncompressed file has this format.
    recognises: fn(&dyn OpenStorage) -> bool,
    pub(crate) holds: Holds,
    /// The reader and the writer are `None` where the format's feature is off.
    pub(crate) reader: Option<ReaderSpec>,
    pub(crate) writer: Option<WriterSpec>,
}

/// How the frames of a file relate to one another, and so what the file is when it is taken whole.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Holds {
    /// It has arrays that may be frames, panels or masks. The first stands for the file.
    Arrays,
    /// It has pages, which together are one array with a further axis.
    Pages,
    /// It is a data set, which may be far too large to be one array.
    DataSet,
    /// It is a picture, and has no counts.
    Picture,
}

/// Gives `Some` of an expression that exists only with a feature, and `None` without it.
macro_rules! with_feature {
    ($feature:literal, $value:expr) => {{
        #[cfg(feature = $feature)]
        let value = Some($value);
        #[cfg(not(feature = $feature))]
        let value = None;
        value
    }};
}

/// The formats. Files are recognised in this order, and a folder's frames are those of the first
/// format that it has.
pub(crate) static FORMATS: &[FormatSpec] = &[
    FormatSpec {
        format: Format::Cbf,
        name: "cbf",
        title: "a CBF",
        extensions: &["cbf"],
        imgcif_names: &["CBF"],
        // Many files lack this line, so a file that no row recognises is read as CIF too.
        recognises: |file| file.bytes_at(0) == Some(*b"###CBF"),
        holds: Holds::Arrays,
        reader: Some(super::cif::READER),
        // `Writer` writes CBF and imgCIF, since it also keeps whole documents and hashes many files
        // at once.
        writer: None,
    },
    FormatSpec {
        format: Format::ImgCif,
        name: "imgcif",
        title: "an imgCIF",
        extensions: &["icf", "cif"],
        imgcif_names: &["CBF", "IMGCIF"],
        // An imgCIF begins as a CBF does, and only the encoding of its arrays tells the two apart.
        recognises: |_| false,
        holds: Holds::Arrays,
        reader: Some(super::cif::READER),
        writer: None,
    },
    FormatSpec {
        format: Format::Tiff,
        name: "tiff",
        title: "a TIFF image",
        extensions: &["tif", "tiff"],
        imgcif_names: &["TIFF", "TIF"],
        // A TIFF's header has eight bytes: the byte order, 42 or BigTIFF's 43, and an offset.
        recognises: |file| {
            matches!(
                file.bytes_at::<8>(0),
                Some([b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
            )
        },
        holds: Holds::Pages,
        reader: with_feature!("tiff", super::tiff::READER),
        writer: with_feature!("tiff", super::tiff::WRITER),
    },
    FormatSpec {
        format: Format::Npy,
        name: "npy",
        title: "a NumPy array",
        extensions: &["npy"],
        imgcif_names: &[],
        recognises: |file| file.bytes_at(0) == Some(*b"\x93NUM"),
        holds: Holds::Pages,
        reader: with_feature!("npy", super::npy::READER),
        writer: with_feature!("npy", super::npy::WRITER),
    },
    FormatSpec {
        format: Format::Png,
        name: "png",
        title: "a PNG picture",
        extensions: &["png"],
        imgcif_names: &[],
        recognises: |file| file.bytes_at(0) == Some(*b"\x89PNG"),
        holds: Holds::Picture,
        reader: None,
        writer: with_feature!("png", super::writer_spec::PNG_WRITER),
    },
    FormatSpec {
        format: Format::Nexus,
        name: "nexus",
        title: "an HDF5 file",
        extensions: &["h5", "hdf5", "nxs"],
        imgcif_names: &["HDF5"],
        recognises: has_hdf5_signature,
        holds: Holds::DataSet,
        reader: with_feature!("nexus", super::nexus::READER),
        writer: with_feature!("nexus", super::nexus::WRITER),
    },
];

/// Looks for HDF5's signature. It may follow a user block of 512 bytes, or of twice that, and so
/// on.
fn has_hdf5_signature(file: &dyn OpenStorage) -> bool {
    let mut later = (9..63).map_while(|power| file.bytes_at(1 << power));
    file.bytes_at(0) == Some(*b"\x89HDF") || later.any(|bytes| bytes == *b"\x89HDF\r\n\x1a\n")
}

/// A file's name, split at the extension of a format.
pub(crate) struct NameParts<'n> {
    pub(crate) stem: &'n [u8],
    /// The extension, in lower case.
    pub(crate) extension: &'static str,
    pub(crate) format: Format,
}

impl<'n> NameParts<'n> {
    /// Splits a name, from which any `.gz` or `.bz2` must have been removed.
    pub(crate) fn of(name: &'n [u8]) -> Option<Self> {
        for spec in FORMATS {
            for &extension in spec.extensions {
                if let Some(stem) = before(name, extension) {
                    return Some(Self { stem, extension, format: spec.format });
                }
            }
        }
        None
    }
}

impl std::str::FromStr for Format {
    type Err = crate::Error;

    fn from_str(name: &str) -> crate::Result<Self> {
        let choices = FORMATS.iter().map(|spec| (spec.name, spec.format));
        crate::base::choice::by_name(name, "a format", choices)
    }
}

impl Format {
    /// Whether it is CBF or imgCIF.
    pub fn is_cif(self) -> bool {
        matches!(self, Self::Cbf | Self::ImgCif)
    }

    /// The format's name: `cbf`, `imgcif`, `npy`, `tiff`, `png` or `nexus`.
    pub fn name(self) -> &'static str {
        self.spec().name
    }

    /// The index of the format's row in the table.
    pub(crate) fn row(self) -> usize {
        FORMATS.iter().position(|spec| spec.format == self).expect("each format has a row")
    }

    pub(crate) fn spec(self) -> &'static FormatSpec {
        &FORMATS[self.row()]
    }

    /// Recognises an uncompressed file. One that no row recognises is taken for a CBF, whose parser
    /// then says what is wrong with it.
    pub(crate) fn of_content(file: &dyn OpenStorage) -> Self {
        FORMATS.iter().find(|spec| (spec.recognises)(file)).map_or(Self::Cbf, |spec| spec.format)
    }

    /// The format that a name promises, ignoring any `.gz` or `.bz2`.
    pub(crate) fn of_name(path: &Path) -> Option<Self> {
        NameParts::of(unwrapped_name(path)).map(|parts| parts.format)
    }

    /// The format that a description calls by this name.
    pub(crate) fn of_imgcif_name(name: &str) -> Option<Self> {
        let has_name =
            |spec: &&FormatSpec| spec.imgcif_names.iter().any(|it| it.eq_ignore_ascii_case(name));
        FORMATS.iter().find(has_name).map(|spec| spec.format)
    }

    /// Lists the formats that a description can point to, as in "CBF, TIFF and HDF5".
    pub(crate) fn list_of_imgcif_names() -> String {
        let mut names: Vec<_> =
            FORMATS.iter().filter_map(|spec| spec.imgcif_names.first().copied()).collect();
        names.dedup();
        let last = names.pop().unwrap_or_default();
        format!("{} and {last}", names.join(", "))
    }

    pub(crate) fn reader(self) -> Result<&'static ReaderSpec> {
        self.spec().reader.as_ref().ok_or_else(|| self.not_built())
    }

    pub(crate) fn writer(self) -> Result<&'static WriterSpec> {
        self.spec().writer.as_ref().ok_or_else(|| self.not_built())
    }

    fn not_built(self) -> Error {
        let cause = format!("the crate was built without its feature `{}`", self.name());
        ErrorKind::Unsupported.because(cause)
    }
}
