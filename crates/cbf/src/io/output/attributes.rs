//! Reads a file's attributes, such as its owner and permissions, and gives them to another file.

use super::extended::{self, ACCESS_LIST, Attribute, DEFAULT_LIST};
use super::system::{self, System, failed};
use super::unsupported::is_refused_by_file_system;
use crate::{Result, Warning, WarningKind};
use std::fs::{File, Metadata, Permissions};
use std::io;
use std::path::Path;

/// A file's owner, permissions, times, access list and extended attributes.
pub(crate) struct Attributes {
    pub(super) metadata: Metadata,
    extended: io::Result<Vec<Attribute>>,
}

/// Something that the system did not let a new file have.
#[derive(PartialEq)]
pub(super) enum Loss {
    Owner,
    Permissions,
    Times,
    AccessList,
    /// The extended attribute with this name.
    Attribute(String),
    /// The extended attributes could not even be listed.
    AllAttributes,
    /// The access list that the folder gave to the new file could not be removed.
    InheritedList,
    /// The file's bytes are not known to have reached the disk.
    Flush,
}

impl Loss {
    pub(super) fn warning(&self, path: &Path) -> Warning {
        let what = match self {
            Self::Owner => "could not keep its owner or its group",
            Self::Permissions => "could not keep its permissions",
            Self::Times => "could not keep its times",
            Self::AccessList => "could not keep its access list",
            Self::Attribute(name) => &format!("could not keep its extended attribute {name}"),
            Self::AllAttributes => "could not keep its extended attributes, if it had any",
            Self::InheritedList => "has its folder's access list, which it did not have before",
            Self::Flush => "is written, but its file system cannot flush it to the disk",
        };
        WarningKind::Output.remark(format_args!("{} {what}", path.display()))
    }
}

impl Attributes {
    /// Reads the attributes of the file at `path`, whose `metadata` the caller has read already.
    pub(crate) fn of(path: &Path, metadata: Metadata) -> Self {
        Self { metadata, extended: extended::read_all(path) }
    }

    /// Does the same as [`of`](Self::of) for a file that is open.
    pub(crate) fn of_open(file: &File, metadata: Metadata) -> Self {
        Self { metadata, extended: extended::read_all_of_open(file) }
    }

    fn find(&self, name: &str) -> Option<&Attribute> {
        self.extended.iter().flatten().find(|attribute| attribute.name == name)
    }

    /// Returns permissions that give no one more than before, for a file that cannot have the
    /// access list.
    ///
    /// Where there is a list, the group's bits are the most that any entry may give, and the
    /// group's own rights are in the list.
    pub(super) fn permissions_without_list(&self) -> Permissions {
        #[cfg(unix)]
        if let Some(list) = self.find(ACCESS_LIST) {
            use std::os::unix::fs::PermissionsExt;
            let rights = list.value.as_deref().ok().and_then(extended::rights_of_group);
            let withheld = (0o7 & !rights.unwrap_or(0)) << 3;
            return Permissions::from_mode(self.metadata.permissions().mode() & !withheld);
        }
        self.metadata.permissions()
    }

    /// Gives a file all the attributes but the times. Returns those that the system did not allow.
    pub(super) fn give_to(&self, file: &File, system: &System) -> Result<Vec<Loss>> {
        let mut losses = Vec::new();
        match (system.set_owner)(file, &self.metadata) {
            Ok(()) => {}
            Err(error) if is_refused_by_file_system(&error) => losses.push(Loss::Owner),
            Err(error) => return Err(failed("setting its owner")(error)),
        }
        losses.extend(self.give_extended_to(file, system));

        let permissions = if losses.contains(&Loss::AccessList) {
            self.permissions_without_list()
        } else {
            self.metadata.permissions()
        };
        match (system.set_permissions)(file, permissions.clone()) {
            Err(error) if !is_refused_by_file_system(&error) => {
                return Err(failed("setting its permissions")(error));
            }
            // Some file systems accept the call and change nothing, so only the result counts.
            _ if file.metadata()?.permissions() != permissions => losses.push(Loss::Permissions),
            _ => {}
        }
        Ok(losses)
    }

    fn give_extended_to(&self, file: &File, system: &System) -> Vec<Loss> {
        let Ok(attributes) = &self.extended else { return vec![Loss::AllAttributes] };
        let mut losses = Vec::new();
        for Attribute { name, value } in attributes {
            let set = |value: &Vec<u8>| (system.set_attribute)(file, name, Some(value)).is_ok();
            if value.as_ref().is_ok_and(set) {
                continue;
            }
            losses.push(if name == ACCESS_LIST {
                Loss::AccessList
            } else {
                Loss::Attribute(name.to_string_lossy().into_owned())
            });
        }
        // A new file inherits a list from its folder, which may let in people whom the old file
        // kept out.
        let lists: &[&str] =
            if self.metadata.is_dir() { &[ACCESS_LIST, DEFAULT_LIST] } else { &[ACCESS_LIST] };
        for name in lists.iter().filter(|name| self.find(name).is_none()) {
            if (system.set_attribute)(file, name.as_ref(), None).is_err() {
                losses.push(Loss::InheritedList);
            }
        }
        losses
    }

    /// Gives all the attributes to a copy of the file or folder, and warns of those that are lost.
    /// A changed owner gets no warning, since a copy belongs to whoever makes it, unless that is
    /// root.
    pub(crate) fn give_to_copy(&self, copy: &Path) -> Result<Vec<Warning>> {
        self.give_to_copy_on(copy, &System::default())
    }

    /// Does the same as [`give_to_copy`](Self::give_to_copy) for a copy that is still open, which
    /// saves looking up its name.
    pub(crate) fn give_to_open_copy(&self, file: &File, copy: &Path) -> Result<Vec<Warning>> {
        self.give_all_to(file, copy, &System::default())
    }

    pub(super) fn give_to_copy_on(&self, copy: &Path, system: &System) -> Result<Vec<Warning>> {
        self.give_all_to(&system::open_for_attributes(copy)?, copy, system)
    }

    fn give_all_to(&self, file: &File, copy: &Path, system: &System) -> Result<Vec<Warning>> {
        let mut losses = self.give_to(file, system)?;
        match (system.set_times)(file, &self.metadata) {
            Ok(()) => {}
            Err(error) if is_refused_by_file_system(&error) => losses.push(Loss::Times),
            Err(error) => return Err(failed("setting its times")(error)),
        }
        losses.retain(|loss| *loss != Loss::Owner);
        Ok(losses.iter().map(|loss| loss.warning(copy)).collect())
    }
}
