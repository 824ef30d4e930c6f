//! Works out which frames of the data set each of a master's data files holds.
//!
//! A frame has the number that its file states, or else it follows the previous file. If neither
//! can be trusted, the frame is an error, since a wrong number would give it a wrong angle.

use super::data_file::{DataFile, out_of_order};
use crate::{Error, ErrorKind};
use std::cmp::Ordering;

/// What one of a master's links leads to.
#[derive(Clone)]
pub(super) enum Link {
    Readable(DataFile),
    /// The file is missing, or cannot be opened.
    Unreadable(Error),
    /// The file is sound, but is known to be under another file's name.
    Misplaced {
        frames: u64,
        error: Error,
    },
    /// The master lacks `count` links at this position.
    Absent {
        count: u64,
        error: Error,
    },
}

/// The frames that one file holds.
struct Span {
    link: usize,
    start: u64,
    end: u64,
}

/// Where a frame is stored.
pub(super) struct Position {
    /// An index into the links.
    pub(super) link: usize,
    /// The frame's index in that link's file.
    pub(super) frame: u64,
}

/// The position of every frame of a data set, or the reason why it has none.
pub(super) struct Placement {
    /// The files' frames in order. No span is empty.
    spans: Vec<Span>,
    /// Each error with the first frame that it applies to, in order.
    faults: Vec<(u64, Error)>,
    /// The number of frames that the files account for, including those of a misplaced file at the
    /// end.
    pub(super) count: u64,
    /// Whether the last link is unreadable, and so may stand for further frames.
    pub(super) is_open_ended: bool,
}

impl Link {
    fn file(&self) -> Option<&DataFile> {
        if let Self::Readable(file) = self { Some(file) } else { None }
    }

    pub(super) fn first_number(&self) -> Option<u64> {
        self.file()?.first_number
    }
}

/// What is true of the data files as a whole.
struct Pattern {
    /// The number of frames in a full file. A detector fills every file but the last.
    usual_frames: u64,
    /// For each link, the number of frames before it if all the earlier files are full.
    regular_starts: Vec<u64>,
    out_of_order: Vec<bool>,
    /// How the number of frames in the files compares with the master's count, if it has one.
    held_to_stated: Option<Ordering>,
    /// Whether the files would hold exactly the master's count if all but the last were full.
    is_confirmed: bool,
}

impl Pattern {
    fn of(links: &[Link], stated: Option<u64>) -> Self {
        let files = links.iter().filter_map(Link::file);
        let usual_frames = files.clone().map(|file| file.frames).max().unwrap_or(0);
        let (mut regular_starts, mut start) = (Vec::new(), 0u64);
        for link in links {
            regular_starts.push(start);
            let count = if let Link::Absent { count, .. } = link { *count } else { 1 };
            start = start.saturating_add(usual_frames.saturating_mul(count));
        }
        let held = files.map(|file| file.frames).fold(0, u64::saturating_add);
        let last = links.last().and_then(Link::file).zip(regular_starts.last());
        let regular_count = last.map(|(file, start)| start.saturating_add(file.frames));
        Self {
            usual_frames,
            out_of_order: out_of_order(&links.iter().map(Link::first_number).collect::<Vec<_>>()),
            held_to_stated: stated.map(|stated| held.cmp(&stated)),
            is_confirmed: stated.is_some() && stated == regular_count,
            regular_starts,
        }
    }

    /// Returns the number of the data set's first frame. It is 1 unless the files show otherwise,
    /// as they do if the detector was told to continue counting from an earlier collection.
    fn first_number(&self, links: &[Link], stated: Option<u64>) -> u64 {
        let ends = links.iter().filter_map(Link::file).filter_map(|file| {
            Some(file.first_number?.saturating_add(file.frames).saturating_sub(1))
        });
        let fits_count = stated.map(|count| ends.max().is_none_or(|last| last <= count));
        if let Some(number) = links.first().and_then(Link::first_number)
            && !self.out_of_order[0]
            && (number == 0 || fits_count != Some(true))
        {
            return number;
        }
        // The first file gives no usable number, so it is inferred from the others, assuming that
        // all are full.
        let starts = links.iter().zip(&self.regular_starts);
        let mut implied =
            starts.filter_map(|(link, &start)| Some(link.first_number()?.checked_sub(start)));
        match implied.next().flatten() {
            Some(number)
                if implied.all(|other| other == Some(number))
                    && (number == 0 || fits_count == Some(false)) =>
            {
                number
            }
            _ => 1,
        }
    }
}

