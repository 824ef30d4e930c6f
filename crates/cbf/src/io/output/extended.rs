//! Reads and sets a file's extended attributes. Linux keeps access lists among them.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::path::Path;

/// The access list of a file or a folder.
pub(super) const ACCESS_LIST: &str = "system.posix_acl_access";
/// The access list that a folder gives to the files that are made in it.
pub(super) const DEFAULT_LIST: &str = "system.posix_acl_default";

pub(super) struct Attribute {
    pub(super) name: OsString,
    /// The value, or why it cannot be read.
    pub(super) value: io::Result<Vec<u8>>,
}

/// Reads a file's attributes. The access list comes last, since setting it may take away the right
/// to set the others. A file system without such attributes gives none.
#[cfg(unix)]
pub(super) fn read_all(path: &Path) -> io::Result<Vec<Attribute>> {
    read_listed(xattr::list_deref(path), |name| xattr::get_deref(path, name))
}

/// Does the same as [`read_all`] for a file that is open.
#[cfg(unix)]
pub(super) fn read_all_of_open(file: &File) -> io::Result<Vec<Attribute>> {
    use xattr::FileExt;
    read_listed(file.list_xattr(), |name| file.get_xattr(name))
}

#[cfg(unix)]
fn read_listed(
    names: io::Result<xattr::XAttrs>,
    get: impl Fn(&OsStr) -> io::Result<Option<Vec<u8>>>,
) -> io::Result<Vec<Attribute>> {
    /// The kernel's own checksums of the content would be wrong for a new file.
    const CHECKSUMS: [&str; 2] = ["security.ima", "security.evm"];

    let names = match names {
        Ok(names) => names,
        Err(error) if super::unsupported::is_unsupported(&error) => return Ok(Vec::new()),
        Err(error) => return Err(error),
    };
    let mut attributes = Vec::new();
    for name in names.filter(|name| CHECKSUMS.iter().all(|checksum| name != checksum)) {
        if let Some(value) = get(&name).transpose() {
            attributes.push(Attribute { name, value });
        }
    }
    attributes.sort_by_key(|attribute| attribute.name == ACCESS_LIST);
    Ok(attributes)
}

#[cfg(not(unix))]
pub(super) fn read_all(_path: &Path) -> io::Result<Vec<Attribute>> {
    Ok(Vec::new())
}

#[cfg(not(unix))]
pub(super) fn read_all_of_open(_file: &File) -> io::Result<Vec<Attribute>> {
    Ok(Vec::new())
}

/// Sets an attribute, or removes it for `None`. One that is already right is left alone, since the
/// file may be read-only.
#[cfg(unix)]
pub(super) fn set(file: &File, name: &OsStr, value: Option<&[u8]>) -> io::Result<()> {
    use xattr::FileExt;

    if file.get_xattr(name).unwrap_or_default().as_deref() == value {
        return Ok(());
    }
    match value {
        Some(value) => file.set_xattr(name, value),
        None => file.remove_xattr(name),
    }
}

#[cfg(not(unix))]
pub(super) fn set(_file: &File, _name: &OsStr, _value: Option<&[u8]>) -> io::Result<()> {
    Ok(())
}

/// The rights that an access list gives to the file's own group, as the three bits `rwx`.
#[cfg(unix)]
pub(super) fn rights_of_group(access_list: &[u8]) -> Option<u32> {
    // An access list is a 4-byte version, followed by entries of a tag, the rights and an id.
    const GROUP_TAG: [u8; 2] = 4u16.to_le_bytes();
    let (entries, _) = access_list.get(4..)?.as_chunks::<8>();
    let entry = entries.iter().find(|entry| entry.starts_with(&GROUP_TAG))?;
    Some(u32::from(entry[2] & 0o7))
}
