//! Lists the files of a folder, of a name template or of a list of paths.

use super::name::{Name, Namer};
use super::template::Template;
use crate::formats::table::{FORMATS, Holds};
use crate::io::output::dot_if_empty;
use crate::io::stack_path::StackPath;
use crate::{ErrorKind, Format, Result, Storage, Warning, WarningKind};
use std::fs::{self, DirEntry, ReadDir};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The greatest number of missing frames in a template. More would not be gaps in one data set, and
/// their names alone would fill memory.
const MAX_MISSING: u64 = 100_000;

/// What a listing was made from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Origin {
    Folder,
    /// A name template. Its missing frames are listed too.
    Template,
    List,
    /// A list of a caller's storages.
    Storages,
    /// One file, which may hold many frames.
    Lone,
    /// One file that is treated as one frame.
    Whole,
}

#[derive(Clone, Debug)]
pub(crate) struct Listing {
    pub(crate) names: Arc<Vec<Name>>,
    pub(crate) origin: Origin,
    /// A warning about files that were left out, but that the user may have meant.
    pub(crate) passed_over: Option<Warning>,
}

impl Listing {
    fn new(names: Vec<Name>, origin: Origin) -> Self {
        Self { names: Arc::new(names), origin, passed_over: None }
    }

    pub(crate) fn of_names(names: Vec<Name>) -> Self {
        Self::new(names, Origin::List)
    }

    pub(crate) fn of_paths(paths: impl IntoIterator<Item = PathBuf>) -> Self {
        let mut namer = Namer::default();
        Self::of_names(paths.into_iter().map(|path| namer.name(path)).collect())
    }

    /// Lists a caller's storages in their order. A single one may hold many frames, as one file may.
    pub(crate) fn of_storages(storages: Arc<[Arc<dyn Storage>]>) -> Self {
        let mut namer = Namer::default();
        let names = (0..storages.len()).map(|index| namer.name_storage(index, &storages)).collect();
        Self::new(names, if storages.len() == 1 { Origin::Lone } else { Origin::Storages })
    }

    pub(crate) fn sorted(mut self) -> Self {
        Arc::make_mut(&mut self.names).sort_unstable_by(Name::compare);
        self
    }

    pub(crate) fn with_names(&self, names: Vec<Name>) -> Self {
        Self { names: Arc::new(names), ..self.clone() }
    }

    pub(crate) fn find(path: &Path) -> Result<Self> {
        if let Some(StackPath { file, inside }) = StackPath::parse(path) {
            let files = Self::find(&file)?;
            let names = files.names.iter().map(|name| name.clone().with_stack(Some(&inside)));
            return Ok(files.with_names(names.collect()));
        }
        match (fs::metadata(path), Template::parse(path)) {
            (Ok(metadata), _) if metadata.is_dir() => Self::of_folder(path),
            (Ok(_), _) => Ok(Self { origin: Origin::Lone, ..Self::of_paths([path.to_owned()]) }),
            (Err(_), Some(template)) => Self::of_template(template),
            (Err(error), None) => Err(error.into()),
        }
    }

    /// Lists a folder's frames, which are all in one format. Masks and corrections in any format
    /// may lie beside frames, so the first format in the table that has numbered files is chosen.
    fn of_folder(folder: &Path) -> Result<Self> {
        let (mut namer, mut found) = (Namer::default(), vec![Vec::new(); FORMATS.len()]);
        for entry in entries(folder)? {
            let entry = entry?;
            if let Some(row) = format_of_frame(&entry).map(Format::row) {
                found[row].push(namer.name(folder.join(entry.file_name())));
            }
        }
        let first_frame = |names: &[Name]| {
            names.iter().filter(|name| name.number().is_some()).min_by(|a, b| a.compare(b)).cloned()
        };
        let numbered = found.iter().position(|names| first_frame(names).is_some());
        let Some(row) = numbered.or_else(|| found.iter().position(|names| !names.is_empty()))
        else {
            let masters = Self::of_masters(folder)?;
            return match masters.names.len() {
                0 => Err(not_found(None).into()),
                1 => Ok(Self { origin: Origin::Lone, ..masters }),
                _ => Ok(masters),
            };
        };
        let mut listing = Self::new(std::mem::take(&mut found[row]), Origin::Folder).sorted();
        let others = found[..row].iter().flatten().min_by(|a, b| a.compare(b)).cloned();
        // Numbered frames beside a master were converted from it. A single CBF there is only a
        // snapshot, so the master deserves a warning.
        let master = || Self::of_masters(folder).ok()?.names.first().cloned();
        let others = if others.is_none() && numbered.is_none() { master() } else { others };
        listing.passed_over = others.or_else(|| first_frame(&found.concat())).map(|name| {
            WarningKind::Mixture.remark(format_args!(
                "{}: passed over, with any others that are not in the format of the folder's frames",
                name.path().display()
            ))
        });
        Ok(listing)
    }

