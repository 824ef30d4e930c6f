//! Finds the file that a link names, within the allowed folders.

use crate::{Error, ErrorKind, Remedy, Result};
use cbf_files::{AllowedFolders, name_beside};
use std::path::{Path, PathBuf};

pub(super) struct Search {
    folders: AllowedFolders,
}

impl Search {
    pub(super) fn new(master: &Path, root: Option<&Path>) -> Self {
        Self { folders: AllowedFolders::new(Some(master), root) }
    }

    pub(super) fn trusting_symbolic_links(self, is_trusting: bool) -> Self {
        Self { folders: self.folders.trusting_symbolic_links(is_trusting) }
    }

    /// Returns the paths to try, in order.
    fn candidates(&self, name: &str) -> Vec<PathBuf> {
        let path = Path::new(name);
        let near = name_beside(name);
        // Even looking for a network path would make Windows contact the other machine.
        let is_remote =
            cfg!(windows) && matches!(name.as_bytes(), [b'/' | b'\\', b'/' | b'\\' | b'?', ..]);
        let own_folders = self.folders.own();
        let mut candidates: Vec<_> = own_folders.iter().map(|folder| folder.join(near)).collect();
        if let Some(root) = self.folders.root() {
            if !is_remote {
                candidates.extend(own_folders.iter().map(|folder| folder.join(path)));
            }
            candidates.push(root.join(near));
        }
        candidates
    }

    pub(super) fn find(&self, name: &str) -> Result<PathBuf> {
        let candidates = self.candidates(name);
        if let Some(found) = candidates.iter().find(|path| self.folders.allows(path)) {
            return Ok(found.clone());
        }
        let first = candidates.first().map_or(Path::new(name), PathBuf::as_path);

        let error = match std::fs::metadata(first) {
            Ok(_) => ErrorKind::Io(std::io::ErrorKind::PermissionDenied)
                .because("the file is a link out of the master's folder;")
                .with_remedy(Remedy::NameExternalRoot),
            Err(error) if first.ends_with(name) => Error::from(error),
            Err(error) => ErrorKind::Io(error.kind())
                .because(format_args!("{error}; the master calls it {name}: move it here, or"))
                .with_remedy(Remedy::NameExternalRoot),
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
