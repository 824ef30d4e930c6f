//! Writes a file whole or not at all.

use super::attributes::{Attributes, Loss};
use super::links::{self, descriptor, folder_of, may_be_descriptor};
use super::system::{self, System, failed};
use super::unchanged;
use super::unsupported::is_refused_by_file_system;
use crate::{Error, Result, Warning, WarningKind};
use cbf_files::FileVersion;
use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;
use tempfile::{PathPersistError, TempPath};

/// Writes a file whole or not at all.
///
/// Symbolic links are followed. The old file's permissions, owner, group, access list and extended
/// attributes are kept, where the system allows. A pipe, a device, or a name such as `/dev/stdout`
/// is written to directly.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("notes.txt");
/// cbf::replace_file(&path, |output| Ok(output.write_all(b"whole")?))?;
/// assert_eq!(std::fs::read(&path)?, b"whole");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// The error of `fill`, or the system's if the file cannot be written. The old file then stays as
/// it was, as it does if the process dies.
pub fn replace_file<T>(
    path: impl AsRef<Path>,
    fill: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<T> {
    Replacement::default().write(path.as_ref(), fill).map(|(value, _)| value)
}

pub(crate) fn exists_already() -> Error {
    io::Error::new(io::ErrorKind::AlreadyExists, "it exists, and replacing files is turned off")
        .into()
}

/// The rules by which a new file takes its name.
#[derive(Clone, Copy, Default)]
pub(crate) struct Replacement<'a> {
    no_clobber: bool,
    is_name_free: bool,
    /// The attributes of the file that the new one is a copy of.
    original: Option<&'a Attributes>,
    /// The only version of the old file that may be replaced.
    expected: Option<FileVersion>,
    system: System,
}

/// A file that is being written, and does not have its own name yet.
struct NewFile {
    file: File,
    /// This is `None` where the system can make a file without any name.
    temporary_name: Option<TempPath>,
    losses: Vec<Loss>,
}

/// Writes the content of a new file, which comes with its temporary name if it has one.
type Fill<'f> = &'f mut dyn FnMut(&File, Option<&Path>) -> Result<()>;

impl<'a> Replacement<'a> {
    #[cfg(test)]
    pub(super) fn on(system: System) -> Self {
        Self { system, ..Self::default() }
    }

    pub(crate) fn no_clobber(self, no_clobber: bool) -> Self {
        Self { no_clobber, ..self }
    }

    /// Skips the look at the name, which the caller has just found to be free. If it has been taken
    /// since, nothing is replaced.
    pub(crate) fn of_free_name() -> Self {
        Self { no_clobber: true, is_name_free: true, ..Self::default() }
    }

    /// Makes the new file as private as its original from the start. The caller then [gives it the
    /// other attributes](Attributes::give_to_copy).
    pub(crate) fn copy_of(self, original: &'a Attributes) -> Self {
        Self { original: Some(original), ..self }
    }

    /// Refuses to replace any other version of the file than this one, if one is given.
    pub(crate) fn only_version(self, expected: Option<FileVersion>) -> Self {
        Self { expected, ..self }
    }

    /// Does what [`replace_file`] does, and also returns notes on what the old file had and the new
    /// one lacks.
    pub(crate) fn write<T>(
        &self,
        path: &Path,
        fill: impl FnOnce(&mut dyn Write) -> Result<T>,
    ) -> Result<(T, Vec<Warning>)> {
        self.write_file(path, |file| {
            let mut output = BufWriter::with_capacity(64 << 10, file);
            let value = fill(&mut output)?;
            output.flush()?;
            Ok(value)
        })
    }

    /// Does what [`write`](Self::write) does, with a file that `fill` can read back.
    pub(crate) fn write_file<T>(
        &self,
        path: &Path,
        fill: impl FnOnce(&File) -> Result<T>,
    ) -> Result<(T, Vec<Warning>)> {
        self.open_and_fill(path, |file, _| fill(file)).map_err(|error| error.in_file(path))
    }

    /// Does what [`write`](Self::write) does, with a path by which `fill` opens the new file.
    pub(crate) fn write_by_name<T>(
        &self,
        path: &Path,
        fill: impl FnOnce(&super::TempName) -> Result<T>,
    ) -> Result<(T, Vec<Warning>)> {
        use super::alias::{TempName, spooled};
        let outcome = self.open_and_fill(path, |mut file, name| {
            let nameless = || {
                if descriptor(path).is_some() {
                    return None;
                }
                TempName::of_nameless(file, folder_of(&links::follow(path)))
            };
            match name.map(TempName::of_named).or_else(nameless) {
                Some(alias) => fill(&alias),
                None => spooled(&mut file, fill),
            }
        });
        outcome.map_err(|error| error.in_file(path))
    }

