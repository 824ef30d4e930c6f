//! Says where a data set will be deposited, and so what a description calls each of its files.

use crate::file::external::{Uri, encode_path};
use crate::formats::file_type::is_named_as_other_image;
use crate::io::output::in_real_folder;
use crate::{ErrorKind, FileType, Origin, Result};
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

/// The extensions of archives and compressions for which the dictionary has no `archive_format`.
const OTHER_ARCHIVES: [&str; 19] = [
    "7z", "bz2", "cab", "cpio", "gz", "iso", "lz", "lz4", "lzma", "rar", "tar", "taz", "tb2",
    "tlz", "txz", "tzst", "xz", "z", "zst",
];

/// Lists the file names that an address may contain, in lower case: the end of its path, and the
/// values in its query. An address that ends in `/` is a folder, and has an empty name.
fn names_in(address: &str) -> Vec<String> {
    let lower = address.to_ascii_lowercase();
    let uri = Uri::parse(&lower);
    // Zenodo's API puts `/content` after a file's name.
    let path = uri.path().strip_suffix("/content").unwrap_or(uri.path());
    let query = lower.split_once('?').map_or("", |(_, query)| query);
    let values = query.split(['&', '#']).filter_map(|pair| Some(pair.split_once('=')?.1));
    let names = [path].into_iter().chain(values);
    names.map(|name| name.rsplit('/').next().unwrap_or(name).to_owned()).collect()
}

/// Refuses an address that would be taken for a folder, if its name says that it is a file.
fn check_is_folder(address: &str) -> Result<()> {
    for name in names_in(address) {
        let extension = name.rsplit_once('.').map_or("", |(_, extension)| extension);
        let cause = if FileType::of_path(&name).is_some() || is_named_as_other_image(name.as_ref())
        {
            "is one file, and not the one that holds the frames; give the address of their folder"
        } else if OTHER_ARCHIVES.contains(&extension) {
            "is an archive that imgCIF has no name for; deposit a .zip, .tar.gz or .tar.bz2 archive"
        } else {
            continue;
        };
        return Err(ErrorKind::Usage
            .because(format_args!("{address} {cause}, or if it is a folder, end it with /")));
    }
    Ok(())
}

/// Where the files will be that [`Sweep::describe`](crate::Sweep::describe) points to.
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
    pub(super) origin: Option<Origin>,
}

/// Where a description says that one file is.
pub(super) struct Location {
    pub(super) uri: String,
    /// The archive's format, and the file's path in it.
    pub(super) archive: Option<(&'static str, String)>,
}

impl Deposit {
    /// The files stay where they are now, which must be in or below the description's folder.
    pub fn in_place() -> Self {
        Self::default()
    }

    /// The files will be at a URI, which may be relative to the description.
    ///
    /// It is the URI of their folder, or of an archive if it ends in `.zip`, `.tgz`, `.tar.gz`,
    /// `.tbz`, `.tbz2` or `.tar.bz2`. The job refuses an archive of another kind, such as `.tar` or
    /// `.tar.xz`, since imgCIF has no name for it.
    pub fn at(address: impl Into<String>) -> Self {
        Self { address: Some(address.into()), ..Self::default() }
    }

    /// The files will be in this folder of the archive, or in this folder below the address.
    #[must_use]
    pub fn inside(self, folder: impl Into<String>) -> Self {
        Self { folder: folder.into(), ..self }
    }

    /// The panels' positions will count from this point of the first pixel. The imgCIF dictionary,
    /// and the programs that follow it, take [`Origin::Center`]. Without this the frames' own
    /// numbers are written, which is what DIALS expects.
    #[must_use]
    pub fn origin(self, origin: Origin) -> Self {
        Self { origin: Some(origin), ..self }
    }

    pub(super) fn is_in_place(&self) -> bool {
        self.address.is_none()
    }

    /// Finds the folder that the files' paths are relative to. Each of `files` must be
    /// [`in_real_folder`].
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
        let (address, names) = (address.replace(' ', "%20"), names_in(address));
        let is_named = |ending: &str| names.iter().any(|name| name.ends_with(ending));
        if let Some((_, format)) = ARCHIVES.into_iter().find(|(ending, _)| is_named(ending)) {
            return Ok(Location {
                uri: address,
                archive: Some((format, parts.collect::<Vec<_>>().join("/"))),
            });
        }
        let (folder, query) = address.split_at(address.find('?').unwrap_or(address.len()));
        // The address of a single file may already end in that file's name.
        let name = encode_path(parts);
        let folder = match folder.strip_suffix(&name) {
            Some(rest) if rest.ends_with('/') => rest,
            _ => check_is_folder(&address).map(|()| folder)?,
        };
        Ok(Location {
            uri: format!("{}/{name}{query}", folder.trim_end_matches('/')),
            archive: None,
        })
    }
}
