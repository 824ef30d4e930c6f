//! The fields of an experiment, as an enum with one table.

mod left_out;
mod spec;
mod table;
mod value;

pub(crate) use spec::parse_direction;
pub use table::{Field, slot_of, value_of};
pub use value::{FieldSlot, FieldValue};