    /// Calls `fill` with the new file, and with its temporary name if it has one.
    fn open_and_fill<T>(
        &self,
        path: &Path,
        fill: impl FnOnce(&File, Option<&Path>) -> Result<T>,
    ) -> Result<(T, Vec<Warning>)> {
        // The rest is not generic, so that it is compiled once and not for each caller.
        let mut fill = Some(fill);
        let mut value = None;
        let notes = self.fill_new_file(path, &mut |file, name| {
            let fill = fill.take().expect("a file is filled once");
            value = Some(fill(file, name)?);
            Ok(())
        })?;
        Ok((value.expect("a file that has its name was filled"), notes))
    }

    fn fill_new_file(&self, path: &Path, fill: Fill<'_>) -> Result<Vec<Warning>> {
        if self.is_name_free {
            return self.replace(path, path, None, fill);
        }
        // One lookup shows that a path needs none of the others, which may each wait for a server.
        let is_link = may_be_descriptor(path)
            || match fs::symlink_metadata(path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => {
                    return self.replace(path, path, None, fill);
                }
                Err(error) => return Err(error.into()),
                Ok(metadata) => metadata.is_symlink(),
            };
        let target = if is_link { links::follow(path) } else { path.to_owned() };
        let stream = match is_link.then(|| descriptor(path)).flatten() {
            Some(number) => system::open_descriptor(number, path)?,
            // Opening the old file proves the right to write it, which a rename would not ask for.
            None => match OpenOptions::new().write(true).open(path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => {
                    return self.replace(path, &target, None, fill);
                }
                Err(error) => return Err(error.into()),
                Ok(old) => match system::regular_metadata(&old)? {
                    Some(metadata) => {
                        let attributes = Attributes::of_open(&old, metadata);
                        drop(old);
                        return self.replace(path, &target, Some(&attributes), fill);
                    }
                    None => old,
                },
            },
        };
        fill(&stream, None)?;
        self.close(stream)?;
        Ok(Vec::new())
    }

    /// `target` is where the links of `path` lead.
    fn replace(
        &self,
        path: &Path,
        target: &Path,
        old: Option<&Attributes>,
        fill: Fill<'_>,
    ) -> Result<Vec<Warning>> {
        if self.no_clobber && old.is_some() {
            return Err(exists_already());
        }
        if self.expected.is_some() && self.expected != old.map(|old| FileVersion::of(&old.metadata))
        {
            return Err(unchanged::has_changed());
        }
        let model = self.original.or(old);
        let mut new = match (self.system.create_nameless)(folder_of(target), first_mode(model)) {
            Some(file) => self.begin(file, None, model)?,
            None => self.begin_named(target, model)?,
        };
        fill(&new.file, new.temporary_name.as_deref())?;
        self.flush(&mut new, model)?;
        let mut losses = self.give_name(new, target, old.is_some(), model)?;
        if self.original.is_some() {
            // What a copy lacks is reported later, when it gets the rest of its attributes.
            losses.retain(|loss| *loss == Loss::Flush);
        }

        let mut notes = Vec::new();
        if let Some(links @ 1..) = old.map(|old| system::other_links(&old.metadata)) {
            notes.push(WarningKind::Output.remark(format_args!(
                "the old {} has other hard links ({links}), which keep the old content",
                path.display()
            )));
        }
        notes.extend(losses.iter().map(|loss| loss.warning(path)));
        Ok(notes)
    }

    /// Gives an empty file the attributes of its model, before it has any content that others could
    /// read.
    fn begin(
        &self,
        file: File,
        temporary_name: Option<TempPath>,
        model: Option<&Attributes>,
    ) -> Result<NewFile> {
        let losses = match model {
            Some(model) => model.give_to(&file, &self.system)?,
            None => Vec::new(),
        };
        Ok(NewFile { file, temporary_name, losses })
    }

