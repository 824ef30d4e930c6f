//! Decodes a binary section into typed elements.

mod decode;
mod destination;
mod info;
mod layout;
mod pieces;
mod stored;
mod structures;

pub(crate) use decode::{Outcome, SectionDecoder, check_digest, hashes_beside};
pub(crate) use destination::{BufferOrNew, Destination, Slice};
pub use info::{ArrayInfo, DigestState, Direction};
pub(crate) use layout::{Layout, conversions_name};
pub(crate) use pieces::{PieceCursor, Pieces, Visitor};
pub(crate) use stored::{FixedLayout, StoredSection};
pub(crate) use structures::{ArrayStructure, ArrayStructures, Axis};
