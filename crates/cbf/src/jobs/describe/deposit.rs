//! Where a data set will lie, and so what a description calls each of its files.

use crate::external::{Uri, encode_path};
use crate::output::in_real_folder;
use crate::{ErrorKind, Result};
use std::path::{Path, PathBuf};

/// Each ending of an archive's name, with its `archive_format`.
const ARCHIVES: [(&str, &str); 6] = [
    (".zip", "ZIP"),
    (".tgz", "TGZ"),
    (".tar.gz", "TGZ"),
    (".tbz", "TBZ"),
    (".tbz2", "TBZ"),
    (".tar.bz2", "TBZ"),
];

/// Where the files will lie that [`Sweep::describe`](crate::Sweep::describe) points to.
///
/// ```
/// use cbf::jobs::{Deposit, Target};
///
/// # let fixtures = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures");
/// # let (frames, folder) = (format!("{fixtures}/frame_0001.cbf"), tempfile::tempdir()?);
/// # let path = folder.path().join("scans.cif");
/// let deposit = Deposit::at("https://archive.invalid/record/7/files/");
/// cbf::Sweep::open(&frames)?.describe(&deposit, &Target::file(&path), |_| {})?;
///
/// let image = cbf::Reader::new().external_root(fixtures).read(&path)?;
/// assert_eq!(image.as_slice::<i32>()?, cbf::read(&frames)?.as_slice::<i32>()?);
/// # Ok::<(), cbf::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Deposit {
    address: Option<String>,
    folder: String,
}

/// What a description says of one file.
pub(super) struct Location {
    pub(super) uri: String,
    /// The archive's format, and the file's path in it.
    pub(super) archive: Option<(&'static str, String)>,
}

impl Deposit {
    /// Where they are now, which is in or below the description's folder.
    pub fn in_place() -> Self {
        Self::default()
    }

    /// At a URI, which may be relative to the description. It is that of their folder, or of an archive
    /// if it ends in `.zip`, `.tgz`, `.tar.gz`, `.tbz`, `.tbz2` or `.tar.bz2`.
    pub fn at(address: impl Into<String>) -> Self {
        Self { address: Some(address.into()), ..Self::default() }
    }

    /// They lie in this folder of the archive, or below the address.
    #[must_use]
    pub fn inside(self, folder: impl Into<String>) -> Self {
        Self { folder: folder.into(), ..self }
    }

    pub(super) fn is_in_place(&self) -> bool {
        self.address.is_none()
    }

    /// The folder that the files' paths count from. `files` are each [`in_real_folder`].
    pub(super) fn base<'a>(
        &self,
        files: impl Iterator<Item = &'a Path> + Clone,
        output: Option<&Path>,
    ) -> PathBuf {
        let inner = match self.address {
            None => in_real_folder(output.unwrap_or(Path::new("-"))),
            Some(_) => files.clone().next().map(Path::to_owned).unwrap_or_default(),
        };
        let holds_all =
            |folder: &&Path| self.is_in_place() || files.clone().all(|it| it.starts_with(folder));
        inner.ancestors().skip(1).find(holds_all).map(Path::to_owned).unwrap_or_default()
    }

    pub(super) fn locate(&self, file: &Path, base: &Path) -> Result<Location> {
        let refusal = |cause| ErrorKind::Usage.because(cause).in_file(file);
        let below = file.strip_prefix(base).map_err(|_| {
            refusal("it is not in or below the description's folder: write the description beside it, or give an address")
        })?;
        let own: Option<Vec<_>> =
            below.iter().map(|part| part.to_str().filter(|it| !it.contains('\\'))).collect();
        let own = own.ok_or_else(|| refusal("its name is not UTF-8, or has a backslash"))?;
        let parts = self.folder.split('/').filter(|part| !["", "."].contains(part)).chain(own);
        let Some(address) = self.address.as_deref().filter(|address| !address.is_empty()) else {
            return Ok(Location { uri: encode_path(parts), archive: None });
        };
        let (address, path) =
            (address.replace(' ', "%20"), Uri::parse(address).path().to_ascii_lowercase());
        if let Some((_, format)) = ARCHIVES.into_iter().find(|(ending, _)| path.ends_with(ending)) {
            return Ok(Location {
                uri: address,
                archive: Some((format, parts.collect::<Vec<_>>().join("/"))),
            });
        }
        let (folder, query) = address.split_at(address.find('?').unwrap_or(address.len()));
        // The address of a lone file may be given whole.
        let name = encode_path(parts);
        let folder =
            folder.strip_suffix(&name).filter(|rest| rest.ends_with('/')).unwrap_or(folder);
        Ok(Location {
            uri: format!("{}/{name}{query}", folder.trim_end_matches('/')),
            archive: None,
        })
    }
}
