//! Finds the other files that a sweep's frames need: a master's data files, and the files that a
//! description points to.

use crate::formats::open::Opener;
use crate::formats::reader_spec::NeededFile;
use crate::formats::table::Holds;
use crate::io::output::in_real_folder;
use crate::jobs::guard::PathSet;
use crate::{Format, Sweep, Warning, WarningKind};
use std::path::{Path, PathBuf};

#[derive(Default)]
pub(super) struct NeededFiles {
    /// The files, each with its name relative to the output folder.
    pub(super) files: Vec<NeededFile>,
    pub(super) warnings: Vec<Warning>,
    /// Each pair of a file and a name that will already be copied.
    known: PathSet,
}

impl NeededFiles {
    /// Follows the links of `files`, which are a sweep's [whole files](Sweep::whole_files). A file
    /// that cannot be opened is passed over here, and gets a warning when it is copied.
    pub(super) fn of(files: &Sweep) -> Self {
        let mut needed = Self::default();
        let is_named_as_data_set =
            |path: &Path| Format::of_name(path).is_some_and(|it| it.spec().holds == Holds::DataSet);
        // Opening every frame of a run to look for links, which no detector writes, would double
        // the reading.
        let may_have_links = |path: &PathBuf| {
            files.len() == 1
                || Format::of_name(path) == Some(Format::ImgCif)
                || is_named_as_data_set(path)
        };
        let own = || (0..files.len()).map(|index| files.members().path(index));
        if !own().any(|path| may_have_links(&path)) {
            return needed;
        }
        for path in own() {
            needed.remember(&path, Path::new(path.file_name().unwrap_or_default()));
        }
        for path in own().filter(may_have_links) {
            needed.add_links_of(&path, Path::new(""), files);
        }
        // A description may point to a master, and a data file may itself be a virtual dataset.
        let mut next = 0;
        while let Some(NeededFile { path, name }) = needed.files.get(next) {
            next += 1;
            if is_named_as_data_set(path) && name.components().count() < MAX_DEPTH {
                let (path, folder) = (path.clone(), name.parent().unwrap_or(name).to_owned());
                needed.add_links_of(&path, &folder, files);
            }
        }
        needed
    }

    /// Records a file under this name, and returns whether the pair is new.
    fn remember(&mut self, path: &Path, name: &Path) -> bool {
        self.known.insert(&in_real_folder(path).join(name))
    }

    fn add(&mut self, path: PathBuf, name: PathBuf) {
        if self.remember(&path, &name) {
            self.files.push(NeededFile { path, name });
        }
    }

    /// Adds the files that the file at `path` links to. `folder` is where its copy lies, relative
    /// to the output folder.
    fn add_links_of(&mut self, path: &Path, folder: &Path, sweep: &Sweep) {
        let options = &sweep.options;
        let Ok(file) = Opener::new(&options.without_choices()).open_path(path) else { return };
        if let Some(document) = file.document() {
            let externals = document.external_files(options);
            if let Some(far) = externals.iter().find(|external| !external.is_found_by_name) {
                self.warnings.push(WarningKind::Output.remark(format_args!(
                    "{}: {} is copied too, but the description names it by an address or a path that does not lead to the copy",
                    path.display(),
                    far.path.display()
                )));
            }
            externals.into_iter().for_each(|it| self.add(it.path, folder.join(it.name)));
            return;
        }
        if let Some(take_inventory) =
            file.format().reader().ok().and_then(|reader| reader.inventory)
            && let Ok(inventory) = take_inventory(path, options)
        {
            let linked = inventory.linked_files.into_iter();
            linked.for_each(|it| self.add(it.path, folder.join(it.name)));
            return;
        }
        // Even if some HDF5 group cannot be read, the links beside the frames are known.
        for other in file.other_files() {
            let below = path.parent().and_then(|own| other.strip_prefix(own).ok());
            let name = below.or(other.file_name().map(Path::new)).unwrap_or(&other).to_owned();
            self.add(other, folder.join(name));
        }
    }
}

/// The deepest name that is followed. Links to folders can form a cycle, which gives the same file
/// ever longer names.
const MAX_DEPTH: usize = 16;
