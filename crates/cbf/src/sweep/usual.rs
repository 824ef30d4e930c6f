//! The shape and the type that a sweep's frames must have, so that the odd one is blamed.

use super::Sweep;
use crate::formats::Kind;
use crate::names::{Name, Survey};
use crate::{ArrayInfo, ErrorKind, Reader, Result};

/// The places that vote, in eighths of the way through. They are spread, since odd frames cluster.
const VOTERS: [usize; 9] = [0, 4, 8, 2, 6, 1, 3, 5, 7];

pub(crate) fn kind(info: &ArrayInfo) -> Kind {
    Kind { of: info.element_type, shape: info.shape.clone() }
}

impl Sweep {
    /// The shape and the type that every frame must have: those of most, by a few headers of the
    /// longest run. A frame of another format counts as an uncompressed binary array.
    pub fn info(&self) -> Result<&ArrayInfo> {
        if let Some(info) = self.usual.get() {
            return Ok(info);
        }
        let survey = Survey::of(self.members().names());
        let longest = survey.runs.iter().rev().max_by_key(|run| run.frames.len());
        let longest = longest.map(|run| &*run.frames).filter(|frames| frames.len() > 1);
        let voters = longest.filter(|frames| frames.len() < self.len()).map(|frames| {
            Self::from_ordered_paths(frames.iter().map(Name::path)).reader(self.options.into())
        });
        let info = voters.and_then(|voters| voters.vote().ok()).map_or_else(|| self.vote(), Ok)?;
        Ok(self.usual.get_or_init(|| info))
    }

    /// It ends once a kind leads by two. A tie goes to the earlier.
    fn vote(&self) -> Result<ArrayInfo> {
        let (mut votes, mut asked, mut first_error) =
            (Vec::<(ArrayInfo, usize)>::new(), Vec::new(), None);
        let spread =
            VOTERS.map(|eighths| (self.len() * eighths / 8).min(self.len().saturating_sub(1)));
        for (turn, index) in spread.into_iter().chain(0..self.len()).enumerate() {
            let count = |rank: usize| votes.get(rank).map_or(0, |(_, count)| *count);
            if self.is_empty() || count(0) >= count(1) + 2 || (turn >= VOTERS.len() && count(0) > 0)
            {
                break;
            }
            if asked.contains(&index) {
                continue;
            }
            asked.extend((turn < VOTERS.len()).then_some(index));
            match self.info_at(index) {
                Ok(info) => match votes.iter_mut().find(|(known, _)| kind(known) == kind(&info)) {
                    Some((_, count)) => *count += 1,
                    None => votes.push((info, 1)),
                },
                Err(error) => _ = first_error.get_or_insert(error),
            }
            votes.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
        }
        let no_frames = || ErrorKind::NoArray.because("the sweep has no frames");
        votes.into_iter().next().map(|(info, _)| info).ok_or(first_error.unwrap_or_else(no_frames))
    }

    fn info_at(&self, index: usize) -> Result<ArrayInfo> {
        let Some(path) = self.members().own_cbf(index) else {
            return self.members().open(index, &self.options, Vec::new())?.info();
        };
        let no_array = || ErrorKind::NoArray.because("the file holds no array").in_file(&path);
        Reader::from(self.options).read_header(&path)?.array.ok_or_else(no_array)
    }

    /// Checks a frame against the others. Where no header can be read, there is nothing to differ from.
    pub(crate) fn check(&self, own: Kind) -> Result<()> {
        match self.usual.get().map(kind).filter(|usual| *usual != own) {
            Some(usual) => Err(ErrorKind::Malformed
                .because(format_args!("the frame has {own}, and the sweep has {usual}"))),
            None => Ok(()),
        }
    }
}
