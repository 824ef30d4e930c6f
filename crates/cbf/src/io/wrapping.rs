//! The gzip or bzip2 compression around a file.

use crate::Result;
use cbf_wrapper::Wrapper;
use std::io::Write;
use std::path::Path;

/// The general-purpose compression around a whole file, which is called its wrapper.
///
/// ```
/// assert_eq!(cbf::Wrapping::of_path("frame.cbf.gz"), cbf::Wrapping::Gzip);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Wrapping {
    /// The file is not compressed as a whole.
    #[default]
    None,
    /// The file is compressed with gzip, and named `.gz`.
    Gzip,
    /// The file is compressed with bzip2, and named `.bz2`.
    Bzip2,
}

/// The names are `none`, `gzip` or `gz`, and `bzip2` or `bz2`.
impl std::str::FromStr for Wrapping {
    type Err = crate::Error;

    fn from_str(name: &str) -> crate::Result<Self> {
        let choices = [
            ("none", Self::None),
            ("gzip", Self::Gzip),
            ("gz", Self::Gzip),
            ("bzip2", Self::Bzip2),
            ("bz2", Self::Bzip2),
        ];
        crate::base::choice::by_name(name, "a wrapper", choices)
    }
}

impl Wrapping {
    /// Returns the wrapping that the last extension of a name asks for.
    pub fn of_path(path: impl AsRef<Path>) -> Self {
        match path.as_ref().extension() {
            Some(extension) if extension.eq_ignore_ascii_case("gz") => Self::Gzip,
            Some(extension) if extension.eq_ignore_ascii_case("bz2") => Self::Bzip2,
            _ => Self::None,
        }
    }

    /// The extension that it adds to a name.
    pub(crate) fn suffix(self) -> &'static str {
        match self {
            Self::None => "",
            Self::Gzip => ".gz",
            Self::Bzip2 => ".bz2",
        }
    }

    pub(crate) fn of_content(start: &[u8]) -> Self {
        let found = Wrapper::of_content(start);
        [Self::Gzip, Self::Bzip2].into_iter().find(|it| it.wrapper() == found).unwrap_or_default()
    }

    pub(crate) fn wrapper(self) -> Option<Wrapper> {
        match self {
            Self::None => None,
            Self::Gzip => Some(Wrapper::Gzip),
            Self::Bzip2 => Some(Wrapper::Bzip2),
        }
    }

    /// Compresses all that `fill` writes into `output`.
    pub(crate) fn wrap(
        self,
        output: &mut dyn Write,
        fill: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        match self.wrapper() {
            Some(wrapper) => wrapper.wrap(&mut *output, fill)?,
            None => fill(output)?,
        }
        Ok(output.flush()?)
    }
}
