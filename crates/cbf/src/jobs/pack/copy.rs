//! Copies one file of a tree, and checks the copy.

use super::entries::{Action, Entry};
use super::replace_rule::{OldOutput, Refusal};
use super::streams::{Checksum, Comparison, Overlap, copy_bytes};
use crate::base::options::Options;
use crate::io::output::{Attributes, Replacement, exists_already, folder_of};
use crate::{Error, ErrorKind, Limits, Result, Warning, WarningKind, Wrapping};
use cbf_files::FileVersion;
use std::fs::{self, File, Metadata};
use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

pub(super) struct Copier<'a> {
    pub(super) entry: &'a Entry,
    pub(super) options: &'a Options,
    pub(super) no_clobber: bool,
}

/// What to do with a file that already has the output's name.
enum Decision {
    /// The file is already a copy of the source.
    Keep,
    Replace,
    Refuse(Refusal),
}

fn open(path: &Path) -> Result<File> {
    File::open(path).map_err(|error| Error::from(error).in_file(path))
}

impl Copier<'_> {
    fn read_source(&self, file: &File, output: &mut dyn Write) -> Result<Checksum> {
        let Entry { source, action, .. } = self.entry;
        let limits = (*action == Action::Unwrap).then_some(&self.options.limits);
        copy_bytes(file, limits, output, source)
    }

    /// Writes the unwrapped bytes of an output to `to`.
    fn read_output(&self, file: &File, to: &mut dyn Write) -> Result<Checksum> {
        // No limit is needed, because the output is the job's own, or is read only while it matches
        // the source.
        let limits = Limits { unwrapped_bytes: u64::MAX, ..self.options.limits };
        let is_wrapped = matches!(self.entry.action, Action::Wrap(_));
        copy_bytes(file, is_wrapped.then_some(&limits), to, &self.entry.output)
    }

    /// Compares the unwrapped bytes of the output with those of the source. At most one of the two
    /// files is wrapped.
    fn compare(&self) -> Result<Overlap> {
        if !matches!(self.entry.action, Action::Wrap(_)) {
            let mut comparison = Comparison::with(open(&self.entry.output)?);
            if let Err(error) = self.read_source(&open(&self.entry.source)?, &mut comparison) {
                return comparison.settled().map(Overlap::reversed).ok_or(error);
            }
            return Ok(comparison.finish()?.reversed());
        }
        let mut comparison = Comparison::with(open(&self.entry.source)?);
        let outcome = self.read_output(&open(&self.entry.output)?, &mut comparison);
        match (outcome, comparison.settled()) {
            (_, Some(overlap)) => Ok(overlap),
            (Ok(_), None) => Ok(comparison.finish()?),
            (Err(error), None) => match error.kind() {
                ErrorKind::Incomplete => Ok(Overlap::Shorter),
                ErrorKind::Malformed => Ok(Overlap::Different),
                _ => Err(error),
            },
        }
    }

    fn decide(&self, old: &Metadata) -> Result<Decision> {
        let overlap = self.compare()?;
        if overlap == Overlap::Same {
            return Ok(Decision::Keep);
        }
        if self.no_clobber {
            return Err(exists_already().in_file(&self.entry.output));
        }
        let output = OldOutput { entry: self.entry, metadata: old, overlap, options: self.options };
        Ok(output.refusal()?.map_or(Decision::Replace, Decision::Refuse))
    }

    /// Fails if an existing output is a reason not to begin the job. An output with the source's
    /// modification time is probably its copy, and is checked only when its turn comes.
    pub(super) fn check_early(&self, old: &Metadata) -> Result<()> {
        if !old.is_file() {
            return Err(ErrorKind::Usage
                .because("the output exists already, and is not a file")
                .in_file(&self.entry.output));
        }
        if old.modified().ok() == self.entry.metadata.modified().ok() {
            return Ok(());
        }
        match self.decide(old) {
            Ok(Decision::Refuse(refusal)) if refusal.stops_job() => Err(refusal.error(self.entry)),
            Err(error) if is_already_exists(&error) => Err(error),
            // Any other failure concerns only this file, and is reported when its turn comes.
            _ => Ok(()),
        }
    }

    pub(super) fn copy(&self) -> Result<Vec<Warning>> {
        match self.copy_once() {
            // Another job has created the output in the meantime, so it is treated like any
            // existing file.
            Err(error) if is_already_exists(&error) && !self.no_clobber => self.copy_once(),
            outcome => outcome,
        }
    }

    fn copy_once(&self) -> Result<Vec<Warning>> {
        let (output, source) = (&self.entry.output, open(&self.entry.source)?);
        let attributes = Attributes::of_open(&source, self.entry.metadata.clone());
        let mut notes = Vec::new();
        if self.entry.needs_folder {
            fs::create_dir_all(folder_of(output)).map_err(|it| Error::from(it).in_file(output))?;
        }
        let is_free = fs::symlink_metadata(output).is_err();
        let replacement = match (!is_free).then(|| fs::metadata(output)) {
            None => Some(Replacement::of_free_name()),
            // The copy goes to where a dead link leads.
            Some(Err(_)) => Some(Replacement::default().no_clobber(true)),
            Some(Ok(old)) => match self.decide(&old)? {
                Decision::Keep => None,
                Decision::Refuse(refusal) => return Err(refusal.error(self.entry)),
                Decision::Replace => {
                    let note = format!("{} held something else, and is replaced", output.display());
                    notes.push(WarningKind::Output.remark(note));
                    Some(Replacement::default().only_version(Some(FileVersion::of(&old))))
                }
            },
        };
        let mut handle = None;
        if let Some(replacement) = replacement {
            let fill = |file: &File| {
                handle = cfg!(unix).then(|| file.try_clone().ok()).flatten();
                self.fill_and_check(&source, file)
            };
            notes.extend(replacement.copy_of(&attributes).write_file(output, fill)?.1);
        }
        // Where links cannot be made, the name has gone to a second copy.
        let given = match handle.filter(has_name) {
            Some(file) => attributes.give_to_open_copy(&file, output),
            None => attributes.give_to_copy(output),
        };
        notes.extend(given.map_err(|error| error.in_file(output))?);
        Ok(notes)
    }

    fn fill_and_check(&self, source: &File, mut file: &File) -> Result<()> {
        let wrapping =
            if let Action::Wrap(wrapping) = self.entry.action { wrapping } else { Wrapping::None };
        let mut wanted = None;
        wrapping.wrap(&mut BufWriter::with_capacity(64 << 10, file), |output| {
            self.read_source(source, output).map(|checksum| wanted = Some(checksum))
        })?;
        if FileVersion::of_path(&self.entry.source) != Some(FileVersion::of(&self.entry.metadata)) {
            return Err(ErrorKind::Incomplete
                .because("the file changed while it was read; copy it again when it is complete")
                .in_file(&self.entry.source));
        }
        file.rewind()?;
        if Some(self.read_output(file, &mut io::sink())?) != wanted {
            return Err(ErrorKind::DigestMismatch
                .because("the copy does not read back as it was written; check the disk"));
        }
        Ok(())
    }
}

#[cfg_attr(not(unix), allow(unused_variables))]
fn has_name(file: &File) -> bool {
    #[cfg(unix)]
    return file.metadata().is_ok_and(|it| std::os::unix::fs::MetadataExt::nlink(&it) > 0);
    #[cfg(not(unix))]
    return false;
}

fn is_already_exists(error: &Error) -> bool {
    error.io_error().is_some_and(|cause| cause.kind() == io::ErrorKind::AlreadyExists)
}
