//! A binary section → typed elements.

mod catalogue;
mod decode;
mod destination;
mod info;
mod layout;
mod pieces;
mod stored;

pub(crate) use catalogue::{Axis, Catalogue, Description};
pub(crate) use decode::{Job, Outcome, check_digest, hashes_beside};
pub(crate) use destination::{Destination, Offer, Slice};
pub use info::{ArrayInfo, DigestState, Direction};
pub(crate) use layout::{Layout, conversions_name};
pub(crate) use pieces::{Pieces, Visitor};
pub(crate) use stored::{Settled, Stored};
