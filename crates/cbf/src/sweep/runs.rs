//! Groups a sweep's files into runs, and reports gaps and strays.

use super::{Members, Sweep};
use crate::Warning;
use crate::sweep::names::{Listing, Name, NameGroups, Origin, Series};
use crate::{FileType, Format, Reader};
use std::collections::HashSet;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

/// A run: those files of a [`Sweep`] whose names differ only in their numbers and their wrappers.
///
/// ```
/// let sweep = cbf::Sweep::from_paths(["a_8.cbf", "a_9.cbf.gz", "a_12.cbf", "b_001.cbf"]);
/// let runs = sweep.runs();
/// assert_eq!(runs[0].template().to_str(), Some("a_#.cbf"));
/// assert_eq!((runs[0].numbers(), runs[0].gaps()), (8..=12, &[10..=11][..]));
/// assert_eq!(runs[1].sweep().len(), 1);
/// ```
#[derive(Clone, Debug)]
pub struct Run {
    template: PathBuf,
    numbers: RangeInclusive<u64>,
    gaps: Vec<RangeInclusive<u64>>,
    sweep: Sweep,
}

impl Run {
    /// Returns the name of the first file, with `#` for the number.
    pub fn template(&self) -> &Path {
        &self.template
    }

    /// Returns the range from the first file's number to the last's.
    pub fn numbers(&self) -> RangeInclusive<u64> {
        self.numbers.clone()
    }

    /// Returns the numbers within that range that have no file.
    pub fn gaps(&self) -> &[RangeInclusive<u64>] {
        &self.gaps
    }

    /// Returns the run's frames, each once. Files that hold many frames contribute all of them.
    pub fn sweep(&self) -> &Sweep {
        &self.sweep
    }

    /// Returns the angles at which the first frame begins and the last one ends, if their headers
    /// state them.
    pub fn angles_deg(&self) -> Option<[f64; 2]> {
        let experiment = |index| Some(self.sweep.header(index).ok()?.experiment());
        let after_last = experiment(self.sweep.len() - 1)?.advanced(1);
        Some([experiment(0)?.start_angle_deg?, after_last.start_angle_deg?])
    }
}

impl Sweep {
    fn listing(&self) -> Option<&Listing> {
        match self.members() {
            Members::Files(listing) => Some(listing),
            Members::Joined(files, _) => Some(files.listing()),
            Members::Whole(_) | Members::Parts(..) => None,
        }
    }

    /// Returns the files whose names determine the frames' numbers.
    fn names(&self) -> &[Name] {
        match self.members() {
            Members::Joined(files, range) => &files.listing().names[..files.files_of(range).end],
            other => other.names(),
        }
    }

    pub(crate) fn is_list(&self) -> bool {
        self.listing()
            .is_some_and(|listing| matches!(listing.origin, Origin::List | Origin::Storages))
    }

    /// Returns the runs that the files belong to. XDS's files and files without numbers belong to
    /// none.
    pub fn runs(&self) -> Vec<Run> {
        let Some(listing) = self.listing() else { return Vec::new() };
        let exists = |name: &&Name| listing.origin != Origin::Template || name.path().exists();
        let names: Vec<_> = listing.names.iter().filter(exists).cloned().collect();
        let run = |series: Series| {
            let (numbers, gaps) = (series.span(), series.gaps().collect());
            let sweep = self.with_files(Listing::of_names(series.frames));
            Run { template: series.template.pattern(), numbers, gaps, sweep }
        };
        NameGroups::of(&names).runs.into_iter().map(run).collect()
    }

    /// Yields the first missing name of each gap in a run's numbering.
    pub fn gaps(&self) -> impl Iterator<Item = PathBuf> {
        NameGroups::of(self.names()).first_of_each_gap().into_iter()
    }

    /// Reports what keeps the files from being one whole run, judging by their names. Each warning
    /// names the odd files, and is of the kind [`Mixture`](crate::WarningKind::Mixture) or
    /// [`Numbering`](crate::WarningKind::Numbering).
    pub fn warnings(&self) -> Vec<Warning> {
        let mut warnings = NameGroups::of(self.names()).warnings();
        if let Members::Joined(files, _) = self.members() {
            warnings.extend(files.warnings_before(self.names().len()));
        }
        warnings.extend(self.listing().and_then(|listing| listing.passed_over.clone()));
        warnings
    }

    /// Returns the warning that a folder also holds files of another format than its frames', if it
    /// does.
    pub(crate) fn other_formats(&self) -> Option<&Warning> {
        self.listing().filter(|listing| listing.origin == Origin::Folder)?.passed_over.as_ref()
    }

    /// For a folder, leaves out the files that are known not to be further frames: XDS's files,
    /// descriptions, and second copies of a frame. [`warnings`](Self::warnings) names them.
    #[must_use]
    pub fn tidied(&self) -> Self {
        let copies_and_corrections = |groups: NameGroups| {
            groups.copies.into_iter().map(|(_, copy)| copy).chain(groups.xds_files).collect()
        };
        self.without_descriptions().without(copies_and_corrections)
    }

    /// For a folder, leaves out the descriptions that lie beside the frames.
    pub(crate) fn without_descriptions(&self) -> Self {
        let frames = self.without(|groups| {
            let lone = groups.runs.into_iter().filter(|run| run.frames.len() == 1);
            let odd = lone.flat_map(|run| run.frames).chain(groups.unnumbered);
            odd.filter(|name| self.is_description(&name.path())).collect()
        });
        if frames.is_empty() { self.clone() } else { frames }
    }

    fn is_description(&self, path: &Path) -> bool {
        FileType::of_path(path).is_some_and(|named| named.format() == Format::ImgCif)
            && Reader::from(self.options.clone())
                .open(path)
                .is_ok_and(|it| it.has_external_arrays())
    }

    /// For a folder, leaves out XDS's files.
    pub(crate) fn without_corrections(&self) -> Self {
        self.without(|groups| groups.xds_files)
    }

    fn without(&self, unwanted: impl FnOnce(NameGroups) -> Vec<Name>) -> Self {
        let Some(listing) = self.listing().filter(|listing| listing.origin == Origin::Folder)
        else {
            return self.clone();
        };
        let unwanted: HashSet<_> =
            unwanted(NameGroups::of(&listing.names)).iter().map(Name::path).collect();
        if unwanted.is_empty() {
            return self.clone();
        }
        let kept = listing.names.iter().filter(|name| !unwanted.contains(&name.path()));
        self.with_members(Members::Files(listing.with_names(kept.cloned().collect())))
    }

    /// Returns a function that gives each frame's distance, in frames, from the first of the data
    /// set. Within one run, missing frames count too.
    pub(crate) fn steps(&self) -> impl Fn(usize) -> u64 + Send + Sync + use<> {
        let (members, skipped) = (self.members().clone(), self.skipped.unwrap_or(0));
        let first = match &NameGroups::of(members.names()).runs[..] {
            [run] if run.frames.len() == members.len() => Some(*run.span().start()),
            _ => None,
        };
        move |index| {
            let by_number = first.and_then(|first| Some(members.number(index)? - first));
            skipped.saturating_add(by_number.unwrap_or(index as u64))
        }
    }
}
