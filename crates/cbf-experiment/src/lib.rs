//! What the header of a CBF image means: the beam, the goniometer, the scan, the panels and the
//! pixels' states.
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

mod change;
mod edit;
mod error;
mod experiment;
mod field;
mod flag;
mod full;
mod geometry;
mod goniometer;
#[allow(missing_docs, reason = "it is internal")]
mod mask;
mod mini;
mod names;
mod panel;
mod pixel;
mod pixel_offsets;
mod probe;
mod rays;
mod read;
mod scan;
mod selection;
mod sequence;
#[cfg(feature = "serde")]
mod serialized;
#[allow(missing_docs, reason = "it is internal")]
mod sites;
mod tidy;
mod timestamp;
#[allow(missing_docs, reason = "its functions are internal")]
mod vector;
mod window;

pub use change::Change;
pub use edit::edit;
pub use error::Error;
pub use experiment::Experiment;
pub use field::Field;
pub use flag::Flag;
pub use full::{Axes, describes_experiment};
pub use geometry::{Geometry, Matrix, PanelPoint};
pub use goniometer::GoniometerAxis;
pub use mini::{DetectorHeader, Reading};
pub use panel::{Origin, Panel};
pub use pixel::{Markers, NumberKind, PixelRule, PixelState};
pub use probe::Probe;
pub use scan::Scan;
pub use selection::Selection;
pub use timestamp::Timestamp;
pub use vector::Vector;

/// Items that the workspace's other crates need. They may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::change::differing_keywords;
    pub use crate::experiment::NO_OVERLOAD;
    pub use crate::field::{FieldSlot, FieldValue, slot_of, value_of};
    pub use crate::full::{PanelPlacement, Pose, travel, wavelength, written_goniometer};
    pub use crate::goniometer::principal;
    pub use crate::mask::Mask;
    pub use crate::names::unrecognised;
    pub use crate::panel::nearest;
    pub use crate::pixel::is_dectris;
    pub use crate::pixel_offsets::PixelOffsets;
    pub use crate::probe::NOT_A_PROBE;
    pub use crate::rays::{azimuth_deg, solid_angle_sr, two_theta_deg};
    pub use crate::sites::Site;
    pub use crate::tidy::tidy;
    pub use crate::vector::{X, Y, Z, add, cross, dot, is_close, rotate, scale, tidied, unit};
}
