//! The shape and the type that a sweep's frames must have, so that the odd one is blamed.

use super::members::Route;
use super::{Members, Sweep};
use crate::formats::open::Opener;
use crate::io::storage::Storage;
use crate::sweep::names::{Listing, Survey};
use crate::{ArrayInfo, ErrorKind, Result};

/// The places that vote, in eighths of the way through. They are spread, since odd frames cluster.
const VOTERS: [usize; 9] = [0, 4, 8, 2, 6, 1, 3, 5, 7];

/// Each kind with its votes. The leader is first, and of equals the earlier.
#[derive(Default)]
struct Poll(Vec<(ArrayInfo, usize)>);

impl Poll {
    fn add(&mut self, info: ArrayInfo) {
        match self.0.iter_mut().find(|(known, _)| known.frame_type() == info.frame_type()) {
            Some((_, votes)) => *votes += 1,
            None => self.0.push((info, 1)),
        }
        self.0.sort_by_key(|(_, votes)| std::cmp::Reverse(*votes));
    }

    fn votes(&self, rank: usize) -> usize {
        self.0.get(rank).map_or(0, |(_, votes)| *votes)
    }
}

impl Sweep {
    /// The shape and the type that every frame must have: those of most, by a few headers of the
    /// longest run. A frame of another format counts as an uncompressed binary array.
    pub fn info(&self) -> Result<&ArrayInfo> {
        match self.usual.get() {
            Some(info) => Ok(info),
            None => self.usual_of(None).map(|info| self.usual.get_or_init(|| info)),
        }
    }

    /// As [`info`](Self::info), for another array of each file if one is named.
    pub(crate) fn usual_of(&self, array: Option<usize>) -> Result<ArrayInfo> {
        let runs = Survey::of(self.members().names()).runs.into_iter().map(|run| run.frames);
        let longest =
            runs.rev().max_by_key(Vec::len).filter(|run| (2..self.len()).contains(&run.len()));
        let voters = longest.map(|run| self.with_members(Members::Files(Listing::of_names(run))));
        voters.and_then(|voters| voters.poll(array).ok()).map_or_else(|| self.poll(array), Ok)
    }

    /// It ends once a kind leads by two. If no voter can be read, the first frame that can decides.
    fn poll(&self, array: Option<usize>) -> Result<ArrayInfo> {
        let Some(last) = self.len().checked_sub(1) else {
            return Err(ErrorKind::NoArray.because("the sweep has no frames"));
        };
        let (mut poll, mut asked) = (Poll::default(), Vec::new());
        let voters = match self.is_external() {
            // An archive would have to be read through for a far one.
            true => std::array::from_fn(|place| place.min(last)),
            false => VOTERS.map(|eighths| (self.len() * eighths / 8).min(last)),
        };
        for index in voters {
            if poll.votes(0) < poll.votes(1) + 2 && !asked.contains(&index) {
                asked.push(index);
                self.info_at(index, array).into_iter().for_each(|info| poll.add(info));
            }
        }
        let leader = poll.0.into_iter().next().map(|(info, _)| info);
        let others = (0..=last).filter(|index| !asked.contains(index));
        let found = leader.or_else(|| others.flat_map(|index| self.info_at(index, array)).next());
        found.map_or_else(|| self.info_at(0, array), Ok)
    }

    fn info_at(&self, index: usize, array: Option<usize>) -> Result<ArrayInfo> {
        let read_head = |opener: Opener<'_>, file: &dyn Storage| {
            Ok(if array.unwrap_or(0) == 0 { opener.read_head_only(file) } else { None })
        };
        match self.members().try_quick(index, &self.options, read_head)? {
            Route::Quick(document) => document.array(0)?.info(),
            Route::General(frame) => self.members().with_linked(frame)?.with_array(array)?.info(),
        }
    }
}
