//! Finds the shape and type that most of a sweep's frames have, so that an error names the odd
//! frame and not the others.

use super::members::Route;
use super::{Members, Sweep};
use crate::formats::open::Opener;
use crate::io::storage::OpenStorage;
use crate::sweep::names::{Listing, NameGroups};
use crate::{ArrayInfo, ErrorKind, Result};

/// The positions of the sampled frames, in eighths of the sweep. They are spread out, because odd
/// frames tend to be adjacent.
const SAMPLE_POSITIONS: [usize; 9] = [0, 4, 8, 2, 6, 1, 3, 5, 7];

/// Each frame type with the number of sampled frames that have it. The commonest comes first, and
/// in a tie the earlier one.
#[derive(Default)]
struct TypeCounts(Vec<(ArrayInfo, usize)>);

impl TypeCounts {
    fn add(&mut self, info: ArrayInfo) {
        match self.0.iter_mut().find(|(known, _)| known.frame_type() == info.frame_type()) {
            Some((_, count)) => *count += 1,
            None => self.0.push((info, 1)),
        }
        self.0.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
    }

    fn count(&self, rank: usize) -> usize {
        self.0.get(rank).map_or(0, |(_, count)| *count)
    }
}

impl Sweep {
    /// Returns the shape and type that every frame must have. They are those of the majority among
    /// a few headers of the longest run. A frame in another format counts as an uncompressed binary
    /// array.
    ///
    /// # Errors
    ///
    /// Fails if there are no frames, or if none can be read.
    pub fn info(&self) -> Result<&ArrayInfo> {
        match self.usual.get() {
            Some(info) => Ok(info),
            None => self.usual_of(None).map(|info| self.usual.get_or_init(|| info)),
        }
    }

    /// Does the same as [`info`](Self::info), for another array of each file if `array` is given.
    pub(crate) fn usual_of(&self, array: Option<usize>) -> Result<ArrayInfo> {
        let runs = NameGroups::of(self.members().names()).runs.into_iter().map(|run| run.frames);
        let longest =
            runs.rev().max_by_key(Vec::len).filter(|run| (2..self.len()).contains(&run.len()));
        if let Some(run) = longest {
            let run = self.with_members(Members::Files(Listing::of_names(run)));
            if let Ok(info) = run.commonest_info(array) {
                return Ok(info);
            }
        }
        self.commonest_info(array)
    }

    /// Samples frames until one type leads by two. If no sampled frame can be read, the first
    /// readable frame decides.
    fn commonest_info(&self, array: Option<usize>) -> Result<ArrayInfo> {
        let Some(last) = self.len().checked_sub(1) else {
            return Err(ErrorKind::NoArray.because("the sweep has no frames"));
        };
        let (mut counts, mut asked) = (TypeCounts::default(), Vec::new());
        let sample = if self.is_external() {
            std::array::from_fn(|index| index.min(last))
        } else {
            SAMPLE_POSITIONS.map(|eighths| (self.len() * eighths / 8).min(last))
        };
        for index in sample {
            if counts.count(0) < counts.count(1) + 2 && !asked.contains(&index) {
                asked.push(index);
                if let Ok(info) = self.info_at(index, array) {
                    counts.add(info);
                }
            }
        }
        let commonest = counts.0.into_iter().next().map(|(info, _)| info);
        let others = (0..=last).filter(|index| !asked.contains(index));
        let found =
            commonest.or_else(|| others.flat_map(|index| self.info_at(index, array)).next());
        found.map_or_else(|| self.info_at(0, array), Ok)
    }

    fn info_at(&self, index: usize, array: Option<usize>) -> Result<ArrayInfo> {
        let read_head = |opener: Opener<'_>, file: &dyn OpenStorage| {
            Ok(if array.unwrap_or(0) == 0 { opener.read_head_only(file) } else { None })
        };
        match self.members().try_quick(index, &self.options, read_head)? {
            Route::Quick(document) => document.array(0)?.info(),
            Route::General(frame) => self.members().with_linked(frame)?.with_array(array)?.info(),
        }
    }
}
