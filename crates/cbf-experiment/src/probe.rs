//! The kind of radiation in the beam.

/// What the beam consists of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Probe {
    /// X-rays.
    XRay,
    /// Electrons.
    Electron,
    /// Neutrons.
    Neutron,
}

impl Probe {
    /// Every kind.
    pub const ALL: &[Self] = &[Self::XRay, Self::Electron, Self::Neutron];

    /// The name that both imgCIF and NeXus use: `x-ray`, `electron` or `neutron`.
    pub fn name(self) -> &'static str {
        match self {
            Self::XRay => "x-ray",
            Self::Electron => "electron",
            Self::Neutron => "neutron",
        }
    }

    /// Finds the probe with this [name](Self::name), in any case, in the plural, or without the
    /// hyphen.
    ///
    /// ```
    /// use cbf_experiment::Probe;
    ///
    /// assert_eq!(Probe::from_name("X-rays"), Some(Probe::XRay));
    /// assert_eq!(Probe::from_name("muon"), None);
    /// ```
    pub fn from_name(name: &str) -> Option<Self> {
        let letters = |name: &str| name.to_ascii_lowercase().replace(['-', ' '], "");
        let given = letters(name);
        let singular = given.strip_suffix('s').unwrap_or(&given);
        Self::ALL.iter().copied().find(|known| letters(known.name()) == singular)
    }
}

/// Completes a sentence that begins with a text which names no probe.
pub const NOT_A_PROBE: &str = "is not x-ray, electron or neutron";
