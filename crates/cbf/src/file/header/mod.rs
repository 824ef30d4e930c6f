//! The header of one array: everything that a file says around its pixels.

mod alone;
mod build;
mod change;
mod contents;
mod dials;
mod findings;
mod limits;
mod model;
mod shared;
#[allow(missing_docs, reason = "it is internal")]
mod snapshot;
mod tags;
mod target;

pub(crate) use build::write_lines_beside;
pub(crate) use contents::CONVENTION;
pub(crate) use dials::{DialsReader, with_usual_detector_line};
pub(crate) use findings::unreadable_numbers;
pub(crate) use limits::{NewLimits, greatest_unmarked};
pub use model::Header;
pub(crate) use shared::SharedText;
pub use snapshot::{ArraySnapshot, Snapshot};
pub(crate) use tags::{DATA, EXTERNAL, POINTER, array_ids, pointer_in, remove_pointers};
pub(crate) use target::HeaderTarget;
