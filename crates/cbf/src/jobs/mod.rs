//! The everyday jobs on a data set. Each is a method of [`Sweep`](crate::Sweep), runs on the
//! sweep's threads, and reports its [`Progress`].
//!
//! | To | Call |
//! |---|---|
//! | Convert, stack, split, crop or draw | [`Sweep::convert`](crate::Sweep::convert) |
//! | Edit the headers | [`Sweep::edit`](crate::Sweep::edit) |
//! | Sum or average | [`Sweep::merge`](crate::Sweep::merge), [`Sweep::merge_to`](crate::Sweep::merge_to) |
//! | Describe for a deposit | [`Sweep::describe`](crate::Sweep::describe) |
//! | Archive | [`Sweep::pack`](crate::Sweep::pack), [`Packing::tree`] |

mod convert;
mod corrections;
mod describe;
mod edit;
mod guard;
mod merge;
mod pack;
mod progress;
mod target;

pub use convert::Conversion;
pub use describe::Deposit;
pub use edit::Edit;
pub use merge::{Combine, Merge};
pub use pack::Packing;
pub use progress::{Pass, Progress, Summary};
pub use target::Target;
