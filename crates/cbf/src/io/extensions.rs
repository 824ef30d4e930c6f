//! Finds the extensions of a file's name, ignoring case.

use std::path::Path;

/// Returns the part before an extension, if the name has that extension and something before it.
pub(crate) fn before<'n>(name: &'n [u8], extension: &str) -> Option<&'n [u8]> {
    let (start, end) = name.split_at_checked(name.len().checked_sub(extension.len())?)?;
    if !end.eq_ignore_ascii_case(extension.as_bytes()) {
        return None;
    }
    start.strip_suffix(b".").filter(|stem| !stem.is_empty())
}

/// Returns a name without any `.gz` or `.bz2`.
pub(crate) fn unwrapped(mut name: &[u8]) -> &[u8] {
    while let Some(inner) = before(name, "gz").or(before(name, "bz2")) {
        name = inner;
    }
    name
}

/// Returns the last part of a path, without any `.gz` or `.bz2`.
pub(crate) fn unwrapped_name(path: &Path) -> &[u8] {
    unwrapped(path.file_name().unwrap_or_default().as_encoded_bytes())
}

/// Whether a path has this extension, ignoring any `.gz` or `.bz2` after it.
pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    before(unwrapped_name(path), extension).is_some()
}
