//! What must be done to a TIFF's directories before the decoder sees them.

use super::header::{CIF_TAG, Fields};
use crate::{ErrorKind, Result};

const BIG_TIFF: usize = 43;
const PHOTOMETRIC_INTERPRETATION: usize = 262;
const IMAGE_DESCRIPTION: usize = 270;
const SHORT: usize = 3;

/// The decoder allocates by each field's count, so a count that the file cannot hold is refused.
/// It also inverts the values of a page whose zero is white, so each zero is made black.
/// Whatever else is wrong is left for the decoder to name. It gives the first page's header, since
/// the decoder takes only ASCII.
pub(super) fn prepare(file: &mut [u8]) -> Result<Fields> {
    let is_little = file.starts_with(b"II");
    let number = |file: &[u8], at: usize, size: usize| {
        let bytes = file.get(at..)?.get(..size)?.iter();
        let shift_in = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        let number = if is_little { bytes.rfold(0, shift_in) } else { bytes.fold(0, shift_in) };
        Some(usize::try_from(number).unwrap_or(usize::MAX))
    };
    let damaged = |cause| ErrorKind::Malformed.because(format_args!("TIFF: {cause}"));
    let (word, counter) = if number(file, 2, 2) == Some(BIG_TIFF) { (8, 8) } else { (4, 2) };
    let (field_size, mut link, mut unvisited) = (4 + 2 * word, word, file.len());
    let (mut header, first_page) = (Fields::default(), number(file, word, word));

    while let Some(directory) = number(file, link, word).filter(|&offset| offset > 0)
        && let Some(fields) = number(file, directory, counter)
        && fields <= (file.len() - directory - counter) / field_size
    {
        link = directory + counter + fields * field_size;
        unvisited = unvisited
            .checked_sub(link - directory)
            .ok_or_else(|| damaged("its pages never end"))?;
        for field in (directory + counter..link).step_by(field_size) {
            let value = field + 4 + word;
            match [(field, 2), (field + 2, 2), (field + 4, word), (value, 2)]
                .map(|(at, size)| number(file, at, size).unwrap_or(0))
            {
                [_, _, count, _] if count > file.len() => {
                    return Err(damaged("a field has more values than the file has bytes"));
                }
                [PHOTOMETRIC_INTERPRETATION, SHORT, 1, 0] => {
                    file[value + usize::from(!is_little)] = 1
                }
                [tag, _, count, _]
                    if Some(directory) == first_page
                        && [IMAGE_DESCRIPTION, CIF_TAG.into()].contains(&tag) =>
                {
                    let start = if count > word { number(file, value, word) } else { Some(value) };
                    let bytes =
                        start.and_then(|start| file.get(start..)?.get(..count)).unwrap_or_default();
                    let slot = if tag == IMAGE_DESCRIPTION {
                        &mut header.description
                    } else {
                        &mut header.cif
                    };
                    if slot.is_empty() {
                        *slot = bytes.to_vec();
                    }
                }
                _ => {}
            }
        }
    }
    Ok(header)
}

#[cfg(test)]
mod tests {
    use crate::formats::tiff::read;
    use crate::{ErrorKind, Limits};

    /// Two bytes whose zero is white, with one more field and a link to the next page.
    fn file(extra: (u16, u32), next: u32) -> Vec<u8> {
        let fields = [(256, 2), (257, 1), (258, 8), (262, 0), (273, 8), (279, 2)];
        let mut file = b"MM\0*\0\0\0\x0a\x03\x09\0\x07".to_vec();
        let counted = fields.map(|(tag, value)| (tag, 1, value));
        for (tag, count, value) in counted.into_iter().chain([(extra.0, extra.1, 1u16)]) {
            file.extend(
                [tag, 3, (count >> 16) as u16, count as u16, value, 0]
                    .map(u16::to_be_bytes)
                    .concat(),
            );
        }
        [file, next.to_be_bytes().into()].concat()
    }

    #[test]
    fn values_are_not_inverted() {
        let image = read(&file((317, 1), 0)[..], &Limits::default()).unwrap();
        assert_eq!(image.as_slice::<u8>().unwrap(), [3, 9]);
    }

    #[test]
    fn unearned_counts_and_cycles_are_refused() {
        for (file, cause) in
            [(file((317, 7_000_000), 0), "more values"), (file((317, 1), 10), "never end")]
        {
            let error = read(&file[..], &Limits::default()).unwrap_err();
            assert!(
                error.kind() == ErrorKind::Malformed && error.message().contains(cause),
                "{error}"
            );
        }
    }
}
