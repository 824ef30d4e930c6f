//! The extensions of a file's name, in any case of letters.

use std::path::Path;

/// What is before an extension, if the name has it and something before it.
pub(crate) fn before<'n>(name: &'n [u8], extension: &str) -> Option<&'n [u8]> {
    let (start, end) = name.split_at_checked(name.len().checked_sub(extension.len())?)?;
    let stem = start.strip_suffix(b".").filter(|stem| !stem.is_empty());
    stem.filter(|_| end.eq_ignore_ascii_case(extension.as_bytes()))
}

/// A name without its wrappers' extensions.
pub(crate) fn unwrapped(mut name: &[u8]) -> &[u8] {
    while let Some(inner) = before(name, "gz").or(before(name, "bz2")) {
        name = inner;
    }
    name
}

/// The last part of a path, without its wrappers' extensions.
pub(crate) fn unwrapped_name(path: &Path) -> &[u8] {
    unwrapped(path.file_name().unwrap_or_default().as_encoded_bytes())
}

/// Whether a path has this extension, before those of any wrappers.
pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    before(unwrapped_name(path), extension).is_some()
}
