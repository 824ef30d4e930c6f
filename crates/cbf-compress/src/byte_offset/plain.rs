//! The plain byte_offset code, which handles one difference at a time. The tests compare every
//! kernel with it.

use super::stream::{ESCAPE, Progress};
use crate::integer::{Integer, step};

/// The number of bytes in the longest form of a difference.
pub(super) const LONGEST: usize = 15;

/// How the 15-byte form is to be read, and what has been seen of it so far.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Forms {
    /// Whether the form's first seven bytes alone stand for -2^31, as CBFlib and dxtbx write that
    /// step.
    pub bare_minimum: bool,
    pub longest_seen: bool,
    /// Whether the form held a difference for which no writer of 32-bit elements would choose it.
    pub longest_implausible: bool,
}

impl Forms {
    /// Reads the first difference, and returns it with its length in bytes. Returns `None` if the
    /// input ends inside it.
    #[inline(always)]
    pub fn read_step(&mut self, input: &[u8]) -> Option<(i64, usize)> {
        let byte = *input.first()?;
        if byte != ESCAPE {
            return Some((i64::from(byte as i8), 1));
        }
        let short = i16::from_le_bytes(*input.get(1..)?.first_chunk()?);
        if short != i16::MIN {
            return Some((short.into(), 3));
        }
        let long = i32::from_le_bytes(*input.get(3..)?.first_chunk()?);
        if long != i32::MIN || self.bare_minimum {
            return Some((long.into(), 7));
        }
        self.longest_seen = true;
        let longest = i64::from_le_bytes(*input.get(7..)?.first_chunk()?);
        self.longest_implausible |= longest.unsigned_abs() >> 31 != 1;
        Some((longest, LONGEST))
    }
}

#[inline]
pub(super) fn decode<T: Integer>(
    input: &[u8],
    output: &mut [T],
    last: &mut i64,
    forms: &mut Forms,
) -> Progress {
    let mut done = Progress::default();
    for element in output {
        let Some((step, length)) = forms.read_step(&input[done.read..]) else { break };
        *last = last.wrapping_add(step);
        *element = T::wrap(*last);
        done.advance(Progress { read: length, written: 1 });
    }
    done
}

/// Writes the steps between the elements of `run`, and returns the number of bytes written.
#[inline]
pub(super) fn encode<T: Integer>(run: &[T], output: &mut [u8]) -> usize {
    let mut length = 0;
    let mut put = |bytes: &[u8]| {
        output[length..length + bytes.len()].copy_from_slice(bytes);
        length += bytes.len();
    };
    for pair in run.windows(2) {
        let step = step(pair[0], pair[1]);
        if (-0x7f..=0x7f).contains(&step) {
            put(&[step as u8]);
        } else if (-0x7fff..=0x7fff).contains(&step) {
            put(&[ESCAPE, step as u8, (step >> 8) as u8]);
        } else if (-0x7fff_ffff..=0x7fff_ffff).contains(&step) {
            put(&[ESCAPE, 0, ESCAPE]);
            put(&(step as i32).to_le_bytes());
        } else {
            put(&[ESCAPE, 0, ESCAPE, 0, 0, 0, ESCAPE]);
            put(&step.to_le_bytes());
        }
    }
    length
}
