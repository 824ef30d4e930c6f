use crate::Result;
use cbf_wrapper::Wrapper;
use std::io::Write;
use std::path::Path;

/// A general-purpose compression around a whole file.
///
/// ```
/// assert_eq!(cbf::Wrapping::of_path("frame.cbf.gz"), cbf::Wrapping::Gzip);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Wrapping {
    /// The file as it is.
    #[default]
    None,
    /// `.gz`
    Gzip,
    /// `.bz2`
    Bzip2,
}

impl Wrapping {
    /// What the last extension of a name asks for.
    pub fn of_path(path: impl AsRef<Path>) -> Self {
        match path.as_ref().extension() {
            Some(extension) if extension.eq_ignore_ascii_case("gz") => Self::Gzip,
            Some(extension) if extension.eq_ignore_ascii_case("bz2") => Self::Bzip2,
            _ => Self::None,
        }
    }

    /// What it adds to a name.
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

    /// Wraps what `fill` writes.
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
