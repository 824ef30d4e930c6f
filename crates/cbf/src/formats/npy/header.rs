//! Reads and writes the start of a `.npy` file: a signature, a version, a length, and a Python
//! dictionary.

use crate::{Error, ErrorKind, Result};
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till};
use nom::character::complete::{char, multispace0, one_of, u64 as number};
use nom::combinator::{all_consuming, opt, value};
use nom::multi::separated_list0;
use nom::sequence::{delimited, separated_pair, terminated};
use nom::{IResult, Parser};
use std::io::Read;

const SIGNATURE: &[u8] = b"\x93NUMPY";
/// The longest dictionary that is accepted. It is far more than a plain array needs.
const LONGEST: usize = 4096;
/// The elements begin at a multiple of this many bytes.
const ALIGNMENT: usize = 64;

#[derive(Debug, PartialEq)]
pub(super) struct NpyHeader {
    /// The byte order and the type, such as `<i4`.
    pub descr: String,
    pub fortran_order: bool,
    pub shape: Vec<usize>,
}

fn malformed(cause: &str) -> Error {
    ErrorKind::Malformed.because(format_args!("this is not a .npy file of a plain array: {cause}"))
}

pub(super) fn incomplete() -> Error {
    ErrorKind::Incomplete.because("the .npy file is incomplete")
}

/// Reads the next `count` bytes. The buffer grows only as they arrive, so a short file cannot cause
/// a large allocation.
pub(super) fn take(input: &mut impl Read, count: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if input.take(count as u64).read_to_end(&mut bytes)? == count {
        Ok(bytes)
    } else {
        Err(incomplete())
    }
}

impl NpyHeader {
    pub(super) fn read(input: &mut impl Read) -> Result<Self> {
        let length = match take(input, SIGNATURE.len() + 2)?.strip_prefix(SIGNATURE) {
            Some([1, _]) => take(input, 2)?,
            Some([2 | 3, _]) => take(input, 4)?,
            Some(_) => return Err(malformed("its version is none of 1, 2 and 3")),
            None => return Err(malformed("it does not begin with the format's signature")),
        };
        match length.iter().rev().fold(0, |length, &byte| length << 8 | usize::from(byte)) {
            length @ 2..=LONGEST => Self::parse(&String::from_utf8_lossy(&take(input, length)?)),
            _ => Err(malformed("its header is too long or too short")),
        }
    }

    fn parse(text: &str) -> Result<Self> {
        let (_, entries) = dictionary(text)
            .map_err(|_| malformed("its type is compound, or its header is damaged"))?;
        let entry = |key| entries.iter().rfind(|(own, _)| *own == key).map(|(_, value)| value);
        let (Some(Value::Text(descr)), Some(&Value::Flag(fortran_order)), Some(Value::List(shape))) =
            (entry("descr"), entry("fortran_order"), entry("shape"))
        else {
            return Err(malformed("its header lacks one of descr, fortran_order and shape"));
        };
        let grow = |count: usize, &length: &u64| count.checked_mul(length.max(1).try_into().ok()?);
        shape.iter().try_fold(1, grow).ok_or_else(|| malformed("its shape is past any limit"))?;
        let shape = shape.iter().map(|&length| length as usize).collect();
        Ok(Self { descr: descr.to_string(), fortran_order, shape })
    }

    /// Writes the header in version 1 of the format.
    pub(super) fn to_bytes(&self) -> Result<Vec<u8>> {
        let lengths: Vec<_> = self.shape.iter().map(usize::to_string).collect();
        let text = format!(
            "{{'descr': '{}', 'fortran_order': {}, 'shape': ({}{}), }}",
            self.descr,
            if self.fortran_order { "True" } else { "False" },
            lengths.join(", "),
            if lengths.len() == 1 { "," } else { "" }
        );
        let start = SIGNATURE.len() + 4;
        let length = (start + text.len() + 1).next_multiple_of(ALIGNMENT) - start;
        if length > LONGEST {
            return Err(ErrorKind::Usage.because("the array has too many axes for a .npy file"));
        }
        let text = format!("{text:0$}\n", length - 1);
        Ok([SIGNATURE, &[1, 0], &(length as u16).to_le_bytes(), text.as_bytes()].concat())
    }
}

