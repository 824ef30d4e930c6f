//! Reads objects, values and the planes of arrays from HDF5 files. Nothing here knows about NeXus.

mod allocation;
mod array;
mod chunked;
mod contiguous;
mod datatype;
mod files;
mod guard;
mod history;
mod mapping;
mod node;
mod plane;
mod search;
mod selection;
mod shape;
mod stored;
mod tiles;
mod values;

pub(crate) use array::{Array, Arrays};
pub(crate) use datatype::of_number;
pub(crate) use files::Files;
pub use files::{Lender, LinkResolver, Loan, Options, Origin, TempCopy, has_signature};
pub(crate) use guard::guarded;
pub(crate) use node::{Member, Node};
pub use plane::Plane;
pub(crate) use values::Numbers;
