//! A file's plain bytes, in pieces, and their fingerprint.

use crate::{Error, ErrorKind, Limits, Result, Wrapping};
use cbf_mime::{Hasher, Md5};
use std::io::{self, BufRead, BufReader, Read, Write};

const PIECE: usize = 128 << 10;

/// Passes plain bytes on, and hashes them.
struct Pump<'a> {
    output: &'a mut dyn Write,
    hasher: Hasher,
    count: u64,
    piece: Vec<u8>,
}

impl Pump<'_> {
    /// `explain` is for the input's errors. It stops once it has passed `most`, and says whether it has.
    fn passes(
        &mut self,
        mut input: impl Read,
        most: u64,
        explain: impl Fn(io::Error) -> Error,
    ) -> Result<bool> {
        while self.count <= most {
            let length = match input.read(&mut self.piece) {
                Ok(0) => return Ok(false),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                other => other.map_err(&explain)?,
            };
            self.hasher.update(&self.piece[..length]);
            self.output.write_all(&self.piece[..length])?;
            self.count += length as u64;
        }
        Ok(true)
    }
}

/// Copies a file's bytes to `output`, and gives their digest. With `limits` they are those inside its
/// outer wrapper. `blame` names the file in its errors.
pub(super) fn pass_on(
    file: impl Read,
    unwrap_within: Option<&Limits>,
    output: &mut dyn Write,
    blame: impl Fn(Error) -> Error,
) -> Result<Md5> {
    let mut pump = Pump { output, hasher: Hasher::default(), count: 0, piece: vec![0; PIECE] };
    let unreadable = |error: io::Error| blame(error.into());
    let Some(limits) = unwrap_within else {
        pump.passes(file, u64::MAX, unreadable)?;
        return Ok(pump.hasher.finish());
    };
    let mut input = BufReader::with_capacity(PIECE, file);
    let wrapping = Wrapping::of_content(input.fill_buf().map_err(unreadable)?);
    if wrapping == Wrapping::None {
        return Err(blame(ErrorKind::Malformed.because("it is not wrapped, as its name says")));
    }
    while Wrapping::of_content(input.fill_buf().map_err(unreadable)?) == wrapping {
        let explain = |error: io::Error| {
            if error.raw_os_error().is_some() {
                unreadable(error)
            } else {
                blame(wrapping.explain(error))
            }
        };
        if pump.passes(wrapping.member(&mut input), limits.unwrapped_bytes, explain)? {
            return Err(blame(limits.unwrapped_exceeded()));
        }
    }
    // A tape's padding means nothing, and anything else would be lost.
    match input.bytes().find(|byte| !matches!(byte, Ok(0))) {
        None => Ok(pump.hasher.finish()),
        Some(Err(error)) => Err(unreadable(error)),
        Some(Ok(_)) => {
            Err(blame(ErrorKind::Malformed.because("other bytes follow its wrapped ones")))
        }
    }
}
