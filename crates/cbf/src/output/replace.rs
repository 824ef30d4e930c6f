use super::links::{self, descriptor, folder_of};
use super::system::{self, System};
use crate::{Error, Result, Warning, WarningKind};
use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::Path;
use tempfile::TempPath;

/// Writes a file whole or not at all. If `fill` fails or the process dies, the old file stays
/// as it was. Symbolic links are followed, and permissions are kept, with the owner and the group
/// where the system allows. A pipe, a device, or a name such as `/dev/stdout` is written to.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("notes.txt");
/// cbf::replace_file(&path, |output| Ok(output.write_all(b"whole")?))?;
/// assert_eq!(std::fs::read(&path)?, b"whole");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn replace_file<T>(
    path: impl AsRef<Path>,
    fill: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<T> {
    Replacement::default().write(path.as_ref(), fill).map(|(value, _)| value)
}

pub(crate) fn exists_already() -> Error {
    io::Error::new(io::ErrorKind::AlreadyExists, "it exists, and nothing may be replaced").into()
}

/// How a file takes its name.
#[derive(Clone, Copy, Default)]
pub(crate) struct Replacement<'a> {
    no_clobber: bool,
    /// The file that it is a copy of, whose owner and permissions it takes.
    original: Option<&'a Metadata>,
    system: System,
}

fn failed(step: &str) -> impl Fn(io::Error) -> Error {
    move |error| Error::from(error).while_doing(step)
}

impl<'a> Replacement<'a> {
    pub(crate) fn no_clobber(self, no_clobber: bool) -> Self {
        Self { no_clobber, ..self }
    }

    pub(crate) fn copy_of(self, original: &'a Metadata) -> Self {
        Self { original: Some(original), ..self }
    }

    /// As [`replace_file`], with notes on what the old file had and the new one lacks.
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

    /// As [`write`](Self::write), with a file that `fill` can read back.
    pub(crate) fn write_file<T>(
        &self,
        path: &Path,
        fill: impl FnOnce(&File) -> Result<T>,
    ) -> Result<(T, Vec<Warning>)> {
        self.open_and_fill(path, |file, _| fill(file)).map_err(|error| error.in_file(path))
    }

    /// As [`write`](Self::write), with a name by which `fill` opens the new file.
    #[cfg(feature = "nexus")]
    pub(crate) fn write_by_name<T>(
        &self,
        path: &Path,
        fill: impl FnOnce(&super::Alias) -> Result<T>,
    ) -> Result<(T, Vec<Warning>)> {
        use super::alias::{Alias, spooled};
        let outcome = self.open_and_fill(path, |mut file, name| {
            let nameless = || {
                Alias::of_nameless(file, folder_of(&links::follow(path)))
                    .filter(|_| descriptor(path).is_none())
            };
            match name.map(Alias::of_named).or_else(nameless) {
                Some(alias) => fill(&alias),
                None => spooled(&mut file, fill),
            }
        });
        outcome.map_err(|error| error.in_file(path))
    }

    /// `fill` gets the file, with its temporary name if it has one.
    fn open_and_fill<T>(
        &self,
        path: &Path,
        fill: impl FnOnce(&File, Option<&Path>) -> Result<T>,
    ) -> Result<(T, Vec<Warning>)> {
        let stream = match descriptor(path) {
            Some(number) => system::open_descriptor(number, path)?,
            // Opening proves the right to write, which a rename would not ask for.
            None => match OpenOptions::new().write(true).open(path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => {
                    return self.replace(path, None, fill);
                }
                Err(error) => return Err(error.into()),
                Ok(old) => match system::regular_facts(&old)? {
                    Some(facts) => {
                        drop(old);
                        return self.replace(path, Some(&facts), fill);
                    }
                    None => old,
                },
            },
        };
        let value = fill(&stream, None)?;
        self.close(stream).map(|()| (value, Vec::new()))
    }

