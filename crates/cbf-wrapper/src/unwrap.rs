//! Reads the content of a gzip or bzip2 input.

use crate::window::Window;
use crate::{Fault, Threads, Wrapper, bzip2, gzip};
use std::io::{self, Read};

enum Decoder {
    Gzip(gzip::Decoder),
    Bzip2(bzip2::Decoder),
    Failed(Fault),
}

/// Decompresses a gzip or bzip2 input, and checks every checksum.
///
/// It reads on through all the members or streams that follow one another, as parallel compressors
/// write them. It ends before anything else, such as a tape's padding. After a [`Fault`], every
/// later read gives the same one.
pub struct Unwrapper<R> {
    window: Window<R>,
    decoder: Decoder,
}

impl<R: Read> Unwrapper<R> {
    /// Creates a reader. `input` needs no buffer. The blocks of bzip2 are shared out among the
    /// `threads`.
    pub fn new(wrapper: Wrapper, input: R, threads: Threads) -> Self {
        let decoder = match wrapper {
            Wrapper::Gzip => gzip::Decoder::new().map_or_else(Decoder::Failed, Decoder::Gzip),
            Wrapper::Bzip2 => Decoder::Bzip2(bzip2::Decoder::new(threads)),
        };
        Self { window: Window::new(input), decoder }
    }

    /// Returns the input that follows the compressed data. Call it after reading to the end.
    pub fn into_rest(self) -> impl Read {
        self.window.into_rest()
    }
}

impl<R: Read> Read for Unwrapper<R> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        let outcome = match &mut self.decoder {
            _ if output.is_empty() => Ok(0),
            Decoder::Gzip(decoder) => decoder.read(&mut self.window, output),
            Decoder::Bzip2(decoder) => decoder.read(&mut self.window, output),
            Decoder::Failed(fault) => Err((*fault).into()),
        };
        if let Some(fault) = outcome.as_ref().err().and_then(Fault::of) {
            self.decoder = Decoder::Failed(fault);
        }
        outcome
    }
}

impl<R> std::fmt::Debug for Unwrapper<R> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Unwrapper").finish_non_exhaustive()
    }
}
