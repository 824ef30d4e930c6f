//! The detectors at beamlines whose files do not state the true geometry.
//!
//! A miniCBF header and an old DECTRIS master give no direction for the spindle, and +X is usual.
//! DIALS knows the exceptions by the detector's serial number. Each row here was confirmed by
//! running DIALS 3.26, on a miniCBF or on a master. `docs/dials.md` shows the same table.

use crate::vector::{X, Y};
use crate::{Error, Experiment, Flag, Vector};
use jiff::civil::{Date, date};

const REVERSED: Vector = [-1.0, 0.0, 0.0];

/// A detector at a beamline where the geometry is not the usual one.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    serial: &'static str,
    beamline: &'static str,
    spindle: Vector,
    first_day: Date,
    last_day: Date,
    /// The text by which DIALS recognises the detector in a miniCBF header, if it does.
    name_in_dials: Option<&'static str>,
    /// Whether a second, horizontal goniometer is in use when `Oscillation_axis` says `FAST`.
    has_horizontal_mode: bool,
    /// Whether its masters have a chain of axes that says +X all the same.
    pub states_false_spindle: bool,
    /// Whether the modules lie on a curve, which no miniCBF header can say.
    pub is_curved: bool,
}

impl Site {
    const fn new(serial: &'static str, beamline: &'static str, spindle: Vector) -> Self {
        Self {
            serial,
            beamline,
            spindle,
            first_day: Date::MIN,
            last_day: Date::MAX,
            name_in_dials: None,
            has_horizontal_mode: false,
            states_false_spindle: false,
            is_curved: false,
        }
    }

    const fn in_dials_as(self, name: &'static str) -> Self {
        Self { name_in_dials: Some(name), ..self }
    }

    const fn since(self, first_day: Date) -> Self {
        Self { first_day, ..self }
    }

    const fn until(self, last_day: Date) -> Self {
        Self { last_day, ..self }
    }
}

const SITES: [Site; 17] = [
    Site::new("60-0123", "SSRF", REVERSED).in_dials_as("S/N 60-0123"),
    Site::new("E-32-0111", "SSRF", REVERSED).in_dials_as("S/N E-32-0111"),
    Site::new("60-0132", "APS 19-ID", REVERSED).in_dials_as("S/N 60-0132"),
    Site::new("60-0127", "CHESS", REVERSED).in_dials_as("S/N 60-0127"),
    Site::new("E-32-0123", "CHESS", REVERSED).in_dials_as("Dectris EIGER2 Si 16M, S/N E-32-0123"),
    Site::new("60-0125", "SPring-8", REVERSED).in_dials_as("S/N 60-0125"),
    Site::new("E-32-0112", "SPring-8", REVERSED),
    Site::new("E-32-0114", "SPring-8", REVERSED),
    Site::new("E-18-0103", "SPring-8", REVERSED),
    Site { states_false_spindle: true, ..Site::new("E-18-0133", "ESRF ID23-2", Y) },
    Site::new("E-32-0105", "MAX IV", Y).in_dials_as("S/N E-32-0105"),
    Site::new("60-0115-F", "PETRA III P14", Y).in_dials_as("PILATUS 6M-F, S/N 60-0115-F"),
    Site::new("E-32-0107", "PETRA III P14", Y)
        .until(date(2021, 5, 21))
        .in_dials_as("S/N E-32-0107"),
    Site::new("E-32-0129", "PETRA III P14", Y)
        .since(date(2021, 5, 22))
        .in_dials_as("S/N E-32-0129"),
    Site::new("60-0114", "Diamond", Y).since(date(2017, 1, 1)).in_dials_as("S/N 60-0114"),
    Site {
        has_horizontal_mode: true,
        ..Site::new("60-0119", "Diamond", Y).since(date(2015, 1, 1)).in_dials_as("S/N 60-0119")
    },
    Site { is_curved: true, ..Site::new("120-0100", "Diamond I23", X).in_dials_as("S/N 120-0100") },
];

impl Site {
    /// Finds the row for an experiment's detector. A row with dates needs a timestamp.
    pub fn of(experiment: &Experiment) -> Option<Self> {
        let words = experiment.detector.as_deref()?.split([' ', ',', ':']);
        let mut serials = words.map(|word| word.strip_prefix("SN").unwrap_or(word));
        let site = *serials.find_map(|word| SITES.iter().find(|it| it.serial == word))?;
        let applies = match experiment.timestamp {
            Some(time) => (site.first_day..=site.last_day).contains(&time.civil().date()),
            None => site.first_day == Date::MIN && site.last_day == Date::MAX,
        };
        applies.then_some(site)
    }

    /// The direction of the spindle. `oscillation_axis` is the text of that header line.
    pub fn spindle(&self, oscillation_axis: Option<&str>) -> Vector {
        let says_fast = oscillation_axis.is_some_and(|text| text.ends_with("FAST"));
        if self.has_horizontal_mode && says_fast { REVERSED } else { self.spindle }
    }

    /// Whether DIALS applies this row to a miniCBF with this detector's name.
    pub fn is_known_to_dials(&self, detector: &str) -> bool {
        self.name_in_dials.is_some_and(|name| detector.contains(name))
    }

    /// Returns the note that says why the rotation axis is `spindle`, unless that is the usual one.
    pub fn note(&self, spindle: Vector) -> Option<Flag> {
        if spindle == X {
            return None;
        }
        let [x, y, z] = spindle;
        let reason = format!(
            "it is taken as ({x}, {y}, {z}), which DIALS has on record for the detector {} at {}; \
             if that is wrong, set rotation_axis in a conversion",
            self.serial, self.beamline
        );
        let mut note = Flag::new("rotation_axis", reason);
        note.is_note = true;
        Some(note)
    }

    /// Takes away the one flat panel that a header gives a curved detector.
    pub fn withdraw_flat_panel(&self, experiment: &mut Experiment) {
        if self.is_curved && experiment.panels.len() <= 1 {
            experiment.panels.clear();
            experiment.geometry_error = Some(Error::Geometry(format!(
                "the detector {} at {} is curved, so it is no flat panel; DIALS knows its shape only in a whole miniCBF",
                self.serial, self.beamline
            )));
        }
    }
}