    fn replace<T>(
        &self,
        path: &Path,
        old: Option<&Metadata>,
        fill: impl FnOnce(&File, Option<&Path>) -> Result<T>,
    ) -> Result<(T, Vec<Warning>)> {
        if self.no_clobber && old.is_some() {
            return Err(exists_already());
        }
        let target = links::follow(path);
        let (file, name) = match (self.system.create_nameless)(folder_of(&target)) {
            Some(file) => (file, None),
            None => temporary(&target, |name| File::create_new(name))
                .map(|(file, name)| (file, Some(name)))?,
        };
        let model = self.original.or(old);
        let has_owner = model.map_or(Ok(true), |model| self.imitate(&file, model))?;
        let value = fill(&file, name.as_deref())?;
        // After a power cut the name must not lead to data that never reached the disk.
        if model.is_some() {
            (self.system.sync)(&file).map_err(failed("flushing it to the disk"))?;
        }
        match name {
            Some(name) => self.close(file).and_then(|()| self.rename(name, &target))?,
            None => self.link(file, &target, old.is_some())?,
        }
        let has_owner = has_owner || self.original.is_some();
        Ok((value, old.map(|old| losses(path, old, has_owner)).unwrap_or_default()))
    }

    /// Says whether the system let the file have the model's owner and group.
    fn imitate(&self, file: &File, model: &Metadata) -> Result<bool> {
        use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
        let has_owner = match (self.system.set_owner)(file, model) {
            Ok(()) => true,
            Err(error) if matches!(error.kind(), PermissionDenied | InvalidInput | Unsupported) => {
                false
            }
            Err(error) => return Err(failed("setting its owner")(error)),
        };
        (self.system.set_permissions)(file, model.permissions())
            .map_err(failed("setting its permissions"))?;
        Ok(has_owner)
    }

    fn close(&self, file: File) -> Result<()> {
        (self.system.close)(file).map_err(failed("closing it"))
    }

    /// Gives a nameless file its name. It must be open for that, so a twin is closed first.
    fn link(&self, file: File, target: &Path, replaces: bool) -> Result<()> {
        let link = |name: &Path| (self.system.link)(&file, name);
        self.close(file.try_clone()?)?;
        match (!replaces).then(|| link(target)) {
            Some(Ok(())) => return self.close(file).inspect_err(|_| _ = fs::remove_file(target)),
            Some(Err(error)) if error.kind() != io::ErrorKind::AlreadyExists => {
                return Err(failed("giving it its name")(error));
            }
            _ => {}
        }
        let ((), name) = temporary(target, link).map_err(failed("giving it its name"))?;
        self.close(file)?;
        self.rename(name, target)
    }

    fn rename(&self, mut name: TempPath, target: &Path) -> Result<()> {
        let outcome = match self.no_clobber {
            true => name.persist_noclobber(target).map_err(|refusal| refusal.error),
            false => system::rename(&name, target).map(|()| name.disable_cleanup(true)),
        };
        outcome.map_err(failed("giving it its name"))
    }
}

/// What `make` gives for an unused name beside `target`. The name is removed when it is dropped.
fn temporary<R>(
    target: &Path,
    make: impl FnMut(&Path) -> io::Result<R>,
) -> io::Result<(R, TempPath)> {
    let mut names = tempfile::Builder::new();
    Ok(names.prefix(".cbf-").suffix(".part").make_in(folder_of(target), make)?.into_parts())
}

