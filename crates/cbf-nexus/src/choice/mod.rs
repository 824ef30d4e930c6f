//! Chooses among the stacks of frames that a file holds, and finds the groups that describe it.

mod context;
mod rule;
mod survey;
mod target;

pub(crate) use context::groups_around;
pub(crate) use rule::{choose, passed_over};
pub use survey::OtherStack;
pub(crate) use survey::{LEAST_IMAGE_SIDE, other_stacks};
pub(crate) use target::{Chosen, Target};
