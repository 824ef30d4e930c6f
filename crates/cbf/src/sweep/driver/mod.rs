//! The driver, which runs work on frames, headers or arrays on several threads.
//!
//! It decides how many threads there are and what each one takes. It computes the digests of a
//! batch side by side, and passes a thread's panic on to the caller.

mod batches;
mod input;
mod read_ahead;
mod threads;

pub(crate) use input::{BatchMemory, Input};
pub(crate) use read_ahead::ReadAhead;
pub(crate) use threads::Driver;