    fn begin_named(&self, target: &Path, model: Option<&Attributes>) -> Result<NewFile> {
        let mut options = OpenOptions::new();
        options.read(true).write(true).create_new(true);
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, first_mode(model));
        let (file, name) = temporary(target, |name| options.open(name))?;
        self.begin(file, Some(name), model)
    }

    /// Flushes a file that replaces another. After a power cut, a name that led to sound data must
    /// not lead to data that never reached the disk.
    fn flush(&self, new: &mut NewFile, model: Option<&Attributes>) -> Result<()> {
        if model.is_none() {
            return Ok(());
        }
        if let Some(old) = self.expected {
            unchanged::date_after(&new.file, old);
        }
        match (self.system.sync)(&new.file) {
            Ok(()) => {}
            Err(error) if is_refused_by_file_system(&error) => new.losses.push(Loss::Flush),
            Err(error) => return Err(failed("flushing it to the disk")(error)),
        }
        Ok(())
    }

    fn close(&self, file: File) -> Result<()> {
        (self.system.close)(file).map_err(failed("closing it"))
    }

    /// Closes a finished file and names it `target`. Returns the attributes that the file lacks.
    fn give_name(
        &self,
        new: NewFile,
        target: &Path,
        replaces: bool,
        model: Option<&Attributes>,
    ) -> Result<Vec<Loss>> {
        let NewFile { mut file, temporary_name, losses } = new;
        if let Some(name) = temporary_name {
            self.close(file)?;
            return self.rename(name, target).map(|()| losses);
        }
        // A nameless file must be open to be linked, so a duplicate of its descriptor is closed to
        // learn of late errors.
        self.close(file.try_clone()?)?;
        match self.link(&file, target, replaces) {
            Ok(None) => self.close(file).inspect_err(|_| _ = fs::remove_file(target))?,
            Ok(Some(name)) => self.close(file).and_then(|()| self.rename(name, target))?,
            Err(error) if cannot_link(&error) => {
                let mut copy = self.begin_named(target, model)?;
                file.rewind()?;
                io::copy(&mut file, &mut copy.file)?;
                self.flush(&mut copy, model)?;
                return self.give_name(copy, target, replaces, model);
            }
            Err(error) => return Err(failed("giving it its name")(error)),
        }
        Ok(losses)
    }

    /// Links a nameless file to `target` if that name is free. Otherwise it links it to a temporary
    /// name, which it returns.
    fn link(&self, file: &File, target: &Path, replaces: bool) -> io::Result<Option<TempPath>> {
        let link = |name: &Path| (self.system.link)(file, name);
        if !replaces {
            match link(target) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                outcome => return outcome.map(|()| None),
            }
        }
        temporary(target, link).map(|((), name)| Some(name))
    }

    fn rename(&self, name: TempPath, target: &Path) -> Result<()> {
        let rename = || {
            let outcome = if self.no_clobber {
                self.rename_to_free_name(name, target)
            } else {
                rename_over(name, target)
            };
            outcome.map_err(failed("giving it its name"))
        };
        match self.expected {
            Some(version) => unchanged::replace_if_unchanged(target, version, rename),
            None => rename(),
        }
    }

    fn rename_to_free_name(&self, name: TempPath, target: &Path) -> io::Result<()> {
        let Err(PathPersistError { error, path: name }) = (self.system.rename_new)(name, target)
        else {
            return Ok(());
        };
        if !cannot_link(&error) {
            return Err(error);
        }
        // Without links, the only way to claim a free name is to make an empty file of it.
        File::create_new(target)?;
        rename_over(name, target).inspect_err(|_| _ = fs::remove_file(target))
    }
}

fn rename_over(mut name: TempPath, target: &Path) -> io::Result<()> {
    system::rename(&name, target)?;
    name.disable_cleanup(true);
    Ok(())
}

/// Whether the error says that this file system, or this `/proc`, cannot make links.
fn cannot_link(error: &io::Error) -> bool {
    use io::ErrorKind::{CrossesDevices, NotFound, TooManyLinks};
    is_refused_by_file_system(error)
        || matches!(error.kind(), CrossesDevices | NotFound | TooManyLinks)
}

/// The Unix mode that a new file is created with. It lets in no one whom the model keeps out, even
/// where permissions cannot be changed afterwards.
fn first_mode(model: Option<&Attributes>) -> u32 {
    match model.map(Attributes::permissions_without_list) {
        #[cfg(unix)]
        Some(permissions) => std::os::unix::fs::PermissionsExt::mode(&permissions) & 0o777 | 0o600,
        _ => 0o666,
    }
}

/// Calls `make` with an unused name beside `target`. That name is removed when it is dropped.
fn temporary<R>(
    target: &Path,
    make: impl FnMut(&Path) -> io::Result<R>,
) -> io::Result<(R, TempPath)> {
    let mut names = tempfile::Builder::new();
    Ok(names.prefix(".cbf-").suffix(".part").make_in(folder_of(target), make)?.into_parts())
}
