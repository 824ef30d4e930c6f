//! Whether a sweep's files are one whole run.

use super::{Members, Sweep};
use crate::Warning;
use crate::sweep::names::{Listing, Name, Origin, Series, Survey};
use crate::{FileType, Format, Reader};
use std::collections::HashSet;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

/// The files of a [`Sweep`] whose names differ only in their numbers and their wrapping.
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
    /// The name of its first file, with `#` for the number.
    pub fn template(&self) -> &Path {
        &self.template
    }

    /// From its first file's number to its last's.
    pub fn numbers(&self) -> RangeInclusive<u64> {
        self.numbers.clone()
    }

    /// The numbers between those that have no file.
    pub fn gaps(&self) -> &[RangeInclusive<u64>] {
        &self.gaps
    }

    /// Its frames, each once. Files that hold many give all of theirs.
    pub fn sweep(&self) -> &Sweep {
        &self.sweep
    }

    /// The angles at which its first frame begins and its last ends, if their headers say.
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

    /// The files on whose names the numbers of its frames rest.
    fn names(&self) -> &[Name] {
        match self.members() {
            Members::Joined(files, range) => &files.listing().names[..files.files_of(range).end],
            other => other.names(),
        }
    }

    pub(crate) fn is_list(&self) -> bool {
        self.listing().is_some_and(|listing| listing.origin == Origin::List)
    }

    /// The runs that its files are of. XDS's files, and those without numbers, are of none.
    pub fn runs(&self) -> Vec<Run> {
        let Some(listing) = self.listing() else { return Vec::new() };
        let exists = |name: &&Name| listing.origin != Origin::Template || name.path().exists();
        let names: Vec<_> = listing.names.iter().filter(exists).cloned().collect();
        let run = |series: Series| {
            let (numbers, gaps) = (series.span(), series.gaps().collect());
            let sweep = self.with_files(Listing::of_names(series.frames));
            Run { template: series.template.pattern(), numbers, gaps, sweep }
        };
        Survey::of(&names).runs.into_iter().map(run).collect()
    }

    /// The first name of each gap in the numbering of a run.
    pub fn gaps(&self) -> impl Iterator<Item = PathBuf> {
        Survey::of(self.names()).first_of_each_gap().into_iter()
    }

    /// What keeps its files from being one whole run, judged by their names. Each warning names
    /// the odd files, and is of the kind [`Mixture`](crate::WarningKind::Mixture) or
    /// [`Numbering`](crate::WarningKind::Numbering).
    pub fn warnings(&self) -> Vec<Warning> {
        let mut warnings = Survey::of(self.names()).warnings();
        if let Members::Joined(files, _) = self.members() {
            warnings.extend(files.warnings_before(self.names().len()));
        }
        warnings.extend(self.listing().and_then(|listing| listing.passed_over.clone()));
        warnings
    }

    /// The warning, if any, that a folder also has files of another format than its frames'.
    pub(crate) fn other_formats(&self) -> Option<&Warning> {
        self.listing().filter(|listing| listing.origin == Origin::Folder)?.passed_over.as_ref()
    }

    /// Without the files of a folder that are known not to be further frames: XDS's, descriptions,
    /// and those of a frame that is there already. [`warnings`](Self::warnings) names them.
    #[must_use]
    pub fn tidied(&self) -> Self {
        let copies_and_corrections = |survey: Survey| {
            survey.copies.into_iter().map(|(_, copy)| copy).chain(survey.of_xds).collect()
        };
        self.without_descriptions().without(copies_and_corrections)
    }

    /// Without the descriptions beside the frames, if it is a folder.
    pub(crate) fn without_descriptions(&self) -> Self {
        let frames = self.without(|survey| {
            let lone = survey.runs.into_iter().filter(|run| run.frames.len() == 1);
            let odd = lone.flat_map(|run| run.frames).chain(survey.unnumbered);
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

    /// Without XDS's files, if it is a folder.
    pub(crate) fn without_corrections(&self) -> Self {
        self.without(|survey| survey.of_xds)
    }

    fn without(&self, unwanted: impl FnOnce(Survey) -> Vec<Name>) -> Self {
        let Some(listing) = self.listing().filter(|listing| listing.origin == Origin::Folder)
        else {
            return self.clone();
        };
        let unwanted: HashSet<_> =
            unwanted(Survey::of(&listing.names)).iter().map(Name::path).collect();
        if unwanted.is_empty() {
            return self.clone();
        }
        let kept = listing.names.iter().filter(|name| !unwanted.contains(&name.path()));
        self.with_members(Members::Files(listing.with_names(kept.cloned().collect())))
    }

    /// How many frames each is from the data set's first. Missing frames count, within one run.
    pub(crate) fn steps(&self) -> impl Fn(usize) -> u64 + Send + Sync + use<> {
        let (members, skipped) = (self.members().clone(), self.skipped.unwrap_or(0));
        let first = match &Survey::of(members.names()).runs[..] {
            [run] if run.frames.len() == members.len() => Some(*run.span().start()),
            _ => None,
        };
        move |index| {
            let by_number = first.and_then(|first| Some(members.number(index)? - first));
            skipped.saturating_add(by_number.unwrap_or(index as u64))
        }
    }
}
