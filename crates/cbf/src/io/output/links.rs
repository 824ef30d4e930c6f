//! Finds where a path really leads, through symbolic links.

use std::fs;
use std::path::{Component, Path, PathBuf};

/// Lists the path, and each path that its symbolic links lead to. The last need not exist.
fn chain(path: &Path) -> impl Iterator<Item = PathBuf> {
    let next = |path: &PathBuf| Some(path.parent()?.join(fs::read_link(path).ok()?));
    std::iter::successors(Some(path.to_owned()), next).take(64)
}

pub(super) fn follow(path: &Path) -> PathBuf {
    chain(path).last().unwrap_or_default()
}

/// Replaces the empty path with `.`. The parent of a bare file name is empty, which the system does
/// not accept.
pub(crate) fn dot_if_empty(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    dot_if_empty(path.parent().unwrap_or(Path::new("")))
}

/// Does what `canonicalize` does, for a path that need not exist yet.
pub(crate) fn real_path(path: &Path) -> PathBuf {
    if let Ok(real) = path.canonicalize() {
        return real;
    }
    let path = follow(path);
    if let (Ok(folder), Some(name)) = (folder_of(&path).canonicalize(), path.file_name()) {
        return folder.join(name);
    }
    let mut real = std::env::current_dir().unwrap_or_default();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir => _ = real.pop(),
            _ => real.push(part),
        }
        real = real.canonicalize().unwrap_or(real);
    }
    real
}

/// Does what [`real_path`] does, but a file that is a link keeps its own name.
pub(crate) fn in_real_folder(file: &Path) -> PathBuf {
    match file.file_name() {
        Some(name) => real_path(folder_of(file)).join(name),
        None => real_path(file),
    }
}

/// Whether a path that is no link could still stand for a file descriptor, as on macOS.
pub(super) fn may_be_descriptor(path: &Path) -> bool {
    path.file_name().and_then(|name| name.to_str()).is_some_and(|name| name.parse::<u32>().is_ok())
}

/// The number of the file descriptor that a name such as `/dev/stdout` or `/dev/fd/3` stands for.
pub(crate) fn descriptor(path: &Path) -> Option<u32> {
    let number_of = |link: PathBuf| {
        let number = link.file_name()?.to_str()?.parse().ok()?;
        let folder = folder_of(&link).canonicalize().ok()?;
        let is_table = ["/dev/fd", "/proc/thread-self/fd"]
            .iter()
            .any(|table| Path::new(table).canonicalize().is_ok_and(|table| table == folder));
        is_table.then_some(number)
    };
    chain(path).find_map(number_of)
}
