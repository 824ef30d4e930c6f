//! What a file says around one array.

mod alone;
mod change;
mod contents;
mod findings;
mod model;
mod shared;
#[allow(missing_docs, reason = "it is internal")]
mod snapshot;
mod subject;
mod tags;

pub(crate) use contents::CONVENTION;
pub(crate) use findings::unreadable_numbers;
pub use model::Header;
pub(crate) use shared::Shared;
pub use snapshot::{ArraySnapshot, Snapshot};
pub(crate) use subject::Subject;
pub(crate) use tags::{DATA, EXTERNAL, POINTER, array_ids, pointer_in, remove_pointers};
