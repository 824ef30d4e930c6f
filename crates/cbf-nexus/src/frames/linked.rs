//! A DECTRIS master's links, `data_000001` and so on, each to the next few frames.

use crate::hdf5::{Array, Arrays, Node};
use crate::{Error, ErrorKind, Result};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

/// The frames of a data file, from 0, or why they are not known.
type Span = Result<Range<u64>>;

/// The files that have been looked into, from the first on.
#[derive(Default)]
struct Survey {
    spans: Vec<Span>,
    /// For each, the end of the frames that are placed so far.
    ends: Vec<u64>,
    /// The number of the data set's first frame, if the first file has told it.
    base: Option<u64>,
}

pub(crate) struct Linked {
    group: Node,
    names: Vec<String>,
    survey: Mutex<Survey>,
}

fn frames_in(array: &Array) -> u64 {
    if let [frames, _, _, ..] = array.shape() { *frames } else { 1 }
}

/// The number that a data file gives its first frame.
fn first_number(array: &Array) -> Option<u64> {
    array.node().numbers_of("image_nr_low").ok()?.map(|[low]| low as u64)
}

impl Survey {
    fn end(&self) -> u64 {
        self.ends.last().copied().unwrap_or(0)
    }

    /// A file follows on from the one before, unless it says that it begins later. After one that
    /// cannot be read, only its own word can place it.
    fn add(&mut self, array: Result<Arc<Array>>) {
        let span = array.and_then(|array| {
            let number = first_number(&array);
            if self.spans.is_empty() {
                self.base = number;
            }
            let stated = number.and_then(|number| number.checked_sub(self.base.unwrap_or(1)));
            let start = match self.spans.last() {
                Some(Err(error)) => stated.filter(|&it| it > self.end()).ok_or(error.clone())?,
                _ => stated.unwrap_or(0).max(self.end()),
            };
            Ok(start..start.saturating_add(frames_in(&array)))
        });
        self.ends.push(span.as_ref().map_or(self.end(), |span| span.end));
        self.spans.push(span);
    }

    /// Of the files after the last that ends before `frame`, the unreadable one that should hold it.
    fn culprit(&self, frame: u64, usual_length: u64) -> Option<&Error> {
        let next = self.ends.partition_point(|&end| end <= frame);
        let first = self.spans[..next].iter().rposition(Result::is_ok).map_or(0, |last| last + 1);
        let start = first.checked_sub(1).map_or(0, |last| self.ends[last]);
        let ahead = usize::try_from((frame - start) / usual_length.max(1)).unwrap_or(usize::MAX);
        self.spans[first..next].iter().take(ahead.saturating_add(1)).next_back()?.as_ref().err()
    }
}

impl Linked {
    pub(super) fn new(group: Node, names: Vec<String>) -> Self {
        Self { group, names, survey: Mutex::default() }
    }

    /// The numbered links of a group, if it has any.
    pub(super) fn find(group: &Node) -> Result<Option<Self>> {
        let number = |name: &String| name.strip_prefix("data_")?.parse::<u64>().ok();
        let mut names = group.members()?;
        names.retain(|name| number(name).is_some());
        names.sort_by_key(number);
        Ok((!names.is_empty()).then(|| Self::new(group.clone(), names)))
    }

    fn open(&self, link: usize, arrays: &Arrays) -> Result<Arc<Array>> {
        arrays.open(&self.group, ".", &format!("{}/{}", self.group.path, self.names[link]))
    }

    /// The dataset of the last file that can be read. There may be links to files that were never begun.
    pub(super) fn last(&self, arrays: &Arrays) -> Option<Arc<Array>> {
        (0..self.names.len()).rev().find_map(|link| self.open(link, arrays).ok())
    }

    /// Looks into the files up to the one that has this frame.
    fn survey<R>(&self, frame: u64, arrays: &Arrays, read: impl FnOnce(&Survey) -> R) -> R {
        let mut survey = self.survey.lock().unwrap_or_else(PoisonError::into_inner);
        while survey.end() <= frame && survey.spans.len() < self.names.len() {
            let array = self.open(survey.spans.len(), arrays);
            survey.add(array);
        }
        read(&survey)
    }

    /// The master's count, unless the files hold more. `last` is what [`last`](Self::last) gave.
    pub(super) fn count(&self, stated: Option<u64>, last: Option<&Array>, arrays: &Arrays) -> u64 {
        // Where each file counts from 1, the last one says nothing of the others.
        let before = |last| first_number(last)?.checked_sub(1).filter(|&frames| frames > 0);
        let end = last.and_then(|last| before(last)?.checked_add(frames_in(last)));
        match stated {
            Some(count) if last.is_none() || end == Some(count) => count,
            Some(count) => self.survey(u64::MAX, arrays, Survey::end).max(count),
            // A last file that cannot be read stands for a frame, so that it is not passed over.
            None => self.survey(u64::MAX, arrays, |survey| {
                survey.end().saturating_add(survey.spans.last().is_some_and(Result::is_err).into())
            }),
        }
    }

    /// The dataset that has a frame, and the frame's place in it.
    pub(super) fn locate(&self, frame: u64, arrays: &Arrays) -> Result<(Arc<Array>, u64)> {
        let (link, start) = self.survey(frame, arrays, |survey| {
            let link = survey.ends.partition_point(|&end| end <= frame);
            if let Some(Ok(span)) =
                survey.spans.get(link).filter(|it| it.iter().any(|it| it.contains(&frame)))
            {
                return Ok((link, Some(span.start)));
            }
            let usual_length =
                survey.spans.iter().flatten().next().map_or(u64::MAX, |it| it.end - it.start);
            survey
                .culprit(frame, usual_length)
                .map_or(Ok((link.saturating_sub(1), None)), |it| Err(it.clone()))
        })?;
        let array = self.open(link, arrays)?;
        match start {
            Some(start) => Ok((array, frame - start)),
            None => Err(array.node().blame(ErrorKind::Incomplete.because(format_args!(
                "it ends before the frame, after {} of its own",
                frames_in(&array)
            )))),
        }
    }
}
