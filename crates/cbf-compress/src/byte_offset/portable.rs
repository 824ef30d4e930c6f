//! The byte_offset kernels for any processor. They take sixteen steps at a time while none needs an
//! escape.

use super::plain;
use super::stream::{ESCAPE, Progress};
use crate::integer::{Integer, step};

const GROUP: usize = 16;

// A bright frame leaves this loop every few groups, so a call for each would cost a tenth of its time.
#[inline(always)]
pub(super) fn decode<T: Integer>(input: &[u8], output: &mut [T], last: &mut i64) -> Progress {
    let mut value = *last;
    let mut count = 0;
    let groups = input.as_chunks::<GROUP>().0.iter();
    for (bytes, elements) in groups.zip(output.as_chunks_mut::<GROUP>().0) {
        if bytes.iter().fold(false, |found, &byte| found | (byte == ESCAPE)) {
            break;
        }
        for (&byte, element) in bytes.iter().zip(elements) {
            value = value.wrapping_add(i64::from(byte as i8));
            *element = T::wrap(value);
        }
        count += GROUP;
    }
    *last = value;
    Progress { read: count, written: count }
}

pub(super) fn encode<T: Integer>(run: &[T], output: &mut [u8]) -> Progress {
    let mut done = Progress::default();
    while let Some(window) = run[done.read..].first_chunk::<{ GROUP + 1 }>() {
        let room = &mut output[done.written..];
        let mut all_small = true;
        for (index, byte) in room[..GROUP].iter_mut().enumerate() {
            let step = step(window[index], window[index + 1]);
            all_small &= (-0x7f..=0x7f).contains(&step);
            *byte = step as u8;
        }
        let written = if all_small { GROUP } else { plain::encode(window, room) };
        done.advance(Progress { read: GROUP, written });
    }
    done
}
