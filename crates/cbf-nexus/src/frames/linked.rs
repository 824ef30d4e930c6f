//! Follows a DECTRIS master's links, `data_000001` and so on, each of which leads to the next few
//! frames.

use super::data_file::{CopyFinder, DataFile, each_counts_from_one};
use super::placement::{Link, Placement, Position};
use crate::groups::link_number;
use crate::hdf5::{Array, Arrays, Node, SourceName};
use crate::{ErrorKind, Result};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// One position in the numbering of the links.
enum Slot {
    /// The link with this name.
    Present(String),
    /// The master lacks `count` links, beginning with the number `first`.
    Absent { first: u64, count: u64 },
}

/// What is known about the data files so far. As long as each file says that it begins where the
/// previous one ends, only those are opened that a frame needs. At the first irregularity, all are
/// opened.
#[derive(Default)]
struct KnownFiles {
    /// The number of the last frame in each of those regular first files.
    regular_ends: Vec<u64>,
    all: Option<Placement>,
    each_counts_from_one: bool,
}

/// The frames behind a master's numbered links.
pub(crate) struct Linked {
    group: Node,
    slots: Vec<Slot>,
    /// The number of frames that the master states.
    stated: Option<u64>,
    known_files: Mutex<KnownFiles>,
}

impl Linked {
    fn new(group: Node, slots: Vec<Slot>, stated: Option<u64>) -> Self {
        Self { group, slots, stated, known_files: Mutex::default() }
    }

    /// Makes a list of one link, whose file does not exist yet.
    pub(super) fn of_one(group: Node, name: &str, stated: Option<u64>) -> Self {
        Self::new(group, vec![Slot::Present(name.to_owned())], stated)
    }

    /// Finds the numbered links of a group. Early firmware numbers them from 0.
    pub(super) fn of_numbered(group: Node, stated: Option<u64>) -> Result<Self> {
        let numbered = |name: String| Some((link_number(&name)?, name));
        let mut links: Vec<_> = group.members()?.into_iter().filter_map(numbered).collect();
        links.sort();
        let (mut slots, mut expected) = (Vec::new(), 1);
        for (number, name) in links {
            if number > expected {
                slots.push(Slot::Absent { first: expected, count: number - expected });
            }
            slots.push(Slot::Present(name));
            expected = number.saturating_add(1);
        }
        Ok(Self::new(group, slots, stated))
    }

    fn open(&self, slot: usize, arrays: &Arrays) -> Result<Arc<Array>> {
        match &self.slots[slot] {
            Slot::Present(name) => {
                let path = format!("{}/{name}", self.group.path);
                arrays.open(&self.group, &SourceName { file: ".", path: &path })
            }
            Slot::Absent { first, .. } => Err(self.group.with_path(
                ErrorKind::Malformed.because(format_args!("it has no link data_{first:06}")),
            )),
        }
    }

    /// Returns the dataset of the last readable file. A master may link to files that were never
    /// begun.
    pub(super) fn last(&self, arrays: &Arrays) -> Option<Arc<Array>> {
        (0..self.slots.len()).rev().find_map(|slot| self.open(slot, arrays).ok())
    }

    fn link(&self, slot: usize, arrays: &Arrays) -> Link {
        match (self.open(slot, arrays), &self.slots[slot]) {
            (Ok(array), _) => Link::Readable(DataFile::of(&array)),
            (Err(error), &Slot::Absent { count, .. }) => Link::Absent { count, error },
            (Err(error), Slot::Present(_)) => Link::Unreadable(error),
        }
    }

