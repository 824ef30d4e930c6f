//! The names of a data set's files: finding them, numbering them, and telling the runs apart.

mod leftovers;
mod listing;
mod name;
mod survey;
mod template;

pub(crate) use leftovers::WrittenRuns;
pub(crate) use listing::{Listing, Origin};
pub(crate) use name::Name;
pub(crate) use survey::{Series, Survey, are_siblings};
pub(crate) use template::{Template, to_name};
