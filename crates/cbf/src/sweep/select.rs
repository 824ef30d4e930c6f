//! Selects some of a sweep's frames by their numbers.

use super::{Members, Sweep};
use crate::sweep::names::{Listing, Origin};
use crate::{ErrorKind, Result};
use std::ops::{Bound, RangeBounds};

impl Sweep {
    /// Selects the frames whose [numbers](Self::number) are in a range. If no file has a number,
    /// the frames count from 1.
    ///
    /// ```
    /// let sweep = cbf::Sweep::from_paths((101..=200).map(|number| format!("run_{number}.cbf")));
    /// assert_eq!(sweep.select(151..)?.len(), 50);
    /// assert!(sweep.select(1..=10).is_err());
    /// # Ok::<(), cbf::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if the range is empty, or if no frame has the number at one of its ends.
    pub fn select(&self, numbers: impl RangeBounds<u64>) -> Result<Self> {
        let members = self.members();
        // A single file that cannot be opened counts as one frame. Its own error says more than a
        // missing frame number would.
        if let Members::Files(Listing { origin: Origin::Lone, .. }) = members
            && members.names()[0].is_regular()
        {
            members.open(0, &self.options, Vec::new())?;
        }
        let is_numbered = (0..self.len()).any(|index| members.number(index).is_some());
        let number =
            |index| if is_numbered { members.number(index) } else { Some(index as u64 + 1) };
        let known = || (0..self.len()).filter_map(number);
        let (least, greatest) = (known().min().unwrap_or(1), known().max().unwrap_or(0));
        let first = match numbers.start_bound() {
            Bound::Included(&first) => first,
            Bound::Excluded(before) => before.saturating_add(1),
            Bound::Unbounded => least,
        };
        let last = match numbers.end_bound() {
            Bound::Included(&last) => last,
            Bound::Excluded(after) => after.saturating_sub(1),
            Bound::Unbounded => greatest,
        };
        if let Some(absent) = [first, last].into_iter().find(|&end| known().all(|it| it != end)) {
            if absent > greatest && self.may_grow() {
                return Err(self.not_there_yet(absent));
            }
            return Err(ErrorKind::NoArray.because(format_args!(
                "there is no frame {absent}: the numbers run from {least} to {greatest}"
            )));
        }
        if first > last || !numbers.contains(&last) {
            return Err(ErrorKind::Usage.because("the range of frames is empty"));
        }
        let is_picked = |&index: &usize| number(index).is_some_and(|it| numbers.contains(&it));
        let mut picked = self.with_members(match members {
            Members::Files(listing) => {
                let names =
                    (0..self.len()).filter(is_picked).map(|index| listing.names[index].clone());
                let origin =
                    if listing.origin == Origin::Lone { Origin::List } else { listing.origin };
                Members::Files(Listing {
                    origin,
                    passed_over: None,
                    ..listing.with_names(names.collect())
                })
            }
            Members::Parts(file, _) => {
                Members::Parts(file.clone(), first as usize - 1..last as usize)
            }
            Members::Joined(files, _) => {
                Members::Joined(files.clone(), first as usize - 1..last as usize)
            }
            whole => whole.clone(),
        });
        picked.skipped = Some(self.skipped.unwrap_or(0).saturating_add(first - least));
        Ok(picked)
    }
}
