//! One file of a tree → its checked copy.

use super::entries::{Action, Entry};
use super::streams::pass_on;
use crate::options::Options;
use crate::output::{Replacement, exists_already};
use crate::{Document, Error, ErrorKind, Limits, Result, Warning, WarningKind};
use cbf_mime::Md5;
use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Seek, Write};

pub(super) struct Copier<'a> {
    pub(super) entry: &'a Entry,
    pub(super) limits: &'a Limits,
    pub(super) no_clobber: bool,
}

/// The bytes of each array as it is stored, if none is cut short.
fn sections(document: &Document) -> Option<Vec<&[u8]>> {
    let stored = document.sections().map(|(array, stored)| {
        array.check_framing().ok().map(|()| &stored.source.bytes[stored.section.data.clone()])
    });
    stored.collect::<Option<Vec<_>>>().filter(|sections| !sections.is_empty())
}

impl Copier<'_> {
    fn read_source(&self, output: &mut dyn Write) -> Result<Md5> {
        let blame = |error: Error| error.in_file(&self.entry.source);
        let file = File::open(&self.entry.source).map_err(|error| blame(error.into()))?;
        pass_on(file, (self.entry.action == Action::Unwrap).then_some(self.limits), output, blame)
    }

    /// The digest of the plain bytes that an output holds.
    fn read_output(&self, file: impl Read) -> Result<Md5> {
        let limits = Limits { unwrapped_bytes: self.entry.facts.len(), ..*self.limits };
        let is_wrapped = matches!(self.entry.action, Action::Wrap(_));
        pass_on(file, is_wrapped.then_some(&limits), &mut io::sink(), |error| error)
    }

    /// Whether an earlier run has made the output.
    fn is_done(&self) -> Result<bool> {
        let Ok(found) =
            File::open(&self.entry.output).map_err(Error::from).and_then(|it| self.read_output(it))
        else {
            return Ok(false);
        };
        Ok(found == self.read_source(&mut io::sink())?)
    }

    /// Refuses an output that is there, unless it is the source's copy or may give way to it.
    /// One that has the source's time is likely to be that copy, and is left until it is met.
    pub(super) fn check_early(&self) -> Result<()> {
        let Ok(old) = fs::metadata(&self.entry.output) else { return Ok(()) };
        if !old.is_file() {
            return Err(ErrorKind::Usage
                .because("it is there, and is not a file")
                .in_file(&self.entry.output));
        }
        let is_likely_done = old.modified().ok() == self.entry.facts.modified().ok();
        if is_likely_done || self.is_done().unwrap_or(true) {
            Ok(())
        } else {
            self.check_replaceable()
        }
    }

    /// A whole frame is the only copy of something if its pixels are others, or it has been edited since.
    fn check_replaceable(&self) -> Result<()> {
        let Entry { source, output, facts, .. } = self.entry;
        if self.no_clobber {
            return Err(exists_already().in_file(output));
        }
        let lenient = Options { limits: *self.limits, ..Options::default() };
        let [old, new] = [output, source].map(|path| lenient.open(path, Vec::new()).ok());
        let Some(old) = old.as_ref() else { return Ok(()) };
        let Some(old_sections) = sections(old) else { return Ok(()) };
        let is_cut_short =
            new.as_ref().is_some_and(|new| new.source.bytes.starts_with(&old.source.bytes));
        let is_newer = fs::metadata(output)?.modified().ok() > facts.modified().ok();
        match is_cut_short || (!is_newer && new.as_ref().and_then(sections) == Some(old_sections)) {
            true => Ok(()),
            false => Err(ErrorKind::Usage
                .because("it holds another frame, or a later edit of this one, and is not replaced")
                .in_file(output)),
        }
    }

    pub(super) fn copy(&self) -> Result<Vec<Warning>> {
        let (output, mut notes) = (&self.entry.output, Vec::new());
        let exists = output.exists();
        if !exists || !self.is_done()? {
            if exists {
                self.check_replaceable()?;
                let note = format!("{} held something else, and is replaced", output.display());
                notes.push(WarningKind::Output.remark(note));
            }
            let replacement =
                Replacement::default().no_clobber(self.no_clobber).copy_of(&self.entry.facts);
            notes.extend(replacement.write_file(output, |file| self.fill_and_check(file))?.1);
        }
        self.entry.copy_attributes().map(|()| notes).map_err(|error| error.in_file(output))
    }

    fn fill_and_check(&self, mut file: &File) -> Result<()> {
        let wrapping = if let Action::Wrap(wrapping) = self.entry.action {
            wrapping
        } else {
            Default::default()
        };
        let mut wanted = None;
        wrapping.wrap(&mut BufWriter::with_capacity(64 << 10, file), |output| {
            self.read_source(output).map(|digest| wanted = Some(digest))
        })?;
        let (before, now) = (&self.entry.facts, fs::metadata(&self.entry.source)?);
        if (before.len(), before.modified().ok()) != (now.len(), now.modified().ok()) {
            return Err(ErrorKind::Incomplete
                .because("it changed while it was read")
                .in_file(&self.entry.source));
        }
        file.rewind()?;
        match Some(self.read_output(file)?) == wanted {
            true => Ok(()),
            false => {
                Err(ErrorKind::DigestMismatch.because("it does not read back as it was written"))
            }
        }
    }
}
