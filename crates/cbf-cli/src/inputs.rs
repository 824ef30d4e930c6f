//! Files, folders and templates on the command line → files.

use crate::reading::is_standard_stream;
use crate::terminal;
use cbf::Sweep;
use std::path::{Path, PathBuf};

/// Whether the path stands for a data set, and not for one file.
pub fn is_set(path: &Path) -> bool {
    let is_template = path.file_name().is_some_and(|name| name.as_encoded_bytes().contains(&b'#'))
        && !path.exists();
    !is_standard_stream(path) && (path.is_dir() || is_template)
}

/// The files that were found, and why some of the arguments gave none.
#[derive(Default)]
pub struct Inputs {
    pub files: Vec<PathBuf>,
    pub errors: Vec<cbf::Error>,
}

impl Inputs {
    /// A folder's files are in numeric order, followed by those of the folders in it if `descend` is set.
    pub fn find(arguments: &[PathBuf], descend: bool) -> Self {
        let mut inputs = Self::default();
        for argument in arguments {
            let before = inputs.files.len();
            if !is_set(argument) {
                inputs.files.push(argument.clone());
            } else if let Err(error) = inputs.add_set(argument, descend)
                && (inputs.files.len() == before || !is_not_found(&error))
            {
                inputs.errors.push(error);
            }
        }
        inputs
    }

    fn add_set(&mut self, set: &Path, descend: bool) -> cbf::Result<()> {
        let found = Sweep::open(set).map(|sweep| {
            for gap in sweep.gaps() {
                terminal::complain(
                    "warning",
                    format_args!("{}: missing from the numbering", gap.display()),
                );
            }
            self.files.extend_from_slice(sweep.paths());
        });
        // Links are not followed, since they can make a circle.
        let is_folder = |entry: &std::fs::DirEntry| {
            descend && entry.file_type().is_ok_and(|kind| kind.is_dir())
        };
        let entries = std::fs::read_dir(set).into_iter().flatten().flatten();
        for inner in Sweep::from_paths(entries.filter(is_folder).map(|entry| entry.path())).paths()
        {
            let failure = self.add_set(inner, descend).err();
            self.errors.extend(failure.filter(|error| !is_not_found(error)));
        }
        found
    }
}

fn is_not_found(error: &cbf::Error) -> bool {
    error.io_error().is_some_and(|cause| cause.kind() == std::io::ErrorKind::NotFound)
}
