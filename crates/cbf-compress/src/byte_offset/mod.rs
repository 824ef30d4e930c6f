//! The `byte_offset` compression, which stores the difference (the step) from each element to the
//! next in a form of 1, 3, 7 or 15 bytes.
//!
//! A vector kernel handles the common forms and stops at any other. The plain code then carries on
//! for a while, so only the plain code needs to know every form.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod encoder;
mod kernel;
#[cfg(target_arch = "aarch64")]
mod neon;
mod plain;
mod portable;
mod stream;
#[cfg(test)]
mod tests;

pub use encoder::Encoder;
pub use stream::Progress;

use crate::{Backend, Decoded, Error, Integer};
use plain::Forms;

/// Decodes a stream piece by piece.
///
/// ```
/// use cbf_compress::{Backend, byte_offset::Decoder};
///
/// let mut decoder = Decoder::new(Backend::best());
/// let mut elements = [0i32; 2];
/// // The piece ends inside an escape, which is left for the next call.
/// assert_eq!(decoder.decode(&[0x0a, 0x80, 0x22], &mut elements).read, 1);
/// decoder.decode(&[0x80, 0x22, 0x01], &mut elements[1..]);
/// assert_eq!(elements, [10, 300]);
/// ```
#[derive(Clone, Debug)]
pub struct Decoder {
    backend: Backend,
    last: i64,
    forms: Forms,
}

impl Decoder {
    /// Creates a decoder at the start of a stream.
    pub fn new(backend: Backend) -> Self {
        Self { backend, last: 0, forms: Forms::default() }
    }

    /// Decodes until `output` is full or `input` holds no further whole difference.
    /// Elements of `output` beyond those reported may be overwritten.
    pub fn decode<T: Integer>(&mut self, input: &[u8], output: &mut [T]) -> Progress {
        let output: &mut [T::Signed] = bytemuck::cast_slice_mut(output);
        let mut done = Progress::default();
        loop {
            let (rest, room) = (&input[done.read..], &mut output[done.written..]);
            let fast = kernel::decode(self.backend, rest, room, &mut self.last);
            done.advance(fast);

            // If the kernel gave up at once, it will probably do so again, so the plain code does a
            // longer stretch.
            let stretch = if fast.written < 16 { 32 } else { 1 };
            let end = output.len().min(done.written + stretch);
            let (rest, room) = (&input[done.read..], &mut output[done.written..end]);
            let slow = plain::decode(rest, room, &mut self.last, &mut self.forms);
            done.advance(slow);
            if slow.written == 0 {
                return done;
            }
        }
    }

    /// Whether the 15-byte form has occurred. CBFlib writes its first seven bytes for the step
    /// -2<sup>31</sup>, and only [`Codec::decode`](crate::Codec::decode), which sees the whole
    /// stream, can tell the two apart.
    pub fn is_ambiguous(&self) -> bool {
        self.forms.longest_seen
    }
}

pub(crate) fn decode<T: Integer>(
    backend: Backend,
    stream: &[u8],
    output: &mut [T],
) -> Result<Decoded, Error> {
    let expected = output.len();
    let mut attempt = |bare_minimum: bool| {
        let mut decoder = Decoder::new(backend);
        decoder.forms.bare_minimum = bare_minimum;
        let done = decoder.decode(stream, output);
        (done.read, Fit::of(&stream[done.read..], done.written == expected), decoder.forms)
    };

    let (used, fit, forms) = attempt(false);
    let plausible = T::BITS != 32 || !forms.longest_implausible;
    if T::BITS >= 32 && forms.longest_seen && !(plausible && fit == Fit::Exact) {
        let (bare_used, bare_fit, _) = attempt(true);
        if bare_fit > fit || (bare_fit == fit && fit != Fit::Short && !plausible) {
            return Ok(Decoded { used: bare_used, bare_minimum_step: true });
        }
        attempt(false);
    }
    match fit {
        Fit::Short => Err(Error::TooShort { expected }),
        _ => Ok(Decoded { used, bare_minimum_step: false }),
    }
}

/// How well one way of decoding a stream accounts for its bytes. The variants go from worst to
/// best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Short,
    BytesLeft,
    NulsLeft,
    Exact,
}

impl Fit {
    fn of(rest: &[u8], complete: bool) -> Self {
        match rest {
            _ if !complete => Self::Short,
            [] => Self::Exact,
            _ if rest.iter().all(|&byte| byte == 0) => Self::NulsLeft,
            _ => Self::BytesLeft,
        }
    }
}

/// Counts the differences in a stream. Returns `None` if the stream ends inside one.
pub(crate) fn count(stream: &[u8], bits: u32) -> Option<usize> {
    let attempt = |bare_minimum: bool| {
        let mut forms = Forms { bare_minimum, ..Forms::default() };
        let (mut rest, mut count) = (stream, 0);
        while !rest.is_empty() {
            rest = &rest[forms.read_step(rest)?.1..];
            count += 1;
        }
        (bits != 32 || !forms.longest_implausible).then_some(count)
    };
    match attempt(false) {
        None if bits >= 32 => attempt(true),
        count => count,
    }
}

pub(crate) fn encode<T: Integer>(
    backend: Backend,
    elements: &[T],
    output: &mut Vec<u8>,
) -> Result<(), Error> {
    Encoder::new(backend).encode(elements, output)
}
