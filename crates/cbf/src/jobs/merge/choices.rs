/// How the values of a pixel become one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Combine {
    /// Integers give `i32`, or `i64` where that is too small. The exposure and the cutoff grow too.
    #[default]
    Sum,
    /// It is `f64`.
    Mean,
    /// It has the frames' own type.
    Max,
}

impl Combine {
    /// Every way.
    pub const ALL: &[Self] = &[Self::Sum, Self::Mean, Self::Max];

    /// `sum`, `mean` or `max`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Sum => "sum",
            Self::Mean => "mean",
            Self::Max => "max",
        }
    }
}

/// What [`Sweep::merge_to`](crate::Sweep::merge_to) does.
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
    /// All the frames become one.
    pub fn new(how: Combine) -> Self {
        Self { how, ..Self::default() }
    }

    /// Each so many frames become one. Those left over at the end are named in a warning.
    #[must_use]
    pub fn every(self, frames: usize) -> Self {
        Self { every: Some(frames), ..self }
    }

    /// Only warns where the files' names are not those of [one whole run](crate::Sweep::warnings).
    #[must_use]
    pub fn allow_mixture(self, allows_mixture: bool) -> Self {
        Self { allows_mixture, ..self }
    }
}
