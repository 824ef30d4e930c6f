//! Decodes the gzip members in an input, one after another.

use super::bits::Bits;
use super::blocks::Blocks;
use super::framing::{self, FIRST_READ};
use super::history::{CAPACITY, History};
use crate::gzip::checksum::Checksum;
use crate::window::Window;
use crate::{Fault, Wrapper};
use std::io::{self, Read};

/// Each read is twice as long as the last, up to this size. A header alone then costs little, and a
/// whole frame takes few system calls.
const LONGEST_READ: usize = 64 << 10;

#[derive(Default)]
struct Member {
    blocks: Blocks,
    checksum: Checksum,
    /// The number of bits of the window's first byte that have been used.
    bit: usize,
}

pub(crate) struct Decoder {
    member: Option<Member>,
    history: History,
    /// The number of bytes of the history that have been handed out.
    given: usize,
    next_read: usize,
}

impl Decoder {
    pub(crate) fn new() -> Result<Self, Fault> {
        Ok(Self { member: None, history: History::new()?, given: 0, next_read: FIRST_READ })
    }

    pub(crate) fn read(
        &mut self,
        window: &mut Window<impl Read>,
        output: &mut [u8],
    ) -> io::Result<usize> {
        while self.given == self.history.length {
            if let Some(ended) = self.member.take_if(|member| member.blocks.have_ended()) {
                window.consume(ended.bit.div_ceil(8));
                framing::check_trailer(window, &ended.checksum)?;
            } else if self.member.is_some() {
                self.decode(window, output.len())?;
            } else if Wrapper::of_content(window.fill(2, FIRST_READ)?) == Some(Wrapper::Gzip) {
                framing::skip_header(window)?;
                (self.member, self.history.length, self.given) = (Some(Member::default()), 0, 0);
            } else {
                return Ok(0);
            }
        }
        let count = (&self.history.bytes[self.given..self.history.length]).read(output)?;
        self.given += count;
        Ok(count)
    }

    /// Decodes about `wanted` bytes, or else reads more input.
    fn decode(&mut self, window: &mut Window<impl Read>, wanted: usize) -> io::Result<()> {
        let Some(member) = &mut self.member else { return Ok(()) };
        self.history.make_room();
        self.given = self.history.length;
        let mut bits = Bits { input: window.bytes(), position: member.bit };
        let outcome =
            member.blocks.decode(&mut bits, &mut self.history, CAPACITY.min(self.given + wanted));
        member.checksum.update(&self.history.bytes[self.given..self.history.length]);
        member.bit = bits.position % 8;
        window.consume(bits.position / 8);
        match outcome {
            // The bytes before a fault are handed out first. The next call meets the fault again.
            Err(_) if self.history.length > self.given => Ok(()),
            Err(Fault::Truncated) if !window.has_ended() => {
                self.next_read = LONGEST_READ.min(2 * self.next_read);
                window.fill(window.bytes().len() + 1, self.next_read).map(drop)
            }
            other => Ok(other?),
        }
    }
}