fn losses(path: &Path, old: &Metadata, has_owner: bool) -> Vec<Warning> {
    let (path, links) = (path.display(), system::other_links(old));
    let notes = [
        (links > 0).then(|| {
            format!("the old {path} has other hard links ({links}), which keep the old content")
        }),
        (!has_owner).then(|| format!("{path} could not keep its owner or its group")),
    ];
    notes.into_iter().flatten().map(|note| WarningKind::Output.remark(note)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn full() -> io::Result<()> {
        Err(io::ErrorKind::StorageFull.into())
    }

    fn write(system: System, path: &Path) -> Result<Vec<Warning>> {
        let replacement = Replacement { system, ..Replacement::default() };
        replacement.write(path, |output| Ok(output.write_all(b"new")?)).map(|((), notes)| notes)
    }

    /// With nameless files, and as on a file system that has none.
    fn systems() -> [System; 2] {
        [System::default(), System { create_nameless: |_| None, ..System::default() }]
    }

    #[test]
    fn a_late_fault_is_an_error_and_leaves_what_was_there() {
        for sound in systems() {
            let has_link = (sound.create_nameless)(&std::env::temp_dir()).is_some();
            // Each with whether it is met for a new file, and for one that replaces another.
            let faults = [
                ("closing", System { close: |_| full(), ..sound }, [true; 2]),
                ("its name", System { link: |_, _| full(), ..sound }, [has_link; 2]),
                ("flushing", System { sync: |_| full(), ..sound }, [false, true]),
                ("permissions", System { set_permissions: |_, _| full(), ..sound }, [false, true]),
                ("owner", System { set_owner: |_, _| full(), ..sound }, [false, true]),
            ];
            for (step, system, is_met) in faults {
                for old in [0, 1].into_iter().filter(|&old| is_met[old]) {
                    let folder = tempfile::tempdir().unwrap();
                    let path = folder.path().join("frame");
                    (0..old).for_each(|_| fs::write(&path, "old").unwrap());
                    let error = write(system, &path).unwrap_err();
                    assert!(error.message().contains(step), "{error}");
                    assert_eq!(error.path(), Some(&*path));
                    assert_eq!(error.io_error().unwrap().kind(), io::ErrorKind::StorageFull);
                    assert_eq!(fs::read_dir(&folder).unwrap().count(), old);
                    assert_eq!(fs::read(&path).ok(), (old == 1).then(|| b"old".to_vec()));
                }
            }
        }
    }

    #[test]
    fn an_owner_that_cannot_be_kept_is_a_note() {
        let old = tempfile::NamedTempFile::new().unwrap().into_temp_path();
        let set_owner = |_: &File, _: &Metadata| Err(io::ErrorKind::PermissionDenied.into());
        let notes = write(System { set_owner, ..System::default() }, &old).unwrap();
        assert!(notes[0].message().ends_with("could not keep its owner or its group"));
        assert_eq!(fs::read(&old).unwrap(), b"new");
    }

    #[test]
    fn no_clobber_spares_a_file_that_appears_meanwhile() {
        for system in systems() {
            let folder = tempfile::tempdir().unwrap();
            let path = folder.path().join("frame");
            let replacement = Replacement { system, ..Replacement::default() }.no_clobber(true);
            replacement.write(&path, |_| Ok(fs::write(&path, "rival")?)).unwrap_err();
            assert_eq!(fs::read(&path).unwrap(), b"rival");
            assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
        }
    }

    #[cfg(unix)]
    #[test]
    fn the_owner_is_kept_and_other_links_are_pointed_out() {
        use std::os::unix::fs::{MetadataExt, chown};
        let folder = tempfile::tempdir().unwrap();
        let [path, twin] = ["frame", "twin"].map(|name| folder.path().join(name));
        fs::write(&path, "old").unwrap();
        fs::hard_link(&path, &twin).unwrap();
        if chown(&path, Some(1234), Some(5678)).is_err() {
            eprintln!("skipped in part: only root can give a file to another owner");
        }
        let notes = write(System::default(), &path).unwrap();
        assert!(notes[0].message().contains("other hard links (1)"));
        let owner = |path| fs::metadata(path).map(|facts| (facts.uid(), facts.gid())).unwrap();
        assert_eq!((owner(&path), fs::read(&twin).unwrap()), (owner(&twin), b"old".to_vec()));
    }
}
