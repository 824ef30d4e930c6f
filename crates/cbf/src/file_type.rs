//! What a file's name, or its first bytes, say that it is.

use crate::{Error, ErrorKind, Wrapping};
use std::path::Path;

/// A format that frames are read from or written to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// `.cbf`
    Cbf,
    /// `.icf` or `.cif`: the text form.
    ImgCif,
    /// `.npy`, with the feature `npy`.
    Npy,
    /// `.tif` or `.tiff`, with the feature `tiff`.
    Tiff,
    /// `.png`, with the feature `png`. It is only written.
    Png,
    /// `.h5`, `.hdf5` or `.nxs`, with the feature `nexus`: EIGER HDF5, and NXmx.
    Nexus,
}

const EXTENSIONS: [(&str, Format); 10] = [
    ("cbf", Format::Cbf),
    ("icf", Format::ImgCif),
    ("cif", Format::ImgCif),
    ("npy", Format::Npy),
    ("tif", Format::Tiff),
    ("tiff", Format::Tiff),
    ("png", Format::Png),
    ("h5", Format::Nexus),
    ("hdf5", Format::Nexus),
    ("nxs", Format::Nexus),
];

impl Format {
    /// Whether it is CBF or imgCIF.
    pub fn is_cif(self) -> bool {
        matches!(self, Self::Cbf | Self::ImgCif)
    }

    /// `cbf`, `imgcif`, `npy`, `tiff`, `png` or `nexus`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Cbf => "cbf",
            Self::ImgCif => "imgcif",
            Self::Npy => "npy",
            Self::Tiff => "tiff",
            Self::Png => "png",
            Self::Nexus => "nexus",
        }
    }

    pub(crate) fn not_built(self) -> Error {
        let cause = format!("the crate was built without its feature `{}`", self.name());
        ErrorKind::Unsupported.because(cause)
    }

    /// One of the formats other than CIF, by a file's first four bytes.
    pub(crate) fn of_magic(start: &[u8]) -> Option<Self> {
        match start {
            [0x93, b'N', b'U', b'M', ..] => Some(Self::Npy),
            [b'I', b'I', b'*' | b'+', 0, ..] | [b'M', b'M', 0, b'*' | b'+', ..] => Some(Self::Tiff),
            [0x89, b'P', b'N', b'G', ..] => Some(Self::Png),
            [0x89, b'H', b'D', b'F', ..] => Some(Self::Nexus),
            _ => None,
        }
    }
}

/// A format with its wrapping: what the end of a file's name says.
///
/// ```
/// use cbf::{FileType, Format, Wrapping};
///
/// let found = FileType::of_path("run_0001.CBF.bz2").unwrap();
/// assert_eq!((found.format(), found.wrapping()), (Format::Cbf, Wrapping::Bzip2));
/// assert_eq!(FileType::from_extension("png.gz"), None);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FileType {
    format: Format,
    wrapping: Wrapping,
    extension: &'static str,
}

impl FileType {
    /// `.cbf`
    pub const CBF: Self = Self { format: Format::Cbf, wrapping: Wrapping::None, extension: "cbf" };

    /// By the extensions, in any case. Only CBF and imgCIF are wrapped.
    pub fn of_path(path: impl AsRef<Path>) -> Option<Self> {
        let (path, wrapping) = (path.as_ref(), Wrapping::of_path(&path));
        let (extension, format) =
            split_extension(unwrapped(path.file_name()?.as_encoded_bytes()))?.1;
        (format.is_cif() || wrapping == Wrapping::None).then_some(Self {
            format,
            wrapping,
            extension,
        })
    }

    /// By extensions alone, such as `cbf.gz`.
    pub fn from_extension(extension: &str) -> Option<Self> {
        Self::of_path(format!("file.{}", extension.trim_start_matches('.')))
    }

    /// The format.
    pub fn format(self) -> Format {
        self.format
    }

    /// The wrapping.
    pub fn wrapping(self) -> Wrapping {
        self.wrapping
    }
}

/// The extensions, such as `.cbf.gz`.
impl std::fmt::Display for FileType {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, ".{}{}", self.extension, self.wrapping.suffix())
    }
}

/// What is before an extension, if the name has it and something before it.
fn before<'n>(name: &'n [u8], extension: &str) -> Option<&'n [u8]> {
    let (start, end) = name.split_at_checked(name.len().checked_sub(extension.len())?)?;
    let stem = start.strip_suffix(b".").filter(|stem| !stem.is_empty());
    stem.filter(|_| end.eq_ignore_ascii_case(extension.as_bytes()))
}

fn split_extension(name: &[u8]) -> Option<(&[u8], (&'static str, Format))> {
    EXTENSIONS.into_iter().find_map(|known| Some((before(name, known.0)?, known)))
}

/// A name without its wrappers' extensions.
pub(crate) fn unwrapped(mut name: &[u8]) -> &[u8] {
    while let Some(inner) = before(name, "gz").or(before(name, "bz2")) {
        name = inner;
    }
    name
}

/// A name without the extensions of its format and its wrappers.
pub(crate) fn stem(name: &[u8]) -> &[u8] {
    split_extension(unwrapped(name)).map_or(unwrapped(name), |(stem, _)| stem)
}
