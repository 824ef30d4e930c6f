//! Reads and writes the Crystallographic Binary File format (CBF), in which X-ray detectors store
//! their images, and its text form imgCIF.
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
//! | Get pixels that are ready for arithmetic | [`Extract`] |
//! | Go between pixels, rays and reciprocal space | [`Geometry`] |
//! | Set options, or reuse buffers | [`Reader`], [`Writer`] |
//! | Get the wavelength, the distance or the angles | [`read_header`], [`Header`], [`Experiment`] |
//! | Read or edit a file of many arrays | [`open`], [`Document`] |
//! | Read or write a data set | [`Sweep`], [`SweepWriter`] |
//! | Read data that have no path | [`Storage`], [`Reader::read_frames_from`] |
//! | Check every file of a visit | [`Tree`], [`Sweep::verify_files`] |
//! | Convert, edit, merge or archive a data set | [`jobs`] |
//! | Check a file against the specification or a dictionary | [`validate()`], [`Dictionary`] |
//!
//! If a file's pixels are sound, you get them, with a [`Warning`] for anything else that is wrong.
//! If the pixels are in doubt, you get an [`Error`].
//!
//! The features `ndarray`, `npy`, `tiff` and `png` add array views and other [`formats`]. With
//! `nexus`, an EIGER master or an NXmx file opens as a [`Sweep`], and a sweep can be written as
//! NXmx. With `archives`, the [external arrays](Array::is_external) of an imgCIF description may
//! lie in ZIP and tar files.

// Some shared code serves only optional features, and is unused without them. The lints still hold
// when every feature is on.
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
pub use base::remedy::Remedy;
pub use base::warning::{Severity, Warning, WarningKind};
pub use cbf_cif as cif;
pub use cbf_compress::{Backend, Compression};
pub use cbf_encoding::{Encoding, WordOrder};
pub use cbf_experiment as experiment;
pub use cbf_experiment::{
    DetectorHeader, Experiment, Field, Geometry, GoniometerAxis, Markers, Origin, Panel,
    PanelPoint, PixelState, Probe, Scan, Timestamp,
};
pub use file::document::{Array, Document};
pub use file::header::Header;
pub use file::image::{Binning, Extract, Extracted, Image, Region, Retype, View};
pub use file::section::{ArrayInfo, DigestState, Direction};
pub use file::validate::Report;
pub use file::writer::Writer;
pub use formats::file_type::FileType;
pub use formats::frame_file::{FrameFile, OtherStack};
pub use formats::reader::Reader;
pub use formats::stream::StreamFrames;
pub use formats::table::Format;
pub use io::caller::{NamedBuffer, Storage};
pub use io::output::replace_file;
pub use io::wrapping::Wrapping;
pub use sweep::{CheckedFile, FrameWarnings, Frames, Run, Sweep, SweepWriter, Tree};

use std::path::Path;

/// Items that the project's own fronts share with this crate. They may change in any release.
#[doc(hidden)]
pub mod internal {
    use crate::Field;
    pub use crate::base::warning::ReportedNotes;
    pub use crate::file::header::{ArraySnapshot, Snapshot};
    pub use crate::formats::stream::first_file_of;

    /// Formats one line of a log. Control characters are blanked, since a file may have supplied
    /// some of the text.
    pub fn log_line(text: std::fmt::Arguments<'_>) -> String {
        text.to_string().replace(char::is_control, " ") + "\n"
    }

    /// The columns that a table of headers has by default.
    pub const USUAL_COLUMNS: [&str; 7] = [
        Field::StartAngle.name(),
        Field::AngleIncrement.name(),
        Field::ExposureTime.name(),
        Field::Wavelength.name(),
        Field::Distance.name(),
        Field::BeamCenter.name(),
        Field::Timestamp.name(),
    ];
}

/// The manual's examples run as tests.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/library.md")]
#[doc = include_str!("../../../docs/experiment.md")]
struct Manual;

/// Reads the first array of a file, and checks its digest. A gzip or bzip2 file is unwrapped.
///
/// ```
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
/// let counts: Vec<f64> = cbf::read(path)?.to_vec()?;
/// assert_eq!(counts.len(), 619 * 487);
/// # Ok::<(), cbf::Error>(())
/// ```
///
/// # Errors
///
/// Fails if the file cannot be read, holds no array, or has damaged pixels.
pub fn read(path: impl AsRef<Path>) -> Result<Image> {
    Reader::new().read(path)
}

/// Reads the header of a file's first array, without decoding any pixels.
///
/// ```
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
/// assert_eq!(cbf::read_header(path)?.experiment().distance_mm, Some(90.0));
/// # Ok::<(), cbf::Error>(())
/// ```
///
/// # Errors
///
/// Fails if the file cannot be read, or if its header is malformed.
pub fn read_header(path: impl AsRef<Path>) -> Result<Header> {
    Reader::new().read_header(path)
}

/// Opens a whole CBF or imgCIF file as a [`Document`]. Its arrays are decoded only on request.
///
/// ```
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/frame_0001.cbf");
/// let document = cbf::open(path)?;
/// assert_eq!(document.array(0)?.decode()?.shape(), [619, 487]);
/// # Ok::<(), cbf::Error>(())
/// ```
///
/// # Errors
///
/// Fails if the file cannot be read, or is not a CBF or imgCIF file.
pub fn open(path: impl AsRef<Path>) -> Result<Document> {
    Reader::new().open(path)
}

/// Writes an image with its header as a detector would: binary, with byte_offset compression and a
/// digest. [`Writer`] has the other choices.
///
/// A name that ends in `.icf` or `.cif` gives Base64 text, and a further `.gz` or `.bz2` wraps the
/// file. An existing file is replaced whole or not at all.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// let pixels = [0, 3, -1, 2, 70_000, 1];
/// cbf::write(folder.path().join("frame.cbf.gz"), cbf::View::new(&pixels, &[2, 3])?)?;
/// # Ok::<(), cbf::Error>(())
/// ```
///
/// # Errors
///
/// Fails if the file cannot be written. The name of another image format, such as `x.tif`, is
/// refused; [`jobs::Conversion::save`] writes those.
pub fn write<'a>(path: impl AsRef<Path>, image: impl Into<View<'a>>) -> Result<()> {
    Writer::new().write(path, image)
}

/// Lists every way in which a file departs from the specification. See [`Report`].
///
/// # Errors
///
/// Fails if the file cannot be read. A malformed file gives a report, not an error.
pub fn validate(path: impl AsRef<Path>) -> Result<Report> {
    Reader::new().validate(path)
}
