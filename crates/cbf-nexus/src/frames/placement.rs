//! A master's data files, in the order of its links → the frames of the data set that each holds.
//!
//! A frame has the number that its file states, or else follows on from the file before. Where
//! neither can be trusted the frame is an error, since under a wrong number it has a wrong angle.

use super::data_file::{DataFile, out_of_order};
use crate::{Error, ErrorKind};
use std::cmp::Ordering;

/// What one of a master's links leads to.
#[derive(Clone)]
pub(super) enum Link {
    Readable(DataFile),
    /// The file is missing, or cannot be opened.
    Unreadable(Error),
    /// The file is sound, but it is known to be in another's place.
    Misplaced {
        frames: u64,
        error: Error,
    },
    /// The master lacks so many links here.
    Absent {
        count: u64,
        error: Error,
    },
}

/// The frames of one file.
struct Span {
    link: usize,
    start: u64,
    end: u64,
}

/// Where a frame is.
pub(super) struct Position {
    /// An index into the links.
    pub(super) link: usize,
    /// The frame's index in that link's file.
    pub(super) frame: u64,
}

pub(super) struct Placement {
    /// In order, and none is empty.
    spans: Vec<Span>,
    /// Each error with the first frame that it explains, in order.
    faults: Vec<(u64, Error)>,
    /// The frames that the files account for, including those of a misplaced file at the end.
    pub(super) count: u64,
    /// Whether the last link cannot be read, and so may stand for further frames.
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

/// What holds for the files as a whole.
struct Pattern {
    /// The frames of a full file. A detector fills each file but the last.
    usual_frames: u64,
    /// For each link, the frames before it if all the earlier files are full.
    regular_starts: Vec<u64>,
    out_of_order: Vec<bool>,
    /// How the frames that the files hold compare with the master's count, if it has one.
    held_to_stated: Option<Ordering>,
    /// Whether they would hold just the master's count, if all but the last were full.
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

    /// The number of the data set's first frame. It is 1 unless the files show otherwise, as they
    /// do where a detector was told to go on counting from an earlier collection.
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
        // The first file cannot be asked, so the others tell what it would say if all were full.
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
    /// `stated` is the number of frames that the master gives.
    pub(super) fn of(links: &[Link], stated: Option<u64>) -> Self {
        let pattern = Pattern::of(links, stated);
        let first_number = pattern.first_number(links, stated);
        let mut placement =
            Self { spans: Vec::new(), faults: Vec::new(), count: 0, is_open_ended: false };
        // This is where a file that states no number begins, or why that is not known.
        let mut next: Result<u64, Error> = Ok(0);
        for (index, link) in links.iter().enumerate() {
            placement.is_open_ended = matches!(link, Link::Unreadable(_));
            let (error, frames) = match link {
                // Links that were left out with their frames leave no hole.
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

    /// Whether the file of a link may begin where it says. Of two files whose numbers contradict each
    /// other, the one that is where it would be expected is believed.
    fn fits(&self, start: u64, link: usize, next: &Result<u64, Error>, pattern: &Pattern) -> bool {
        let is_expected =
            next.as_ref().is_ok_and(|&next| next == start) || pattern.regular_starts[link] == start;
        start >= self.end() && (is_expected || !pattern.out_of_order[link])
    }

    /// Adds a file's frames. Until another file is blamed, it is at fault for any that are missing after them.
    fn add(&mut self, link: usize, start: u64, file: &DataFile) {
        let end = start.saturating_add(file.frames);
        if start < end {
            self.spans.push(Span { link, start, end });
        }
        self.count = end;
        let cause = format_args!("it ends before the frame, after {} of its own", file.frames);
        self.blame_from(end, file.error(ErrorKind::Incomplete, cause));
    }

    /// A file begins later than the one before it ends. Unless that one is short, this one is at fault.
    fn explain_gap(&mut self, links: &[Link], file: &DataFile, pattern: &Pattern) {
        let earlier = self.spans.last().and_then(|span| links[span.link].file());
        if !earlier
            .is_some_and(|earlier| is_short(earlier) || earlier.frames < pattern.usual_frames)
        {
            self.blame_from(self.end(), file.misplaced());
        }
    }

    /// Blames a link for a file's worth of the frames that no file has.
    fn add_fault(&mut self, error: Error, follows_sound_file: bool, pattern: &Pattern) {
        let start = match self.faults.last() {
            Some((start, _)) if !follows_sound_file => start.saturating_add(pattern.usual_frames),
            _ => self.end(),
        };
        // Where no file tells how many frames each has, the first is blamed for all.
        if follows_sound_file || pattern.usual_frames > 0 {
            self.blame_from(start, error);
        }
    }

    fn blame_from(&mut self, frame: u64, error: Error) {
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

/// Where the file after this one begins, if it states no number of its own.
fn start_after(file: &DataFile, start: u64, pattern: &Pattern) -> Result<u64, Error> {
    let seems_short =
        file.frames < pattern.usual_frames && pattern.held_to_stated == Some(Ordering::Less);
    let full = match file.stated_frames {
        Some(stated) if is_short(file) => stated,
        _ if !seems_short => file.frames,
        _ if pattern.is_confirmed => pattern.usual_frames,
        _ => {
            return Err(file.error(ErrorKind::Incomplete, format_args!(
                "it holds {} frames where others hold {}, so the frames after it cannot be numbered",
                file.frames, pattern.usual_frames
            )));
        }
    };
    Ok(start.saturating_add(full))
}
