//! What the header of a CBF image means: the wavelength, the detector's place and the rotation.
//!
//! Files say these things in a [`DetectorHeader`], in imgCIF categories, or in both.
//! An [`Experiment`] is one model over the two.
//!
//! ```
//! use cbf_experiment::{DetectorHeader, Experiment};
//!
//! let header = DetectorHeader::parse("# Wavelength 0.9795 A\n# Detector_distance 250 mm");
//! let experiment = Experiment::from_detector_header(&header, &[]);
//! assert_eq!(experiment.distance_mm, Some(250.0));
//! ```
#![forbid(unsafe_code)]

mod error;
mod experiment;
mod full;
mod mini;
mod panel;
mod timestamp;
mod vector;

pub use error::{Error, Flag};
pub use experiment::Experiment;
pub use full::{Axes, Selection};
pub use mini::{DetectorHeader, Reading};
pub use panel::Panel;
pub use timestamp::Timestamp;

/// A point or a direction in the imgCIF laboratory frame: X along the principal goniometer
/// axis, Z from the sample toward the source, and Y to make it right-handed.
pub type Vector = [f64; 3];

/// What is written for dxtbx where nothing saturates.
const NO_OVERLOAD: f64 = i32::MAX as f64;

/// Takes off the noise that a change of unit leaves in the last digits.
fn tidy(value: f64) -> f64 {
    format!("{value:.12e}").parse::<f64>().unwrap_or(value) + 0.0
}
