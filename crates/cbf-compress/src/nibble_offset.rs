//! `nibble_offset`: differences in a standing width, which commands change.

use crate::Error;
use crate::bits::{BitReader, BitWriter};
use crate::integer::{Integer, signed_width, step};

/// The widths that a difference may have; an index into it is a rung.
const LADDER: [u32; 8] = [2, 4, 6, 8, 12, 16, 32, 64];

/// The command that sets each rung, as its fields A, B and C in one word, with its length.
const COMMANDS: [(u64, u32); 8] =
    [(0x02, 2), (0x04, 4), (0x0c, 4), (0x08, 4), (0x30, 8), (0x10, 8), (0x20, 8), (0x40, 8)];
const START_ADDRESS: u64 = 0xc0;
const RESET: u64 = 0x00;

/// A one-off reaches at most this many rungs above the standing width.
const REACH: usize = 5;

/// The most negative value of a width.
fn escape(rung: usize) -> i64 {
    -1 << (LADDER[rung] - 1)
}

enum Command {
    Stand(usize),
    NextRung,
    FurtherRung,
    Reset,
}

fn read_command(bits: &mut BitReader<'_>) -> Result<Command, Error> {
    let word = bits.peek();
    let length = [2, 4].into_iter().find(|&length| word & ((1 << length) - 1) != 0).unwrap_or(8);
    match bits.unsigned(length) {
        1 => Ok(Command::NextRung),
        3 => Ok(Command::FurtherRung),
        RESET => Ok(Command::Reset),
        START_ADDRESS => Err(Error::Unsupported("nibble_offset's start address has no definition")),
        command => (COMMANDS.iter().position(|known| known.0 == command).map(Command::Stand))
            .ok_or(Error::Invalid("the nibble_offset stream holds an unknown command")),
    }
}

pub(crate) fn decode<T: Integer>(stream: &[u8], output: &mut [T]) -> Result<usize, Error> {
    if output.is_empty() {
        return Ok(0);
    }
    let too_short = Error::TooShort { expected: output.len() };
    let mut bits = BitReader::new(stream);
    let mut standing = loop {
        match read_command(&mut bits) {
            _ if bits.overran() => return Err(too_short),
            Ok(Command::Stand(rung)) => break rung,
            filler => filler?,
        };
    };
    let mut value = 0i64;
    for element in output {
        let step = read_step(&mut bits, &mut standing);
        if bits.overran() {
            return Err(too_short);
        }
        value = value.wrapping_add(step?);
        *element = T::wrap(value);
    }
    Ok(bits.bytes_used())
}

#[inline]
fn read_step(bits: &mut BitReader<'_>, standing: &mut usize) -> Result<i64, Error> {
    loop {
        let step = bits.signed(LADDER[*standing]);
        if step != escape(*standing) {
            return Ok(step);
        }
        let rung = match read_command(bits)? {
            Command::Stand(rung) => {
                *standing = rung;
                continue;
            }
            Command::NextRung => *standing + 1,
            Command::FurtherRung => *standing + 2 + bits.unsigned(2) as usize,
            // The manual and CBFlib disagree on what it does to the prediction.
            Command::Reset => return Err(Error::Unsupported("nibble_offset's reset is ambiguous")),
        };
        return (LADDER.get(rung).map(|&width| bits.signed(width)))
            .filter(|&step| step != escape(rung))
            .ok_or(Error::Invalid("the nibble_offset stream holds an invalid one-off difference"));
    }
}

pub(crate) fn encode<T: Integer>(elements: &[T], output: &mut Vec<u8>) -> Result<(), Error> {
    const STRETCH: usize = 16;
    let mut bits = BitWriter::new(output);
    let mut standing = None;
    let mut last = T::wrap(0);
    for stretch in elements.chunks(STRETCH) {
        let mut steps = [(0, 0); STRETCH];
        let mut needs = [0; LADDER.len()];
        for (slot, &element) in steps.iter_mut().zip(stretch) {
            let step = T::wrap(step(last, element)).widen();
            *slot = (step, lowest_rung(step)?);
            needs[slot.1] += 1;
            last = element;
        }

        let rung = cheapest_rung(&needs, standing);
        if standing != Some(rung) {
            if let Some(old) = standing {
                bits.signed(escape(old), LADDER[old]);
            }
            bits.unsigned(COMMANDS[rung].0, COMMANDS[rung].1);
            standing = Some(rung);
        }
        for &(step, needed) in &steps[..stretch.len()] {
            if needed > rung {
                let (command, length) = one_off(needed - rung);
                bits.signed(escape(rung), LADDER[rung]);
                bits.unsigned(command, length);
            }
            bits.signed(step, LADDER[needed.max(rung)]);
        }
    }
    bits.finish()
}

fn lowest_rung(step: i64) -> Result<usize, Error> {
    let magnitude = step
        .checked_abs()
        .ok_or(Error::Unrepresentable("nibble_offset cannot store a difference of -2^63"))?;
    Ok(LADDER.partition_point(|&width| width < signed_width(magnitude)))
}

/// The command for a one-off, and its length.
fn one_off(rungs_above: usize) -> (u64, u32) {
    if rungs_above == 1 { (1, 2) } else { (3 | (rungs_above as u64 - 2) << 2, 4) }
}

/// The standing width that takes fewest bits, given how many steps need each rung.
fn cheapest_rung(needs: &[u32; LADDER.len()], standing: Option<usize>) -> usize {
    let highest = needs.iter().rposition(|&count| count > 0).unwrap_or(0);
    let cost = |&rung: &usize| {
        let change = standing.filter(|&old| old != rung).map(|old| LADDER[old] + COMMANDS[rung].1);
        let extra = |needed: usize| needs[needed] * (one_off(needed - rung).1 + LADDER[needed]);
        let one_offs: u32 = (rung + 1..=highest).map(extra).sum();
        change.unwrap_or(0) + needs.iter().sum::<u32>() * LADDER[rung] + one_offs
    };
    let last = highest.max(standing.unwrap_or(0));
    (highest.saturating_sub(REACH)..=last).min_by_key(cost).unwrap_or(highest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn worked_example() {
        let expected = [1, 2, 2, 1, 0, 0, 1, 1, 101, 101, 102, 102, 101, 101, 101, 102, 102, 102];
        let stream = [0x16, 0x4f, 0x78, 0x64, 0xc4, 0x10, 0x00];
        let mut elements = [0; 18];
        assert_eq!(decode(&stream, &mut elements), Ok(7));
        assert_eq!(elements, expected);
        let mut written = Vec::new();
        encode(&expected, &mut written).unwrap();
        assert_eq!(written, stream);
    }

    #[test]
    fn fillers_before_the_first_width_are_skipped() {
        // A reset, A = 1, A = 3, width 2, then the difference 1.
        let mut elements = [0];
        assert_eq!(decode(&[0x00, 0b01_10_11_01], &mut elements), Ok(2));
        assert_eq!(elements, [1]);
    }

    #[test]
    fn undefined_commands_and_the_unstorable_step_are_refused() {
        assert!(matches!(decode(&[0xc0, 0], &mut [0]), Err(Error::Unsupported(_))));
        assert!(matches!(decode(&[0x0a, 0, 0], &mut [0]), Err(Error::Unsupported(_))));
        assert!(matches!(encode(&[i64::MIN], &mut Vec::new()), Err(Error::Unrepresentable(_))));
    }
}
