//! Reads the files of a tar archive in any order, although the archive can only be read from its
//! start.
//!
//! A pass goes on from where it stopped, and keeps the wanted files that it passes. A new pass
//! begins only for a file that lies behind it and is no longer in memory.

use super::entries::{Entries, Entry, EntryKind};
use super::held_files::HeldFiles;
use super::request::{MemberRequest, no_such_member, shown};
use crate::file::external::link::Link;
use crate::io::storage::OpenStorage;
use crate::{Error, ErrorKind, Result};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// An archive up to this size is read to its end at once, because gzip's only checksum is there.
const SMALL_ARCHIVE: u64 = 16 << 20;

/// A file that a link has named. Passes count from 1.
struct Member {
    /// The indices of its first array and of its last.
    array_indices: [usize; 2],
    named_in_pass: usize,
    met_in_pass: usize,
    is_delivered: bool,
    alias: Option<String>,
    /// The error to give if a whole pass has not found the file.
    absence: Option<Error>,
}

pub(super) struct Tar {
    path: PathBuf,
    is_small: bool,
    members: HashMap<String, Member>,
    entries: Option<Entries>,
    pass: usize,
    /// The number of members that this pass has not reached yet.
    ahead: usize,
    held: HeldFiles,
    /// After a wrong checksum or a broken header, no file can be trusted.
    damage: Option<Error>,
}

impl Tar {
    pub(super) fn new<'a>(
        path: &Path,
        length: u64,
        links: impl Iterator<Item = &'a (usize, Link)>,
    ) -> Self {
        let (members, held) = Default::default();
        let (path, is_small) = (path.to_owned(), length <= SMALL_ARCHIVE);
        let mut tar =
            Self { path, is_small, members, entries: None, pass: 0, ahead: 0, held, damage: None };
        for (array_index, link) in links {
            if let Some(name) = &link.member {
                tar.member(name, *array_index).array_indices[1] = *array_index;
            }
        }
        tar
    }

    /// Returns a member's entry, and adds one if needed. A link in the archive or in an HDF5 file
    /// may name a file that the description does not.
    fn member(&mut self, name: &str, array_index: usize) -> &mut Member {
        self.members.entry(name.to_owned()).or_insert_with(|| {
            self.ahead += 1;
            Member {
                array_indices: [array_index; 2],
                named_in_pass: self.pass,
                met_in_pass: 0,
                is_delivered: false,
                alias: None,
                absence: None,
            }
        })
    }

    pub(super) fn read(&mut self, request: MemberRequest<'_>) -> Result<Arc<dyn OpenStorage>> {
        let found = self.find(request);
        match self.member(request.name, 0).alias.clone() {
            Some(name) => self.find(MemberRequest { name: &name, ..request }),
            None => found,
        }
    }

    fn find(&mut self, request: MemberRequest<'_>) -> Result<Arc<dyn OpenStorage>> {
        let array_index = self.member(request.name, 0).array_indices[0];
        loop {
            if let Some(damage) = &self.damage {
                return Err(damage.clone());
            }
            let member = &self.members[request.name];
            let is_here = self.held.has(request.name) || member.alias.is_some();
            let must_finish = self.entries.is_some() && (self.is_small || self.ahead == 0);
            if is_here && !must_finish {
                self.member(request.name, 0).is_delivered = true;
                let not_a_file = || Err(ErrorKind::Unsupported.because("it is a link to a link"));
                return self.held.take(request.name, array_index).unwrap_or_else(not_a_file);
            }
            if !is_here {
                if let Some(absence) = &member.absence {
                    return Err(absence.clone());
                }
                if self.entries.is_none() || member.met_in_pass == self.pass {
                    self.begin_pass(request, member.is_delivered)?;
                }
            }
            request.options.watched.check()?;
            self.step(request, array_index);
        }
    }

    /// Starts a pass. `is_again` says that the file asked for has been read before, so the others
    /// will probably be read again too.
    fn begin_pass(&mut self, request: MemberRequest<'_>, is_again: bool) -> Result<()> {
        let entries = Entries::open(&self.path, &request.options.limits, request.threads);
        self.entries = Some(entries.map_err(|error| error.in_file(&self.path))?);
        self.pass += 1;
        self.ahead = self.members.len();
        self.members.values_mut().for_each(|member| member.is_delivered &= !is_again);
        Ok(())
    }

    fn step(&mut self, request: MemberRequest<'_>, array_index: usize) {
        match self.entries.as_mut().map_or(Ok(None), Entries::next) {
            Ok(Some(entry)) => self.pass_entry(entry, request, array_index),
            Ok(None) => self.end_pass(no_such_member()),
            Err(error) if error.kind() == ErrorKind::Malformed => {
                self.damage = Some(error.in_file(&self.path));
            }
            Err(error) => self.end_pass(error),
        }
    }

    fn end_pass(&mut self, reason: Error) {
        self.entries = None;
        for member in self.members.values_mut() {
            if member.named_in_pass < self.pass && member.met_in_pass < self.pass {
                member.absence = Some(reason.clone());
            }
        }
    }

    fn pass_entry(&mut self, entry: Entry, request: MemberRequest<'_>, array_index: usize) {
        let (name, limits) = (&*entry.name, &request.options.limits);
        let (Some(member), Some(entries)) = (self.members.get_mut(name), &mut self.entries) else {
            return;
        };
        if std::mem::replace(&mut member.met_in_pass, self.pass) == self.pass {
            let cause =
                format_args!("the archive holds {name} twice; unpack it to get the later one");
            self.damage = Some(ErrorKind::Unsupported.because(cause).in_file(&self.path));
            return;
        }
        self.ahead -= 1;
        let fits = entry.size <= limits.unwrapped_bytes;
        if fits {
            entries.exempt_current();
        }
        // A caller who has gone back once will do so again, so later passes keep every file.
        let [first, last] = member.array_indices;
        let is_in_range = first < request.wanted.end && request.wanted.start <= last;
        let is_wanted = !member.is_delivered && (is_in_range || self.pass > 1 || self.is_small);
        let file = match entry.kind {
            EntryKind::Alias(target) => return member.alias = Some(target),
            _ if self.held.has(name) || !(is_wanted || name == request.name) => return,
            EntryKind::Other => Err(ErrorKind::Unsupported.because("it is not a regular file")),
            EntryKind::File if !fits => Err(limits.unwrapped_exceeded()),
            EntryKind::File => request.loader.load_stream(entries, Some(&shown(&self.path, name))),
        };
        self.held.add(name, first, file);
        self.held.trim(limits.unwrapped_bytes, request.name, array_index);
    }
}
