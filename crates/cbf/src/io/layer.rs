//! Reads a stream, or the content of one wrapper, and enforces the unwrapped limit.

use super::wrapping::Wrapping;
use crate::base::{memory, parallel};
use crate::{Error, ErrorKind, Limits, Place};
use cbf_wrapper::{Fault, Task, Threads, Unwrapper, Wrapper};
use std::io::{self, Read};

/// Finds what an input is wrapped in. Returns that, and a reader of the whole input.
pub(crate) fn peek(mut input: impl Read) -> io::Result<(Wrapping, impl Read)> {
    let mut start = Vec::new();
    input.by_ref().take(Wrapper::MAGIC_LENGTH as u64).read_to_end(&mut start)?;
    Ok((Wrapping::of_content(&start), io::Cursor::new(start).chain(input)))
}

fn run_side_by_side(tasks: Vec<Task<'_>>) {
    parallel::map(tasks.len(), tasks.into_iter(), |task| task());
}

/// One layer of an input. Its errors are this crate's, which `Error::from` takes out of the
/// `io::Error` again.
pub(crate) struct Layer<R> {
    input: R,
    wrapper: Option<Wrapper>,
    limits: Limits,
    count: u64,
}

impl<R: Read> Layer<R> {
    pub(crate) fn of_stream(input: R, limits: &Limits) -> Self {
        Self { input, wrapper: None, limits: *limits, count: 0 }
    }

    fn explain(&self, error: io::Error) -> io::Error {
        let Some((fault, wrapper)) = Fault::of(&error).zip(self.wrapper) else { return error };
        let cause = format!("its {} stream is {fault}", wrapper.name());
        self.fail(match fault {
            Fault::Truncated => {
                ErrorKind::Incomplete.because(format_args!("the file is incomplete: {cause}"))
            }
            Fault::OutOfMemory => ErrorKind::Limit.because(cause),
            _ => ErrorKind::Malformed.because(cause),
        })
    }

    fn fail(&self, error: Error) -> io::Error {
        io::Error::other(error.at(Place { offset: self.count, line: None }))
    }
}

impl<R: Read> Layer<Unwrapper<R>> {
    /// Reads the content of a wrapper. `threads` is the reader's setting.
    pub(crate) fn inside(wrapper: Wrapper, input: R, limits: &Limits, threads: usize) -> Self {
        let threads = Threads::new(parallel::thread_count(threads), run_side_by_side)
            .page_hint(memory::hint_huge_pages);
        Self {
            input: Unwrapper::new(wrapper, input, threads),
            wrapper: Some(wrapper),
            limits: *limits,
            count: 0,
        }
    }

    /// Returns the input that follows the wrapper.
    pub(crate) fn into_rest(self) -> impl Read {
        self.input.into_rest()
    }
}

impl<R: Read> Read for Layer<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.input.read(buffer).map_err(|error| self.explain(error))?;
        self.count += length as u64;
        if self.count > self.limits.unwrapped_bytes {
            return Err(self.fail(self.limits.unwrapped_exceeded()));
        }
        Ok(length)
    }
}
