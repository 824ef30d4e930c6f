//! CBFlib's calls in safe Rust, for the C library and for pycbf: a [`Cursor`] on a
//! [`Document`](crate::Document). It may change in any release.
#![allow(missing_docs, reason = "the C headers describe the calls")]

mod as_given;
mod binary;
mod building;
mod codes;
mod copy;
mod editor;
mod failure;
mod files;
mod mime;
mod moves;
mod outline;
mod plain;
mod sheet;
mod simple;
mod state;
mod unit_cell;
mod units;
mod values;

pub use binary::{Binary, NewArray, Parameters};
pub use codes::{CONSTANTS, LITTLE_ENDIAN, check_byte_order, element_type};
pub use editor::Editor;
pub use failure::{Code, Failure, Result};
pub use files::Input;
pub use mime::MimeHeader;
pub use plain::to_c;
pub use simple::{AxisType, Datestamp, Detector, Goniometer, MiniHeader, NO_ZONE, Pose, Scene};
pub use state::{Cursor, Level};
pub use unit_cell::{cell_volume, reciprocal_cell};
pub use units::scale_units;
