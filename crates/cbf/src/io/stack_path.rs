//! Splits a name such as `scan.h5::/entry/data` into a file and the path of a stack inside it.

use std::path::{Path, PathBuf};

const SEPARATOR: &str = "::";

/// A file, and what is wanted in it.
pub(crate) struct StackPath {
    pub(crate) file: PathBuf,
    pub(crate) inside: String,
}

impl StackPath {
    /// Splits a name at the first `::` that does not belong to a folder's name. Returns `None` if
    /// there is none, or if a file has the whole name.
    pub(crate) fn parse(name: &Path) -> Option<Self> {
        let text = name.to_str().filter(|text| text.contains(SEPARATOR))?;
        if name.symlink_metadata().is_ok() {
            return None;
        }
        let is_in_folder_name = |start: usize| {
            let end = text[start..].find(std::path::is_separator);
            end.is_some_and(|end| Path::new(&text[..start + end]).is_dir())
        };
        let mut starts = text.match_indices(SEPARATOR).map(|(start, _)| start);
        let start = starts.find(|&start| start > 0 && !is_in_folder_name(start))?;
        // Making a path absolute on Windows turns its strokes round.
        let inside = text[start + SEPARATOR.len()..].replace(std::path::MAIN_SEPARATOR, "/");
        Some(Self { file: text[..start].into(), inside })
    }
}

/// Returns the name that opens a stack of a file, or the file itself if `inside` is `None`.
pub(crate) fn joined(file: &Path, inside: Option<&str>) -> PathBuf {
    let mut name = file.as_os_str().to_owned();
    if let Some(inside) = inside {
        name.push(SEPARATOR);
        name.push(inside);
    }
    name.into()
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_name_that_exists_is_never_split() {
        let top = tempfile::tempdir().unwrap();
        std::fs::create_dir(top.path().join("a::b")).unwrap();
        std::fs::write(top.path().join("a::b/c::d.h5"), "").unwrap();
        assert!(StackPath::parse(&top.path().join("a::b/c::d.h5")).is_none());
        assert!(StackPath::parse(&top.path().join("a::b/absent.h5")).is_none());
        let found = StackPath::parse(&top.path().join("a::b/scan.h5::/entry/x::y")).unwrap();
        assert_eq!(found.file, top.path().join("a::b/scan.h5"));
        assert_eq!(found.inside, "/entry/x::y");
    }
}