    fn known_files(&self) -> MutexGuard<'_, KnownFiles> {
        self.known_files.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Opens all the files and places their frames, unless that has been done already.
    fn place_all<'s>(&self, known_files: &'s mut KnownFiles, arrays: &Arrays) -> &'s Placement {
        known_files.all.get_or_insert_with(|| {
            let mut links: Vec<_> = (0..self.slots.len()).map(|it| self.link(it, arrays)).collect();
            let numbers: Vec<_> = links.iter().map(Link::first_number).collect();
            if each_counts_from_one(&numbers) {
                known_files.each_counts_from_one = true;
                self.disregard_numbers(&mut links, arrays);
            }
            Placement::of(&links, self.stated)
        })
    }

    /// Lets each file follow the previous one, unless it is a copy of an earlier file.
    fn disregard_numbers(&self, links: &mut [Link], arrays: &Arrays) {
        let mut copies = CopyFinder::default();
        for (slot, link) in links.iter_mut().enumerate() {
            let Link::Readable(file) = link else { continue };
            file.first_number = None;
            if let Ok(array) = self.open(slot, arrays)
                && let Some(error) = copies.check(&array, arrays)
            {
                *link = Link::Misplaced { frames: file.frames, error };
            }
        }
    }

    /// Returns whether every file turned out to number its frames from 1, so that their order
    /// cannot be checked.
    pub(super) fn is_order_unchecked(&self) -> bool {
        self.known_files().each_counts_from_one
    }

    /// Returns the number of frames: the master's count, unless the files hold more. `last` is the
    /// result of [`last`](Self::last).
    pub(super) fn count(&self, last: Option<&Array>, arrays: &Arrays) -> u64 {
        let last = last.map(DataFile::of);
        // A last file that begins with frame 1 says nothing about the other files.
        let ends_with = |file: &DataFile, count: u64| {
            file.first_number
                .is_some_and(|it| it > 1 && (it - 1).saturating_add(file.frames) == count)
        };
        if let Some(count) = self.stated
            && last.is_none_or(|last| ends_with(&last, count))
        {
            return count;
        }
        let mut known_files = self.known_files();
        let placement = self.place_all(&mut known_files, arrays);
        match self.stated {
            Some(count) => placement.count.max(count),
            // An unreadable last file counts as one frame, so that it gets reported.
            None => placement.count.saturating_add(placement.is_open_ended.into()),
        }
    }

    /// Finds a frame that lies beyond the next file, without opening those between. A detector puts
    /// as many frames into each file as into the first, and the file itself confirms its place.
    fn expected_position(
        &self,
        frame: u64,
        known_ends: &[u64],
        arrays: &Arrays,
    ) -> Option<Position> {
        let in_a_file = *known_ends.first()?;
        let link = usize::try_from(frame.checked_div(in_a_file)?).ok()?;
        if !(known_ends.len() + 1..self.slots.len()).contains(&link) {
            return None;
        }
        let Link::Readable(file) = self.link(link, arrays) else { return None };
        let start = frame - frame % in_a_file;
        let is_confirmed = file.first_number == Some(start + 1) && frame - start < file.frames;
        is_confirmed.then_some(Position { link, frame: frame - start })
    }

    fn position(&self, frame: u64, arrays: &Arrays) -> Result<Position> {
        let mut known_files = self.known_files();
        while known_files.all.is_none() {
            let ends = &mut known_files.regular_ends;
            let link = ends.partition_point(|&end| end <= frame);
            let start = ends[..link].last().copied().unwrap_or(0);
            if link < ends.len() {
                return Ok(Position { link, frame: frame - start });
            }
            if link == self.slots.len() {
                break;
            }
            if let Some(position) = self.expected_position(frame, ends, arrays) {
                return Ok(position);
            }
            match self.link(link, arrays) {
                Link::Readable(file) if file.first_number == start.checked_add(1) => {
                    ends.push(start.saturating_add(file.frames));
                }
                _ => break,
            }
        }
        self.place_all(&mut known_files, arrays).locate(frame)
    }

    /// Returns the dataset that holds a frame, and the frame's index in it.
    pub(super) fn locate(&self, frame: u64, arrays: &Arrays) -> Result<(Arc<Array>, u64)> {
        let position = self.position(frame, arrays)?;
        Ok((self.open(position.link, arrays)?, position.frame))
    }
}
