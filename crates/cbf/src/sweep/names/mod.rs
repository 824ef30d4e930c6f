//! The names of a data set's files: finding them, numbering them, and telling the runs apart.

mod groups;
mod leftovers;
mod listing;
mod name;
mod template;

pub(crate) use groups::{NameGroups, Series, are_siblings};
pub(crate) use leftovers::WrittenRuns;
pub(crate) use listing::{Listing, Origin};
pub(crate) use name::Name;
pub(crate) use template::{Template, to_name};
