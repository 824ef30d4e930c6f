//! The options of a merge.

/// How the values that a pixel has in several frames become one value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Combine {
    /// The sum. Integer frames give `i32`, or `i64` where that is too small. The exposure time and
    /// the count cutoff are summed too.
    #[default]
    Sum,
    /// The mean, as `f64`.
    Mean,
    /// The maximum, in the frames' own type.
    Max,
}

impl Combine {
    /// All the variants.
    pub const ALL: &[Self] = &[Self::Sum, Self::Mean, Self::Max];

    /// Returns `sum`, `mean` or `max`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Sum => "sum",
            Self::Mean => "mean",
            Self::Max => "max",
        }
    }
}

impl std::str::FromStr for Combine {
    type Err = crate::Error;

    fn from_str(name: &str) -> crate::Result<Self> {
        let choices = Self::ALL.iter().map(|&known| (known.name(), known));
        crate::base::choice::by_name(name, "a way to merge", choices)
    }
}

/// The options of [`Sweep::merge_to`](crate::Sweep::merge_to).
///
/// ```
/// use cbf::jobs::{Combine, Conversion, Merge, Target};
///
/// # let folder = tempfile::tempdir()?;
/// # let frame = cbf::read(concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf"))?;
/// # (1..=4).try_for_each(|number| cbf::write(folder.path().join(format!("{number}.cbf")), &frame))?;
/// let target = Target::template(folder.path().join("coarse/run_####.cbf"))?;
/// let (merge, conversion) = (Merge::new(Combine::Sum).every(2), Conversion::to(cbf::FileType::CBF));
/// assert_eq!(cbf::Sweep::open(&folder)?.merge_to(&merge, &conversion, &target, |_| {})?, 2);
/// # Ok::<(), cbf::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Merge {
    pub(super) how: Combine,
    pub(super) every: Option<usize>,
    pub(super) allows_mixture: bool,
}

impl Merge {
    /// Merges all the frames into one.
    pub fn new(how: Combine) -> Self {
        Self { how, ..Self::default() }
    }

    /// Merges each group of this many frames into one. A warning names the frames that are left
    /// over at the end.
    #[must_use]
    pub fn every(self, frames: usize) -> Self {
        Self { every: Some(frames), ..self }
    }

    /// Gives a warning instead of an error if the files are not [one whole
    /// run](crate::Sweep::warnings).
    #[must_use]
    pub fn allow_mixture(self, allows_mixture: bool) -> Self {
        Self { allows_mixture, ..self }
    }
}
