//! Sorts the names in an untidy folder into runs, and finds the files that belong to none.

use super::name::Name;
use super::template::Template;
use crate::formats::file_type::stem;
use crate::{Warning, WarningKind};
use std::collections::{BTreeSet, HashMap};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

/// The names of the images that XDS leaves beside frames. XSCALE adds a number to the first three.
const XDS_FILES: [&str; 17] = [
    "ABSORP",
    "DECAY",
    "MODPIX",
    "BKGINIT",
    "BKGPIX",
    "BLANK",
    "FRAME",
    "GAIN",
    "SHOW_BKG",
    "SHOW_HKL",
    "SHOW_SPOT",
    "X-CORRECTIONS",
    "Y-CORRECTIONS",
    "DX-CORRECTIONS",
    "DY-CORRECTIONS",
    "GX-CORRECTIONS",
    "GY-CORRECTIONS",
];

/// The greatest number of files of one kind that warnings name. The rest are only counted.
const MAX_NAMED: usize = 10;

/// The frames of one run, in the order of their numbers.
pub(crate) struct Series {
    pub(crate) template: Template,
    pub(crate) frames: Vec<Name>,
}

/// A list of file names, grouped into runs.
#[derive(Default)]
pub(crate) struct NameGroups {
    pub(crate) runs: Vec<Series>,
    /// Pairs of files that hold the same frame: the first, and then its copy.
    pub(crate) copies: Vec<(Name, Name)>,
    /// XDS's files. This list and the next are empty if there is no run at all.
    pub(crate) xds_files: Vec<Name>,
    pub(crate) unnumbered: Vec<Name>,
}

fn is_xds_file(name: &Name) -> bool {
    let is_among = |stem: &[u8], known: &[&str]| known.iter().any(|it| it.as_bytes() == stem);
    match name {
        Name::Numbered(template, _) => {
            template.before.strip_suffix(b"_").is_some_and(|stem| is_among(stem, &XDS_FILES[..3]))
        }
        Name::Other(path) => {
            is_among(stem(path.file_name().unwrap_or_default().as_encoded_bytes()), &XDS_FILES)
        }
        Name::Stack(_) | Name::Given(_) => false,
    }
}

fn digit_count(number: u64) -> usize {
    number.checked_ilog10().map_or(1, |power| power as usize + 1)
}

/// Returns whether two files are frames of one run. Their folders must be given as real paths.
pub(crate) fn are_siblings(left: &Path, right: &Path) -> bool {
    let family = |path: &Path| Template::of_frame(path).map(|(template, _)| template.family());
    family(left).is_some_and(|left| Some(left) == family(right))
}

impl NameGroups {
    pub(crate) fn of(names: &[Name]) -> Self {
        // `run_01` and `run_001` belong to different runs. `run_100` belongs to the one with the
        // wider padding.
        let mut paddings = HashMap::<Template, BTreeSet<usize>>::new();
        for name in names {
            if let Name::Numbered(template, number) = name.file()
                && template.digits > digit_count(*number)
            {
                paddings.entry(template.family()).or_default().insert(template.digits);
            }
        }
        let (mut groups, mut run_indices) = (Self::default(), HashMap::new());
        for name in names {
            match name.file() {
                _ if is_xds_file(name) => groups.xds_files.push(name.clone()),
                Name::Other(_) | Name::Stack(_) | Name::Given(_) => {
                    groups.unnumbered.push(name.clone())
                }
                Name::Numbered(template, number) => {
                    let (family, written) =
                        (template.family(), digit_count(*number).max(template.digits));
                    let padding =
                        paddings.get(&family).and_then(|all| all.range(..=written).last());
                    let run_index =
                        *run_indices.entry((family, padding)).or_insert(groups.runs.len());
                    if run_index == groups.runs.len() {
                        groups.runs.push(Series {
                            template: Template::clone(template),
                            frames: Vec::new(),
                        });
                    }
                    groups.runs[run_index].frames.push(name.clone());
                }
            }
        }
        groups.finish()
    }

    fn finish(mut self) -> Self {
        for run in &mut self.runs {
            run.frames.sort_by_key(Name::number);
            run.frames.dedup_by(|copy, first| {
                let is_copy = copy.number() == first.number();
                self.copies.extend(is_copy.then(|| (first.clone(), copy.clone())));
                is_copy
            });
        }
        if self.runs.is_empty() {
            (self.xds_files, self.unnumbered) = (Vec::new(), Vec::new());
        }
        self
    }

    pub(crate) fn first_of_each_gap(&self) -> Vec<PathBuf> {
        let of_run = |run: &Series| {
            run.gaps().map(|gap| run.template.path(*gap.start())).collect::<Vec<_>>()
        };
        self.runs.iter().flat_map(of_run).collect()
    }

    /// Returns a warning for everything that keeps the files from being one whole run.
    pub(crate) fn warnings(&self) -> Vec<Warning> {
        let shown = |name: &Name| name.path().display().to_string();
        let runs = (self.runs.len() > 1).then(|| {
            let named = first_few(self.runs.iter().map(ToString::to_string), "runs");
            format!("the files are of {} runs: {}", self.runs.len(), named.join(", "))
        });
        let copies = self.copies.iter().map(|(first, copy)| {
            format!("{}: the frame is there twice, as {} too", shown(copy), shown(first))
        });
        let xds_files =
            self.xds_files.iter().map(|name| shown(name) + ": one of XDS's files, not a frame");
        let unnumbered = self
            .unnumbered
            .iter()
            .map(|name| shown(name) + ": it has no number, so it belongs to no run");
        let mixtures = runs
            .into_iter()
            .chain(first_few(copies, "frames are there twice"))
            .chain(xds_files)
            .chain(first_few(unnumbered, "files have no number"))
            .map(|message| WarningKind::Mixture.remark(message));
        let gaps = self.first_of_each_gap().into_iter().map(|gap| {
            WarningKind::Numbering
                .remark(format_args!("{}: missing from the numbering", gap.display()))
        });
        mixtures.chain(gaps).collect()
    }
}

/// Returns the first few items, followed by a count of the rest.
fn first_few(all: impl ExactSizeIterator<Item = String>, rest: &str) -> Vec<String> {
    let more = all.len().saturating_sub(MAX_NAMED);
    all.take(MAX_NAMED).chain((more > 0).then(|| format!("{more} more {rest}"))).collect()
}

impl Series {
    fn numbers(&self) -> impl DoubleEndedIterator<Item = u64> {
        self.frames.iter().filter_map(Name::number)
    }

    pub(crate) fn span(&self) -> RangeInclusive<u64> {
        self.numbers().next().unwrap_or(1)..=self.numbers().next_back().unwrap_or(0)
    }

    pub(crate) fn gaps(&self) -> impl Iterator<Item = RangeInclusive<u64>> {
        let between = |(earlier, later): (u64, u64)| earlier + 1..=later - 1;
        self.numbers().zip(self.numbers().skip(1)).map(between).filter(|gap| !gap.is_empty())
    }
}

impl std::fmt::Display for Series {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let pattern = self.template.pattern();
        match self.span().into_inner() {
            (first, last) if first == last => {
                write!(formatter, "{} (frame {first})", pattern.display())
            }
            (first, last) => write!(formatter, "{} (frames {first}-{last})", pattern.display()),
        }
    }
}
