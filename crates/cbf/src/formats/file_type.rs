//! Tells a file's format and wrapping from its name.

use super::table::{Format, NameParts};
use super::unread::Unread;
use crate::io::extensions::{unwrapped, unwrapped_name};
use crate::{ErrorKind, Result, Warning, WarningKind, Wrapping};
use std::path::Path;

/// Whether a name is that of an image format other than CBF and imgCIF, whether or not that format
/// can be read.
pub(crate) fn is_named_as_other_image(path: &Path) -> bool {
    match Format::of_name(path) {
        Some(format) => !format.is_cif(),
        None => Unread::of_image_name(path).is_some(),
    }
}

/// Refuses a name under which other programs would expect another image format than CBF.
pub(crate) fn check_name_of_cbf(path: &Path) -> Result<()> {
    if !is_named_as_other_image(path) {
        return Ok(());
    }
    let way_out = if FileType::of_path(path).is_some() {
        "name it .cbf, or convert the frames if you want that format"
    } else {
        "that format is not written by this library, so name it .cbf"
    };
    let cause = format_args!("its extension is that of another image format than CBF; {way_out}");
    Err(ErrorKind::Usage.because(cause).in_file(path))
}

/// Returns a warning if a name stands for another image format than the one that is written.
pub(crate) fn misleading_name(path: &Path, written: FileType) -> Option<Warning> {
    let is_misleading = match FileType::of_path(path).map(FileType::format) {
        Some(named) => named != written.format && !(named.is_cif() && written.format.is_cif()),
        None => is_named_as_other_image(path),
    };
    let path = path.display();
    let message = format_args!("{path} is written as {written}, though its name says otherwise");
    is_misleading.then(|| WarningKind::Output.remark(message))
}

/// A format together with its wrapping, as the end of a file's name states them.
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
    /// An uncompressed CBF, which is named `.cbf`.
    pub const CBF: Self = Self { format: Format::Cbf, wrapping: Wrapping::None, extension: "cbf" };

    /// Finds the type from a path's extensions, ignoring case. Only CBF and imgCIF can have `.gz`
    /// or `.bz2` after them.
    pub fn of_path(path: impl AsRef<Path>) -> Option<Self> {
        let (path, wrapping) = (path.as_ref(), Wrapping::of_path(&path));
        let NameParts { extension, format, .. } = NameParts::of(unwrapped_name(path))?;
        (format.is_cif() || wrapping == Wrapping::None).then_some(Self {
            format,
            wrapping,
            extension,
        })
    }

    /// Finds the type from extensions alone, such as `cbf.gz`.
    pub fn from_extension(extension: &str) -> Option<Self> {
        Self::of_path(format!("file.{}", extension.trim_start_matches('.')))
    }

    /// The format.
    pub fn format(self) -> Format {
        self.format
    }

    /// The gzip or bzip2 around the file, if any.
    pub fn wrapping(self) -> Wrapping {
        self.wrapping
    }
}

/// It takes the extensions, as [`FileType::from_extension`] does.
impl std::str::FromStr for FileType {
    type Err = crate::Error;

    fn from_str(extension: &str) -> Result<Self> {
        Self::from_extension(extension).ok_or_else(|| {
            ErrorKind::Usage.because(format_args!(
                "{extension:?} is not the extension of a known type of file, such as cbf or cbf.gz"
            ))
        })
    }
}

/// Shows the extensions, such as `.cbf.gz`.
impl std::fmt::Display for FileType {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, ".{}{}", self.extension, self.wrapping.suffix())
    }
}

/// Returns a name without the extensions of its format and its wrappers.
pub(crate) fn stem(name: &[u8]) -> &[u8] {
    NameParts::of(unwrapped(name)).map_or(unwrapped(name), |parts| parts.stem)
}
