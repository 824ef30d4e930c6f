//! The `nibble_offset` compression. Differences are stored in a current width, and commands in the
//! stream change that width, either for good or for one difference.

use crate::Error;
use crate::bits::{BitReader, BitWriter};
use crate::integer::{Integer, signed_width, step};

/// The widths in bits that a difference may have. Commands refer to them by index.
const WIDTHS: [u32; 8] = [2, 4, 6, 8, 12, 16, 32, 64];

/// The command that makes each width the current one. Each entry has the fields A, B and C in one
/// word, and that word's length in bits.
const COMMANDS: [(u64, u32); 8] =
    [(0x02, 2), (0x04, 4), (0x0c, 4), (0x08, 4), (0x30, 8), (0x10, 8), (0x20, 8), (0x40, 8)];
const START_ADDRESS: u64 = 0xc0;
const RESET: u64 = 0x00;

/// A width for a single difference may lie at most this many entries of [`WIDTHS`] above the
/// current one.
const REACH: usize = 5;

/// Returns the most negative value of a width, which announces a command.
fn escape(width_index: usize) -> i64 {
    -1 << (WIDTHS[width_index] - 1)
}

enum Command {
    SetWidth(usize),
    NextWidth,
    FurtherWidth,
    Reset,
}

fn read_command(bits: &mut BitReader<'_>) -> Result<Command, Error> {
    let word = bits.peek();
    let length = [2, 4].into_iter().find(|&length| word & ((1 << length) - 1) != 0).unwrap_or(8);
    match bits.unsigned(length) {
        1 => Ok(Command::NextWidth),
        3 => Ok(Command::FurtherWidth),
        RESET => Ok(Command::Reset),
        START_ADDRESS => Err(Error::Unsupported("nibble_offset's start address has no definition")),
        command => (COMMANDS.iter().position(|known| known.0 == command).map(Command::SetWidth))
            .ok_or(Error::Invalid("the nibble_offset stream holds an unknown command")),
    }
}

pub(crate) fn decode<T: Integer>(stream: &[u8], output: &mut [T]) -> Result<usize, Error> {
    if output.is_empty() {
        return Ok(0);
    }
    let too_short = Error::TooShort { expected: output.len() };
    let mut bits = BitReader::new(stream);
    let mut current = loop {
        match read_command(&mut bits) {
            _ if bits.overran() => return Err(too_short),
            Ok(Command::SetWidth(width_index)) => break width_index,
            filler => filler?,
        };
    };
    let mut value = 0i64;
    for element in output {
        let step = read_step(&mut bits, &mut current);
        if bits.overran() {
            return Err(too_short);
        }
        value = value.wrapping_add(step?);
        *element = T::wrap(value);
    }
    Ok(bits.bytes_used())
}

#[inline]
fn read_step(bits: &mut BitReader<'_>, current: &mut usize) -> Result<i64, Error> {
    loop {
        let step = bits.signed(WIDTHS[*current]);
        if step != escape(*current) {
            return Ok(step);
        }
        let width_index = match read_command(bits)? {
            Command::SetWidth(width_index) => {
                *current = width_index;
                continue;
            }
            Command::NextWidth => *current + 1,
            Command::FurtherWidth => *current + 2 + bits.unsigned(2) as usize,
            // CBFlib and its manual disagree on what a reset does to the prediction.
            Command::Reset => return Err(Error::Unsupported("nibble_offset's reset is ambiguous")),
        };
        return (WIDTHS.get(width_index).map(|&width| bits.signed(width)))
            .filter(|&step| step != escape(width_index))
            .ok_or(Error::Invalid("the nibble_offset stream holds an invalid one-off difference"));
    }
}

pub(crate) fn encode<T: Integer>(elements: &[T], output: &mut Vec<u8>) -> Result<(), Error> {
    const STRETCH: usize = 16;
    let mut bits = BitWriter::new(output);
    let mut current = None;
    let mut last = T::wrap(0);
    for stretch in elements.chunks(STRETCH) {
        let mut steps = [(0, 0); STRETCH];
        let mut needs = [0; WIDTHS.len()];
        for (slot, &element) in steps.iter_mut().zip(stretch) {
            let step = T::wrap(step(last, element)).widen();
            *slot = (step, narrowest_width(step)?);
            needs[slot.1] += 1;
            last = element;
        }

        let width_index = cheapest_width(&needs, current);
        if current != Some(width_index) {
            if let Some(old) = current {
                bits.signed(escape(old), WIDTHS[old]);
            }
            bits.unsigned(COMMANDS[width_index].0, COMMANDS[width_index].1);
            current = Some(width_index);
        }
        for &(step, needed) in &steps[..stretch.len()] {
            if needed > width_index {
                let (command, length) = one_off(needed - width_index);
                bits.signed(escape(width_index), WIDTHS[width_index]);
                bits.unsigned(command, length);
            }
            bits.signed(step, WIDTHS[needed.max(width_index)]);
        }
    }
    bits.finish()
}

#[inline]
fn narrowest_width(step: i64) -> Result<usize, Error> {
    let magnitude = step
        .checked_abs()
        .ok_or(Error::Unrepresentable("nibble_offset cannot store a difference of -2^63"))?;
    Ok(WIDTHS.partition_point(|&width| width < signed_width(magnitude)))
}

/// Returns the command that widens a single difference, and its length in bits.
#[inline]
fn one_off(widths_above: usize) -> (u64, u32) {
    if widths_above == 1 { (1, 2) } else { (3 | (widths_above as u64 - 2) << 2, 4) }
}

/// Chooses the current width that takes the fewest bits, given how many steps need each width.
#[inline]
fn cheapest_width(needs: &[u32; WIDTHS.len()], current: Option<usize>) -> usize {
    let highest = needs.iter().rposition(|&count| count > 0).unwrap_or(0);
    let cost = |&width_index: &usize| {
        let change = current
            .filter(|&old| old != width_index)
            .map(|old| WIDTHS[old] + COMMANDS[width_index].1);
        let extra =
            |needed: usize| needs[needed] * (one_off(needed - width_index).1 + WIDTHS[needed]);
        let one_offs: u32 = (width_index + 1..=highest).map(extra).sum();
        change.unwrap_or(0) + needs.iter().sum::<u32>() * WIDTHS[width_index] + one_offs
    };
    let last = highest.max(current.unwrap_or(0));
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