/// The Python literals that the header of a plain array uses.
#[derive(Clone)]
enum Value<'a> {
    Text(&'a str),
    Flag(bool),
    List(Vec<u64>),
}

type Parsed<'a, T> = IResult<&'a str, T, ()>;

/// Parses one of these characters, with any white space around it.
fn mark<'a>(choices: &'static str) -> impl Parser<&'a str, Output = char, Error = ()> {
    delimited(multispace0, one_of(choices), multispace0)
}

fn text(input: &str) -> Parsed<'_, &str> {
    let (input, quote) = one_of("'\"")(input)?;
    terminated(take_till(|next| next == quote), char(quote)).parse(input)
}

fn literal(input: &str) -> Parsed<'_, Value<'_>> {
    // Python 2 ends a long integer with L.
    let lengths = separated_list0(mark(","), terminated(number, opt(char('L'))));
    alt((
        text.map(Value::Text),
        value(Value::Flag(true), tag("True")),
        value(Value::Flag(false), tag("False")),
        delimited(mark("(["), lengths, (opt(mark(",")), mark(")]"))).map(Value::List),
    ))
    .parse(input)
}

fn dictionary(input: &str) -> Parsed<'_, Vec<(&str, Value<'_>)>> {
    let entries = separated_list0(mark(","), separated_pair(text, mark(":"), literal));
    all_consuming(delimited(mark("{"), entries, (opt(mark(",")), mark("}")))).parse(input)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn header(shape: &[usize]) -> NpyHeader {
        NpyHeader { descr: "<i4".into(), fortran_order: false, shape: shape.into() }
    }

    /// What `numpy.save` writes.
    #[test]
    fn the_bytes_are_those_of_numpy() {
        for (shape, written) in [(&[2, 3][..], "(2, 3)"), (&[7], "(7,)"), (&[], "()")] {
            let text = format!("{{'descr': '<i4', 'fortran_order': False, 'shape': {written}, }}");
            let bytes = [b"\x93NUMPY\x01\0v\0", format!("{text:117}\n").as_bytes()].concat();
            assert_eq!(header(shape).to_bytes().unwrap(), bytes);
            assert_eq!(NpyHeader::read(&mut &bytes[..]).unwrap(), header(shape));
            for end in 0..bytes.len() {
                let error = NpyHeader::read(&mut &bytes[..end]).unwrap_err();
                assert_eq!(error.kind(), ErrorKind::Incomplete);
            }
        }
    }

    #[test]
    fn the_spellings_of_other_writers_are_read() {
        for text in [
            "{'descr': '<i4', 'fortran_order': False, 'shape': (2, 3, ), }",
            "{\"shape\":[2,3],\"descr\":\"<i4\",\"fortran_order\":False}\n",
            "{ 'descr' : '<i4' , 'fortran_order' : False , 'shape' : (2L, 3L) }  \n",
        ] {
            let length = (text.len() as u32).to_le_bytes();
            let bytes = [b"\x93NUMPY\x02\0", &length[..], text.as_bytes()].concat();
            assert_eq!(NpyHeader::read(&mut &bytes[..]).unwrap(), header(&[2, 3]));
        }
    }

    #[test]
    fn all_but_a_plain_array_is_refused() {
        for (descr, shape, cause) in [
            ("[('a', '<i4')]", "(2,)", "compound"),
            ("'<i4'", "(-2,)", "damaged"),
            ("'<i4'", "(2,)} 7", "damaged"),
            ("'<i4'", "True", "lacks one of"),
            ("'<i4'", "(0, 4294967296, 4294967296)", "past any limit"),
        ] {
            let text = format!("{{'descr': {descr}, 'fortran_order': False, 'shape': {shape}}}");
            let error = NpyHeader::parse(&text).unwrap_err();
            assert!(error.message().contains(cause), "{error}");
        }
        assert_eq!(header(&[1; 2000]).to_bytes().unwrap_err().kind(), ErrorKind::Usage);
    }
}
