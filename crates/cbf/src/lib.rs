//! Reads and writes the Crystallographic Binary File format (CBF), and its text form imgCIF.
//!
//! ```
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("frame.cbf");
//! let image = cbf::Image::from_vec(vec![0, 3, -1, 2, 70_000, 1], &[2, 3])?;
//! cbf::write(&path, &image)?;
//!
//! let image = cbf::read(&path)?;
//! assert_eq!(image.shape(), [2, 3]);
//! assert_eq!(image.as_slice::<i32>()?[4], 70_000);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Read or write one image | [`read`], [`write()`], [`Image`], [`View`] |
//! | Choose how, or reuse buffers | [`Reader`], [`Writer`] |
//! | Get the wavelength, the distance or the angles | [`read_header`], [`Header`], [`Experiment`] |
//! | Read or edit a file of many arrays | [`open`], [`Document`] |
//! | Go through a data set | [`Sweep`], [`SweepWriter`] |
//! | Check every file of a visit | [`Tree`], [`Sweep::verify_files`] |
//! | Convert, edit, merge or archive one | [`jobs`] |
//! | Check a file against the specification, or a dictionary | [`validate()`], [`Dictionary`] |
//!
//! Sound pixels are delivered whatever else is wrong with a file, with a [`Warning`] for each
//! departure. Doubtful pixels are an [`Error`].
//!
//! The features `ndarray`, `npy`, `tiff` and `png` add views and other [`formats`]. With `nexus`, an
//! EIGER master or an NXmx file is a [`Sweep`], and a sweep can be written as NXmx. With
//! `archives`, the [external arrays](Array::is_external) of a description may lie in ZIP and tar files.

// What serves only the features that are left out is unused. With every feature on, the lints still hold.
#![cfg_attr(
    not(all(
        feature = "archives",
        feature = "cursor",
        feature = "nexus",
        feature = "npy",
        feature = "png",
        feature = "tiff"
    )),
    allow(dead_code, unused_imports)
)]

mod array;
mod base;
#[cfg(feature = "cursor")]
#[doc(hidden)]
pub mod cursor;
mod file;
pub mod formats;
mod io;
pub mod jobs;
mod sweep;

pub use array::element::{Element, ElementType, Pixels};
pub use array::statistics::Statistics;
pub use base::dictionary::Dictionary;
pub use base::error::{Error, ErrorKind, Place, Result};
pub use base::limits::Limits;
pub use base::monitor::Monitor;
pub use base::options::Digest;
pub use base::warning::{Severity, Warning, WarningKind};
pub use cbf_cif as cif;
pub use cbf_compress::{Backend, Compression};
pub use cbf_encoding::{Encoding, WordOrder};
pub use cbf_experiment as experiment;
pub use cbf_experiment::{
    DetectorHeader, Experiment, GoniometerAxis, Markers, Origin, Panel, PixelState, Scan, Timestamp,
};
pub use file::document::{Array, Document};
pub use file::header::Header;
pub use file::image::{Image, Region, Retype, View};
pub use file::section::{ArrayInfo, DigestState, Direction};
pub use file::validate::Report;
pub use file::writer::Writer;
pub use formats::file_type::FileType;
pub use formats::frame_file::FrameFile;
pub use formats::reader::Reader;
pub use formats::table::Format;
pub use io::output::replace_file;
pub use io::wrapping::Wrapping;
pub use sweep::{CheckedFile, Frames, Run, Sweep, SweepWriter, Tree};

use std::path::Path;

/// What the fronts share with this crate. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::file::header::{ArraySnapshot, Snapshot};

    /// One line of a log, whatever a file has put into its text.
    pub fn log_line(text: std::fmt::Arguments<'_>) -> String {
        text.to_string().replace(char::is_control, " ") + "\n"
    }

    /// The columns of a table of headers for which none is asked.
    pub const USUAL_COLUMNS: [&str; 7] = [
        "start_angle_deg",
        "angle_increment_deg",
        "exposure_time_s",
        "wavelength_angstrom",
        "distance_mm",
        "beam_center_px",
        "timestamp",
    ];
}

/// The manual's examples run as tests.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/library.md")]
#[doc = include_str!("../../../docs/experiment.md")]
struct Manual;

/// Reads the first array of a file, with its digest checked. gzip and bzip2 are unwrapped.
///
/// ```
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
/// let counts: Vec<f64> = cbf::read(path)?.to_vec()?;
/// assert_eq!(counts.len(), 619 * 487);
/// # Ok::<(), cbf::Error>(())
/// ```
pub fn read(path: impl AsRef<Path>) -> Result<Image> {
    Reader::new().read(path)
}

/// Reads the header of a file's first array, and none of its pixels.
///
/// ```
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
/// assert_eq!(cbf::read_header(path)?.experiment().distance_mm, Some(90.0));
/// # Ok::<(), cbf::Error>(())
/// ```
pub fn read_header(path: impl AsRef<Path>) -> Result<Header> {
    Reader::new().read_header(path)
}

/// Opens a whole file. Its arrays are decoded when they are asked for; see [`Document`].
pub fn open(path: impl AsRef<Path>) -> Result<Document> {
    Reader::new().open(path)
}

/// Writes an image with its header as a detector would: byte_offset, binary, with a digest.
///
/// A name that ends in `.icf` or `.cif` gives Base64, and `.gz` or `.bz2` after it wraps the
/// file. The name of another image format, such as `x.tif`, is refused; [`jobs::Conversion::save`]
/// writes those. An existing file is replaced only whole. [`Writer`] has the other choices.
pub fn write<'a>(path: impl AsRef<Path>, image: impl Into<View<'a>>) -> Result<()> {
    Writer::new().write(path, image)
}

/// Lists each of a file's departures from the specification; see [`Report`].
pub fn validate(path: impl AsRef<Path>) -> Result<Report> {
    Reader::new().validate(path)
}
