//! A DECTRIS master's links, `data_000001` and so on, each to the next few frames.

use super::data_file::{CopyFinder, DataFile, each_counts_from_one};
use super::placement::{Link, Placement, Position};
use crate::hdf5::{Array, Arrays, Node};
use crate::{ErrorKind, Result};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A place in the numbering of the links.
enum Slot {
    /// The link of this name.
    Present(String),
    /// The master lacks so many links, from this number on.
    Absent { first: u64, count: u64 },
}

/// What is known of the data files. They are opened only as far as a frame needs, for as long as each
/// says that it begins where the last one ends. At the first that does not, all are opened.
#[derive(Default)]
struct Survey {
    /// For each of those first files, the number of its last frame.
    regular_ends: Vec<u64>,
    all: Option<Placement>,
    each_counts_from_one: bool,
}

pub(crate) struct Linked {
    group: Node,
    slots: Vec<Slot>,
    /// The number of frames that the master gives.
    stated: Option<u64>,
    survey: Mutex<Survey>,
}

impl Linked {
    fn new(group: Node, slots: Vec<Slot>, stated: Option<u64>) -> Self {
        Self { group, slots, stated, survey: Mutex::default() }
    }

    /// One link, which leads nowhere as yet.
    pub(super) fn of_one(group: Node, name: &str, stated: Option<u64>) -> Self {
        Self::new(group, vec![Slot::Present(name.to_owned())], stated)
    }

    /// The numbered links of a group, if it has any. Early firmware counts them from 0.
    pub(super) fn find(group: &Node, stated: Option<u64>) -> Result<Option<Self>> {
        let numbered =
            |name: String| Some((name.strip_prefix("data_")?.parse::<u64>().ok()?, name));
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
        Ok((!slots.is_empty()).then(|| Self::new(group.clone(), slots, stated)))
    }

    fn open(&self, slot: usize, arrays: &Arrays) -> Result<Arc<Array>> {
        match &self.slots[slot] {
            Slot::Present(name) => {
                arrays.open(&self.group, ".", &format!("{}/{name}", self.group.path))
            }
            Slot::Absent { first, .. } => Err(self.group.blame(
                ErrorKind::Malformed.because(format_args!("it has no link data_{first:06}")),
            )),
        }
    }

    /// The dataset of the last file that can be read. There may be links to files that were never begun.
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

    fn survey(&self) -> MutexGuard<'_, Survey> {
        self.survey.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Opens all the files, unless that has been done.
    fn place_all<'s>(&self, survey: &'s mut Survey, arrays: &Arrays) -> &'s Placement {
        survey.all.get_or_insert_with(|| {
            let mut links: Vec<_> = (0..self.slots.len()).map(|it| self.link(it, arrays)).collect();
            let numbers: Vec<_> = links.iter().map(Link::first_number).collect();
            if each_counts_from_one(&numbers) {
                survey.each_counts_from_one = true;
                self.disregard_numbers(&mut links, arrays);
            }
            Placement::of(&links, self.stated)
        })
    }

    /// Lets each file follow on from the one before, unless it is a copy of an earlier one.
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

    /// Whether the files were found to number their frames so that their order cannot be checked.
    pub(super) fn is_order_unchecked(&self) -> bool {
        self.survey().each_counts_from_one
    }

    /// The master's count, unless the files hold more. `last` is what [`last`](Self::last) gave.
    pub(super) fn count(&self, last: Option<&Array>, arrays: &Arrays) -> u64 {
        let last = last.map(DataFile::of);
        // A last file that begins with 1 says nothing of the others.
        let ends_with = |file: &DataFile, count: u64| {
            file.first_number
                .is_some_and(|it| it > 1 && (it - 1).saturating_add(file.frames) == count)
        };
        if let Some(count) = self.stated
            && last.is_none_or(|last| ends_with(&last, count))
        {
            return count;
        }
        let mut survey = self.survey();
        let placement = self.place_all(&mut survey, arrays);
        match self.stated {
            Some(count) => placement.count.max(count),
            // A last file that cannot be read stands for a frame, so that it is not passed over.
            None => placement.count.saturating_add(placement.is_open_ended.into()),
        }
    }

    fn position(&self, frame: u64, arrays: &Arrays) -> Result<Position> {
        let mut survey = self.survey();
        while survey.all.is_none() {
            let ends = &mut survey.regular_ends;
            let link = ends.partition_point(|&end| end <= frame);
            let start = ends[..link].last().copied().unwrap_or(0);
            if link < ends.len() {
                return Ok(Position { link, frame: frame - start });
            }
            if link == self.slots.len() {
                break;
            }
            match self.link(link, arrays) {
                Link::Readable(file) if file.first_number == start.checked_add(1) => {
                    ends.push(start.saturating_add(file.frames));
                }
                _ => break,
            }
        }
        self.place_all(&mut survey, arrays).locate(frame)
    }

    /// The dataset that has a frame, and the frame's place in it.
    pub(super) fn locate(&self, frame: u64, arrays: &Arrays) -> Result<(Arc<Array>, u64)> {
        let position = self.position(frame, arrays)?;
        Ok((self.open(position.link, arrays)?, position.frame))
    }
}
