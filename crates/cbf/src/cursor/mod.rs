//! CBFlib's calls in safe Rust, for the C library and for pycbf.
//!
//! A [`Cursor`] holds a [`Document`](crate::Document) and a current position in it. This module may
//! change in any release.
#![allow(missing_docs, clippy::missing_errors_doc, reason = "the C headers describe the calls")]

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
mod names;
mod outline;
mod plain;
mod simple;
mod state;
mod unit_cell;
mod units;
mod values;
mod view;

pub use binary::{Binary, NewArray, Parameters};
pub use codes::{CONSTANTS, LITTLE_ENDIAN, check_byte_order, element_type};
pub use editor::Editor;
pub use failure::{Code, Failure, Result};
pub use files::Input;
pub use mime::MimeHeader;
pub use plain::to_c;
pub use simple::{
    AxisType, Call, Datestamp, Detector, FirstFrame, Goniometer, MiniHeader, NO_ZONE, Pose,
};
pub use state::{Cursor, Level};
pub use unit_cell::{cell_volume, reciprocal_cell};
pub use units::scale_units;

/// Another name for [`FirstFrame`], which existing programs use.
pub type Scene<'a> = FirstFrame<'a>;
