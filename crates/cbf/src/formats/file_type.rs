//! What a file's name, or its first bytes, say that it is.

use crate::{Error, ErrorKind, Result, Warning, WarningKind, Wrapping};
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

/// The extensions of the image formats that are neither read nor written, but for mar345's, which
/// end in a size.
const OTHER_EXTENSIONS: [(&str, ImageKind); 23] = [
    ("cxi", ImageKind::Frames),
    ("dm3", ImageKind::Frames),
    ("dm4", ImageKind::Frames),
    ("edf", ImageKind::Frames),
    ("esperanto", ImageKind::Frames),
    ("fits", ImageKind::Frames),
    ("gfrm", ImageKind::Frames),
    ("hdf", ImageKind::Frames),
    ("img", ImageKind::Frames),
    ("mccd", ImageKind::Frames),
    ("mrc", ImageKind::Frames),
    ("msk", ImageKind::Frames),
    ("npz", ImageKind::Frames),
    ("nx5", ImageKind::Frames),
    ("osc", ImageKind::Frames),
    ("rodhypix", ImageKind::Frames),
    ("sfrm", ImageKind::Frames),
    ("smv", ImageKind::Frames),
    ("bmp", ImageKind::Picture),
    ("gif", ImageKind::Picture),
    ("jpeg", ImageKind::Picture),
    ("jpg", ImageKind::Picture),
    ("pgm", ImageKind::Picture),
];

/// What the files of an image format other than CBF and imgCIF hold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ImageKind {
    /// A detector's counts.
    Frames,
    /// A drawing or a photograph.
    Picture,
}

impl ImageKind {
    /// It is `None` for the name of a CBF or an imgCIF, and for a name that tells no image format.
    /// The extensions of wrappers are passed over.
    pub(crate) fn of_path(path: &Path) -> Option<Self> {
        let name = unwrapped(path.file_name()?.as_encoded_bytes());
        match split_extension(name) {
            Some((_, (_, Format::Cbf | Format::ImgCif))) => return None,
            Some((_, (_, Format::Png))) => return Some(Self::Picture),
            Some(_) => return Some(Self::Frames),
            None => {}
        }
        let digits = name.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
        if digits == 4 && before(&name[..name.len() - digits], "mar").is_some() {
            return Some(Self::Frames);
        }
        let mut others = OTHER_EXTENSIONS.into_iter();
        others.find(|(extension, _)| before(name, extension).is_some()).map(|(_, kind)| kind)
    }
}

/// Whether a name is that of a ZIP or a tar archive, however that is compressed.
pub(crate) fn is_named_as_archive(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let mut extensions = name.split('.').skip(1);
    extensions.any(|it| ["zip", "tar", "tgz", "tbz", "tbz2", "txz", "7z"].contains(&it))
}

/// Refuses a name under which other programs would expect another image format than CBF.
pub(crate) fn check_name_of_cbf(path: &Path) -> Result<()> {
    if ImageKind::of_path(path).is_none() {
        return Ok(());
    }
    let way_out = if FileType::of_path(path).is_some() {
        "name it .cbf, or convert the frames to write that format"
    } else {
        "that format is not written, so name it .cbf"
    };
    let cause = format_args!("its extension is that of another image format than CBF; {way_out}");
    Err(ErrorKind::Usage.because(cause).in_file(path))
}

/// A warning for a name that stands for another image format than the one that was asked for.
pub(crate) fn misleading_name(path: &Path, written: FileType) -> Option<Warning> {
    let is_misleading = match FileType::of_path(path).map(FileType::format) {
        Some(named) => named != written.format && !(named.is_cif() && written.format.is_cif()),
        None => ImageKind::of_path(path).is_some(),
    };
    let path = path.display();
    let message = format_args!("{path} is written as {written}, though its name says otherwise");
    is_misleading.then(|| WarningKind::Output.remark(message))
}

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
