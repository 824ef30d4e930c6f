//! A tar archive, which can only be read from its start, as files that are asked for in any order.
//!
//! A pass goes on from where it stands, and keeps the wanted files that it goes by. Only a file
//! that is behind it, and no longer in memory, begins another.

use super::entries::{Entries, Entry, Nature};
use super::kept::Kept;
use super::request::{Request, no_such_member, shown};
use crate::file::external::link::Link;
use crate::io::storage::Storage;
use crate::{Error, ErrorKind, Result};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// An archive of this size is read to its end at once, where gzip has its only checksum.
const SMALL_ARCHIVE: u64 = 16 << 20;

/// A file that has been named. Passes count from 1.
struct Member {
    /// The places of its first array and of its last.
    places: [usize; 2],
    named_in_pass: usize,
    met_in_pass: usize,
    is_delivered: bool,
    alias: Option<String>,
    /// Why a whole pass has not met it.
    absence: Option<Error>,
}

pub(super) struct Tar {
    path: PathBuf,
    is_small: bool,
    members: HashMap<String, Member>,
    entries: Option<Entries>,
    pass: usize,
    /// How many of the members this pass has yet to meet.
    ahead: usize,
    kept: Kept,
    /// After a wrong checksum or a broken header, no file can be trusted.
    damage: Option<Error>,
}

impl Tar {
    pub(super) fn new<'a>(
        path: &Path,
        length: u64,
        links: impl Iterator<Item = &'a (usize, Link)>,
    ) -> Self {
        let (members, kept) = Default::default();
        let (path, is_small) = (path.to_owned(), length <= SMALL_ARCHIVE);
        let mut tar =
            Self { path, is_small, members, entries: None, pass: 0, ahead: 0, kept, damage: None };
        for (place, link) in links {
            if let Some(name) = &link.member {
                tar.member(name, *place).places[1] = *place;
            }
        }
        tar
    }

    /// A link of the archive's or of an HDF5 file's may name one that the description does not.
    fn member(&mut self, name: &str, place: usize) -> &mut Member {
        self.members.entry(name.to_owned()).or_insert_with(|| {
            self.ahead += 1;
            Member {
                places: [place; 2],
                named_in_pass: self.pass,
                met_in_pass: 0,
                is_delivered: false,
                alias: None,
                absence: None,
            }
        })
    }

    pub(super) fn read(&mut self, request: Request<'_>) -> Result<Arc<dyn Storage>> {
        let found = self.find(request);
        match self.member(request.name, 0).alias.clone() {
            Some(name) => self.find(Request { name: &name, ..request }),
            None => found,
        }
    }

    fn find(&mut self, request: Request<'_>) -> Result<Arc<dyn Storage>> {
        let place = self.member(request.name, 0).places[0];
        loop {
            self.damage.clone().map_or(Ok(()), Err)?;
            let member = &self.members[request.name];
            let is_here = self.kept.has(request.name) || member.alias.is_some();
            let must_finish = self.entries.is_some() && (self.is_small || self.ahead == 0);
            if is_here && !must_finish {
                self.member(request.name, 0).is_delivered = true;
                let not_a_file = || Err(ErrorKind::Unsupported.because("it is a link to a link"));
                return self.kept.take(request.name, place).unwrap_or_else(not_a_file);
            }
            if !is_here {
                member.absence.clone().map_or(Ok(()), Err)?;
                if self.entries.is_none() || member.met_in_pass == self.pass {
                    self.begin_pass(request, member.is_delivered)?;
                }
            }
            request.options.watched.check()?;
            self.step(request, place);
        }
    }

    /// If the file that is asked for has had its turn, the others will have theirs again.
    fn begin_pass(&mut self, request: Request<'_>, is_again: bool) -> Result<()> {
        let entries = Entries::open(&self.path, &request.options.limits, request.threads);
        self.entries = Some(entries.map_err(|error| error.in_file(&self.path))?);
        self.pass += 1;
        self.ahead = self.members.len();
        self.members.values_mut().for_each(|member| member.is_delivered &= !is_again);
        Ok(())
    }

    fn step(&mut self, request: Request<'_>, place: usize) {
        match self.entries.as_mut().map_or(Ok(None), Entries::next) {
            Ok(Some(entry)) => self.meet(entry, request, place),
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

    fn meet(&mut self, entry: Entry, request: Request<'_>, place: usize) {
        let (name, limits) = (&*entry.name, &request.options.limits);
        let (Some(member), Some(entries)) = (self.members.get_mut(name), &mut self.entries) else {
            return;
        };
        if std::mem::replace(&mut member.met_in_pass, self.pass) == self.pass {
            let cause = format_args!("it holds {name} twice, so unpack it to get the later one");
            self.damage = Some(ErrorKind::Unsupported.because(cause).in_file(&self.path));
            return;
        }
        self.ahead -= 1;
        let fits = entry.size <= limits.unwrapped_bytes;
        if fits {
            entries.excuse();
        }
        // One who goes back once will do so again.
        let [first, last] = member.places;
        let is_in_range = first < request.wanted.end && request.wanted.start <= last;
        let is_wanted = !member.is_delivered && (is_in_range || self.pass > 1 || self.is_small);
        let file = match entry.nature {
            Nature::Alias(target) => return member.alias = Some(target),
            _ if self.kept.has(name) || !(is_wanted || name == request.name) => return,
            Nature::Other => Err(ErrorKind::Unsupported.because("it is not a regular file")),
            Nature::File if !fits => Err(limits.unwrapped_exceeded()),
            Nature::File => request.loader.load_stream(entries, Some(&shown(&self.path, name))),
        };
        self.kept.add(name, first, file);
        self.kept.trim(limits.unwrapped_bytes, request.name, place);
    }
}
