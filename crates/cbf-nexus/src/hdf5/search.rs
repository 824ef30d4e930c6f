//! The name in a link → a file. A master comes from elsewhere, so it may not lead just anywhere.

use crate::{Error, ErrorKind, Result};
use std::path::{Component, Path, PathBuf};

pub(super) struct Search {
    /// The master's folder as it was named, and that of the real file if the master is a symbolic link.
    folders: Vec<PathBuf>,
    root: Option<PathBuf>,
    /// The real paths of all three.
    allowed: Vec<PathBuf>,
}

/// Where the file of a link is looked for first, from the master's folder.
pub(crate) fn name_beside_master(name: &str) -> &Path {
    let path = Path::new(name);
    let stays_inside =
        path.components().all(|it| matches!(it, Component::Normal(_) | Component::CurDir));
    // The name may have been written on Windows.
    if stays_inside && !name.contains('\\') {
        return path;
    }
    Path::new(name.rsplit(['/', '\\']).next().unwrap_or(name))
}

impl Search {
    pub(super) fn new(master: &Path, root: Option<&Path>) -> Self {
        let real = master.is_symlink().then(|| master.canonicalize().ok()).flatten();
        let masters = [master].into_iter().chain(real.as_deref());
        let folders: Vec<_> = masters.filter_map(Path::parent).map(Path::to_owned).collect();
        let all = folders.iter().map(PathBuf::as_path).chain(root);
        let allowed =
            all.filter_map(|folder| Path::new(".").join(folder).canonicalize().ok()).collect();
        Self { folders, root: root.map(Path::to_owned), allowed }
    }

    /// Where to look, in order.
    fn candidates(&self, name: &str) -> Vec<PathBuf> {
        let path = Path::new(name);
        let near = name_beside_master(name);
        // Even looking for it would have Windows call the other machine.
        let is_remote =
            cfg!(windows) && matches!(name.as_bytes(), [b'/' | b'\\', b'/' | b'\\' | b'?', ..]);
        let beside = self.folders.iter().map(|folder| folder.join(near));
        let further = self.root.iter().flat_map(|root| {
            let as_written = self.folders.iter().filter(|_| !is_remote).map(|it| it.join(path));
            as_written.chain([root.join(near)])
        });
        beside.chain(further).collect()
    }

    fn is_allowed(&self, path: &Path) -> bool {
        path.canonicalize().is_ok_and(|real| self.allowed.iter().any(|it| real.starts_with(it)))
    }

    pub(super) fn find(&self, name: &str) -> Result<PathBuf> {
        let candidates = self.candidates(name);
        if let Some(found) = candidates.iter().find(|path| self.is_allowed(path)) {
            return Ok(found.clone());
        }
        let first = candidates.first().map_or(Path::new(name), PathBuf::as_path);
        let advice = "name a folder that holds it as the external root (--external-root)";
        let error = match std::fs::metadata(first) {
            Ok(_) => ErrorKind::Io(std::io::ErrorKind::PermissionDenied)
                .because(format_args!("it is a link out of the master's folder; {advice}")),
            Err(error) if first.ends_with(name) => Error::from(error),
            Err(error) => ErrorKind::Io(error.kind()).because(format_args!(
                "{error}; the master calls it {name}: move it here, or {advice}"
            )),
        };
        Err(error.in_file(first))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_link_is_not_followed_to_a_share_on_windows() {
        let search = Search::new(Path::new("visit/master.h5"), Some(Path::new("root")));
        let near = ["visit/data.h5", "root/data.h5"].map(PathBuf::from);
        for name in [r"\\host\share\data.h5", "//host/share/data.h5", r"\??\UNC\host\data.h5"] {
            let mut expected = near.to_vec();
            if !cfg!(windows) {
                expected.insert(1, Path::new("visit").join(name));
            }
            assert_eq!(search.candidates(name), expected, "{name}");
        }
        assert!(search.candidates("/disk/data.h5").contains(&"/disk/data.h5".into()));
    }
}
