//! The names of an untidy folder → its runs, and what belongs to none.

use super::name::Name;
use super::template::Template;
use crate::formats::file_type::stem;
use crate::io::output::in_real_folder;
use crate::{Warning, WarningKind};
use std::collections::{BTreeSet, HashMap};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

/// The images that XDS leaves beside frames. XSCALE numbers the first three.
const OF_XDS: [&str; 17] = [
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

/// More of one kind than this are counted, and not named.
const MOST_NAMED: usize = 10;

/// The frames of one run, in the order of their numbers.
pub(crate) struct Series {
    pub(crate) template: Template,
    pub(crate) frames: Vec<Name>,
}

#[derive(Default)]
pub(crate) struct Survey {
    pub(crate) runs: Vec<Series>,
    /// Each file whose frame an earlier one holds too, after that one.
    pub(crate) copies: Vec<(Name, Name)>,
    /// These two are empty where there is no run to be apart from.
    pub(crate) of_xds: Vec<Name>,
    pub(crate) unnumbered: Vec<Name>,
}

fn is_of_xds(name: &Name) -> bool {
    let is_among = |stem: &[u8], known: &[&str]| known.iter().any(|it| it.as_bytes() == stem);
    match name {
        Name::Numbered(template, _) => {
            template.before.strip_suffix(b"_").is_some_and(|stem| is_among(stem, &OF_XDS[..3]))
        }
        Name::Other(path) => {
            is_among(stem(path.file_name().unwrap_or_default().as_encoded_bytes()), &OF_XDS)
        }
    }
}

fn length(number: u64) -> usize {
    number.checked_ilog10().map_or(1, |power| power as usize + 1)
}

/// Whether two files are frames of one run.
pub(crate) fn are_siblings(left: &Path, right: &Path) -> bool {
    let family = |path: &Path| {
        Template::of_frame(&in_real_folder(path)).map(|(template, _)| template.family())
    };
    family(left).is_some_and(|left| Some(left) == family(right))
}

impl Survey {
    pub(crate) fn of(names: &[Name]) -> Self {
        // `run_01` and `run_001` are of two runs, and `run_100` is of the one padded furthest.
        let mut paddings = HashMap::<Template, BTreeSet<usize>>::new();
        for name in names {
            if let Name::Numbered(template, number) = name
                && template.digits > length(*number)
            {
                paddings.entry(template.family()).or_default().insert(template.digits);
            }
        }
        let (mut survey, mut places) = (Self::default(), HashMap::new());
        for name in names {
            match name {
                _ if is_of_xds(name) => survey.of_xds.push(name.clone()),
                Name::Other(_) => survey.unnumbered.push(name.clone()),
                Name::Numbered(template, number) => {
                    let (family, written) =
                        (template.family(), length(*number).max(template.digits));
                    let padding =
                        paddings.get(&family).and_then(|all| all.range(..=written).last());
                    let place = *places.entry((family, padding)).or_insert(survey.runs.len());
                    if place == survey.runs.len() {
                        survey.runs.push(Series {
                            template: Template::clone(template),
                            frames: Vec::new(),
                        });
                    }
                    survey.runs[place].frames.push(name.clone());
                }
            }
        }
        survey.settle()
    }

    fn settle(mut self) -> Self {
        for run in &mut self.runs {
            run.frames.sort_by_key(Name::number);
            run.frames.dedup_by(|copy, first| {
                let is_copy = copy.number() == first.number();
                self.copies.extend(is_copy.then(|| (first.clone(), copy.clone())));
                is_copy
            });
        }
        if self.runs.is_empty() {
            (self.of_xds, self.unnumbered) = (Vec::new(), Vec::new());
        }
        self
    }

    pub(crate) fn first_of_each_gap(&self) -> Vec<PathBuf> {
        let of_run = |run: &Series| {
            run.gaps().map(|gap| run.template.path(*gap.start())).collect::<Vec<_>>()
        };
        self.runs.iter().flat_map(of_run).collect()
    }

    /// All that keeps the files from being one whole run.
    pub(crate) fn warnings(&self) -> Vec<Warning> {
        let shown = |name: &Name| name.path().display().to_string();
        let runs = (self.runs.len() > 1).then(|| {
            let named = some(self.runs.iter().map(ToString::to_string), "runs");
            format!("the files are of {} runs: {}", self.runs.len(), named.join(", "))
        });
        let copies = self.copies.iter().map(|(first, copy)| {
            format!("{}: the frame is there twice, as {} too", shown(copy), shown(first))
        });
        let of_xds =
            self.of_xds.iter().map(|name| shown(name) + ": one of XDS's files, not a frame");
        let unnumbered = self
            .unnumbered
            .iter()
            .map(|name| shown(name) + ": it has no number, so it is of no run");
        let mixtures = runs
            .into_iter()
            .chain(some(copies, "frames are there twice"))
            .chain(of_xds)
            .chain(some(unnumbered, "files have no number"))
            .map(|message| WarningKind::Mixture.remark(message));
        let gaps = self.first_of_each_gap().into_iter().map(|gap| {
            WarningKind::Numbering
                .remark(format_args!("{}: missing from the numbering", gap.display()))
        });
        mixtures.chain(gaps).collect()
    }
}

/// The first few, and then the count of the rest.
fn some(all: impl ExactSizeIterator<Item = String>, rest: &str) -> Vec<String> {
    let more = all.len().saturating_sub(MOST_NAMED);
    all.take(MOST_NAMED).chain((more > 0).then(|| format!("{more} more {rest}"))).collect()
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
