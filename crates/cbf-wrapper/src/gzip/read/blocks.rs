//! Decodes a deflate stream block by block (RFC 1951 section 3.2.3).

use super::bits::Bits;
use super::code::{Codes, FIXED};
use super::fast::Tables;
use super::history::History;
use super::step::step;
use crate::Fault;
use std::borrow::Cow;

/// A block gets lookup tables only after this many symbols. Otherwise a file of tiny blocks would
/// take a thousand times as long as its size deserves.
const STEPS_BEFORE_TABLES: usize = 64;

#[derive(Default)]
enum State {
    #[default]
    Between,
    /// The decoder is inside a stored block, of which this many bytes are left.
    Stored(usize),
    Coded {
        codes: Cow<'static, Codes>,
        tables: Option<Box<Tables>>,
        steps: usize,
    },
}

#[derive(Default)]
pub(super) struct Blocks {
    state: State,
    is_last: bool,
}

impl Blocks {
    pub(super) fn have_ended(&self) -> bool {
        self.is_last && matches!(self.state, State::Between)
    }

    /// Decodes until the stream ends, or the history is at least `most` bytes long. After a fault,
    /// `bits` point to the start of the faulty part, so that it can be tried again with more input.
    pub(super) fn decode(
        &mut self,
        bits: &mut Bits<'_>,
        history: &mut History,
        most: usize,
    ) -> Result<(), Fault> {
        while history.length < most && !self.have_ended() {
            if let State::Coded { tables: Some(tables), .. } = &self.state {
                tables.decode(bits, history, most);
            }
            let start = bits.position;
            if history.length < most {
                self.take_part(bits, history, most).inspect_err(|_| bits.position = start)?;
            }
        }
        Ok(())
    }

    fn take_part(
        &mut self,
        bits: &mut Bits<'_>,
        history: &mut History,
        most: usize,
    ) -> Result<(), Fault> {
        match &mut self.state {
            State::Between => (self.is_last, self.state) = (bits.take(1)? == 1, begin(bits)?),
            State::Stored(0) => self.state = State::Between,
            State::Stored(left) => {
                let rest = &bits.input[bits.position / 8..];
                let count = rest.len().min(*left).min(most - history.length);
                if count == 0 {
                    return Err(Fault::Truncated);
                }
                history.append(&rest[..count]);
                (*left, bits.position) = (*left - count, bits.position + 8 * count);
            }
            State::Coded { codes, tables, steps } => {
                *steps += 1;
                if *steps == STEPS_BEFORE_TABLES {
                    *tables = Some(Tables::of(codes));
                }
                if !step(codes, bits, history)? {
                    self.state = State::Between;
                }
            }
        }
        Ok(())
    }
}

fn begin(bits: &mut Bits<'_>) -> Result<State, Fault> {
    let coded = |codes| State::Coded { codes, tables: None, steps: 0 };
    match bits.take(2)? {
        0 => {
            bits.position = bits.position.next_multiple_of(8);
            match (bits.take(16)?, bits.take(16)?) {
                (length, check) if length ^ check == 0xffff => Ok(State::Stored(length)),
                _ => Err(Fault::Damaged("a stored block's length does not match its check")),
            }
        }
        1 => Ok(coded(Cow::Borrowed(&FIXED))),
        2 => Ok(coded(Cow::Owned(Codes::read(bits)?))),
        _ => Err(Fault::Damaged("a block is of no known type")),
    }
}