    /// Lists a folder's DECTRIS masters, and the `.nxs` files that have no master of the same name.
    pub(crate) fn of_masters(folder: &Path) -> Result<Self> {
        let is_master = |path: &PathBuf| {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let has_twin = |stem| folder.join(format!("{stem}_master.h5")).is_file();
            let is_named_so = name.ends_with("_master.h5")
                || name.strip_suffix(".nxs").is_some_and(|stem| !has_twin(stem));
            Format::Nexus.reader().is_ok()
                && is_named_so
                && !name.starts_with('.')
                && path.is_file()
        };
        let paths = entries(folder)?.flatten().map(|entry| folder.join(entry.file_name()));
        Ok(Self::of_paths(paths.filter(is_master)).sorted())
    }

    fn of_template(template: Template) -> Result<Self> {
        let (mut numbers, mut others) = (Vec::new(), Vec::new());
        let (mut namer, family) = (Namer::default(), template.family());
        for entry in entries(&template.folder)? {
            let name = entry?.file_name();
            match template.number(&name) {
                Some(number) => numbers.push(number),
                None if name.as_encoded_bytes().starts_with(&template.before) => {
                    let name = namer.name(template.folder.join(name));
                    if matches!(&name, Name::Numbered(own, _) if own.family() == family) {
                        others.push(name);
                    }
                }
                None => {}
            }
        }
        numbers.sort_unstable();
        others.retain(|name| name.number().is_some_and(|it| numbers.binary_search(&it).is_err()));
        let passed_over = describe_passed_over(&others);
        let Some((&first, &last)) = numbers.first().zip(numbers.last()) else {
            return Err(not_found(passed_over).into());
        };
        if last - first > numbers.len() as u64 + MAX_MISSING {
            let cause = format_args!(
                "the numbers run from {first} to {last}, with more missing than the limit of {MAX_MISSING}"
            );
            return Err(ErrorKind::Limit.because(cause));
        }
        let template = Arc::new(template);
        let names = (first..=last).map(|number| Name::Numbered(template.clone(), number));
        let passed_over = passed_over.map(|message| WarningKind::Numbering.remark(message));
        Ok(Self { passed_over, ..Self::new(names.collect(), Origin::Template) })
    }
}

fn entries(folder: &Path) -> io::Result<ReadDir> {
    fs::read_dir(dot_if_empty(folder))
}

/// Returns the format of a folder entry that could be a frame. CBF and imgCIF count as one format.
fn format_of_frame(entry: &DirEntry) -> Option<Format> {
    let name = entry.file_name();
    let format = Format::of_name(Path::new(&name))?;
    // HDF5 files are found through their masters instead.
    let is_frame =
        matches!(format.spec().holds, Holds::Arrays | Holds::Pages) && format.reader().is_ok();
    let is_file = || entry.file_type().is_ok_and(|kind| kind.is_file()) || !entry.path().is_dir();
    // Hidden files include the `._` companions that macOS creates.
    let is_hidden = name.as_encoded_bytes().starts_with(b".");
    (is_frame && !is_hidden && is_file()).then_some(if format.is_cif() {
        Format::Cbf
    } else {
        format
    })
}

fn describe_passed_over(names: &[Name]) -> Option<String> {
    let first = names.iter().min_by(|left, right| left.compare(right))?;
    let Name::Numbered(template, _) = first else { return None };
    let more =
        if names.len() > 1 { format!(" and {} more", names.len() - 1) } else { String::new() };
    Some(format!(
        "{}{more}: passed over, because the zero padding or the wrapper differs from the template's; see {}",
        first.path().display(),
        template.pattern().display()
    ))
}

fn not_found(hint: Option<String>) -> io::Error {
    let hint = hint.map(|hint| format!(" ({hint})")).unwrap_or_default();
    io::Error::new(io::ErrorKind::NotFound, format!("no CBF or imgCIF files were found{hint}"))
}
