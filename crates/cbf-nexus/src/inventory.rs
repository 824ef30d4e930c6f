//! Lists everything that an HDF5 file holds and links to, whatever its layout, for programs that
//! copy or replace it.

use crate::choice::LEAST_IMAGE_SIDE;
use crate::hdf5::{Array, Files, Member, Node};
use crate::{ErrorKind, Options, Origin, Result};
use cbf_files::name_beside;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// The greatest depth of groups. Hard links can form a cycle, in which the search would never end.
const MAX_DEPTH: usize = 32;
const MAX_OBJECTS: usize = 1_000_000;

/// A file that an external link or a virtual dataset names.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct LinkedFile {
    /// Where the file is looked for first, relative to the folder of the file that links to it.
    pub name: PathBuf,
    /// Where the file was found.
    pub path: PathBuf,
}

/// What a file holds and links to.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Inventory {
    /// The linked files that exist.
    pub linked_files: BTreeSet<LinkedFile>,
    /// The paths of the file's own datasets that may be images. Masks and flat fields are left out.
    pub images: Vec<String>,
}

impl Inventory {
    /// Walks every group of a file. No pixels are read, and other files are opened only to follow an unlimited mapping.
    ///
    /// # Errors
    ///
    /// Fails if a group cannot be read, or if the groups are too many or too deep.
    pub fn of(path: &Path, options: Options) -> Result<Self> {
        let files = Files::new(Origin::Path(path.to_owned()), options, false)?;
        let (mut inventory, mut names) = (Self::default(), BTreeSet::new());
        let (mut groups, mut count) = (vec![Node::root(&files.master)], 0);
        while let Some(group) = groups.pop() {
            let members = group.members()?;
            count += members.len();
            if count > MAX_OBJECTS || group.path.matches('/').count() > MAX_DEPTH {
                let cause = "its groups are too many or too deep to go through, or form a circle";
                return Err(ErrorKind::Limit.because(cause).in_file(path));
            }
            for name in members {
                match group.member(&name)? {
                    Member::External(file) => _ = names.insert(file),
                    Member::Own(node) if node.is_group() => groups.push(node),
                    // A dataset that cannot be opened as numbers holds text or a compound type.
                    Member::Own(node) => match Array::open(&node, &files) {
                        Ok(array @ Array::Virtual(_)) => names.extend(array.source_files()),
                        Ok(array) if may_be_images(&name, array.shape()) => {
                            inventory.images.push(node.path);
                        }
                        _ => {}
                    },
                    Member::Alias => {}
                }
            }
        }
        for name in names {
            if let Some(path) = files.find(&name) {
                let name = name_beside(&name).to_owned();
                inventory.linked_files.insert(LinkedFile { name, path });
            }
        }
        Ok(inventory)
    }
}

fn may_be_images(name: &str, shape: &[u64]) -> bool {
    let is_correction = ["mask", "flatfield"].iter().any(|word| name.contains(word));
    let is_large = shape.len() > 2 || shape.iter().all(|&length| length >= LEAST_IMAGE_SIDE);
    shape.len() >= 2 && !shape.contains(&0) && is_large && !is_correction
}
