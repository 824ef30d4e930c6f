//! The driver, which takes frames, headers or arrays through the threads.
//!
//! It decides how many threads there are and what each takes, has the digests of a batch computed side
//! by side, and passes a thread's panic on to the caller.

mod batches;
mod input;
mod read_ahead;
mod threads;

pub(crate) use input::{BatchMemory, Input};
pub(crate) use read_ahead::ReadAhead;
pub(crate) use threads::Driver;