impl Placement {
    /// Places the files' frames. `stated` is the number of frames that the master states.
    pub(super) fn of(links: &[Link], stated: Option<u64>) -> Self {
        let pattern = Pattern::of(links, stated);
        let first_number = pattern.first_number(links, stated);
        let mut placement =
            Self { spans: Vec::new(), faults: Vec::new(), count: 0, is_open_ended: false };
        // This is where the next file begins if it states no number, or the reason why that is
        // unknown.
        let mut next: Result<u64, Error> = Ok(0);
        for (index, link) in links.iter().enumerate() {
            placement.is_open_ended = matches!(link, Link::Unreadable(_));
            let (error, frames) = match link {
                // Links that were left out together with their frames leave no gap.
                Link::Absent { .. } if pattern.held_to_stated == Some(Ordering::Equal) => continue,
                Link::Absent { error, .. } | Link::Unreadable(error) => (error.clone(), 0),
                Link::Misplaced { error, frames } => (error.clone(), *frames),
                Link::Readable(file) => {
                    let start = match file.first_number {
                        Some(number) => number
                            .checked_sub(first_number)
                            .filter(|&start| placement.fits(start, index, &next, &pattern))
                            .ok_or_else(|| file.misplaced()),
                        None => next.clone(),
                    };
                    match start {
                        Ok(start) => {
                            if next.as_ref().is_ok_and(|&next| next < start) {
                                placement.explain_gap(links, file, &pattern);
                            }
                            placement.add(index, start, file);
                            next = start_after(file, start, &pattern);
                            continue;
                        }
                        Err(error) => (error, file.frames),
                    }
                }
            };
            placement.add_fault(error.clone(), next.is_ok(), &pattern);
            placement.count = placement.count.saturating_add(frames);
            next = Err(error);
        }
        placement
    }

    fn end(&self) -> u64 {
        self.spans.last().map_or(0, |span| span.end)
    }

    /// Returns whether a link's file may begin where it says. If two files contradict each other,
    /// the one in its expected position is believed.
    fn fits(&self, start: u64, link: usize, next: &Result<u64, Error>, pattern: &Pattern) -> bool {
        let is_expected =
            next.as_ref().is_ok_and(|&next| next == start) || pattern.regular_starts[link] == start;
        start >= self.end() && (is_expected || !pattern.out_of_order[link])
    }

    /// Adds a file's frames. Any frames that are missing after them are reported as this file's
    /// fault, unless a later file is found at fault.
    fn add(&mut self, link: usize, start: u64, file: &DataFile) {
        let end = start.saturating_add(file.frames);
        if start < end {
            self.spans.push(Span { link, start, end });
        }
        self.count = end;
        let cause = format_args!(
            "the file ends before the frame, since it holds only {} frames",
            file.frames
        );
        self.set_fault_from(end, file.error(ErrorKind::Incomplete, cause));
    }

    /// Handles a file that begins later than the previous one ends. This file is at fault, unless
    /// the previous one is short.
    fn explain_gap(&mut self, links: &[Link], file: &DataFile, pattern: &Pattern) {
        let earlier = self.spans.last().and_then(|span| links[span.link].file());
        if !earlier
            .is_some_and(|earlier| is_short(earlier) || earlier.frames < pattern.usual_frames)
        {
            self.set_fault_from(self.end(), file.misplaced());
        }
    }

    /// Records a link's error for one file's worth of the frames that no file holds.
    fn add_fault(&mut self, error: Error, follows_sound_file: bool, pattern: &Pattern) {
        let start = match self.faults.last() {
            Some((start, _)) if !follows_sound_file => start.saturating_add(pattern.usual_frames),
            _ => self.end(),
        };
        // If no file shows how many frames each should have, the first error applies to them all.
        if follows_sound_file || pattern.usual_frames > 0 {
            self.set_fault_from(start, error);
        }
    }

    fn set_fault_from(&mut self, frame: u64, error: Error) {
        self.faults.truncate(self.faults.partition_point(|(start, _)| *start < frame));
        self.faults.push((frame, error));
    }

    pub(super) fn locate(&self, frame: u64) -> Result<Position, Error> {
        let span = self.spans.get(self.spans.partition_point(|span| span.end <= frame));
        if let Some(span) = span.filter(|span| span.start <= frame) {
            return Ok(Position { link: span.link, frame: frame - span.start });
        }
        let earlier = &self.faults[..self.faults.partition_point(|(start, _)| *start <= frame)];
        Err(match earlier.last().or(self.faults.first()) {
            Some((_, error)) => error.clone(),
            None => ErrorKind::Incomplete.because("no data file has the frame"),
        })
    }
}

fn is_short(file: &DataFile) -> bool {
    file.stated_frames.is_some_and(|stated| file.frames < stated)
}

/// Returns where the file after this one begins, in case that file states no number of its own.
fn start_after(file: &DataFile, start: u64, pattern: &Pattern) -> Result<u64, Error> {
    let seems_short =
        file.frames < pattern.usual_frames && pattern.held_to_stated == Some(Ordering::Less);
    let full = match file.stated_frames {
        Some(stated) if is_short(file) => stated,
        _ if !seems_short => file.frames,
        _ if pattern.is_confirmed => pattern.usual_frames,
        _ => {
            return Err(file.error(ErrorKind::Incomplete, format_args!(
                "the file holds {} frames where others hold {}, so the frames after it cannot be numbered",
                file.frames, pattern.usual_frames
            )));
        }
    };
    Ok(start.saturating_add(full))
}
