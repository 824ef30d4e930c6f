//! A file's plain bytes, in pieces, and their fingerprint.

use crate::source::{Layer, peek};
use crate::{Error, ErrorKind, Limits, Result};
use cbf_mime::{Hasher, Md5};
use std::io::{self, BufReader, Read, Write};

const PIECE: usize = 128 << 10;

/// Copies `input` to `output`, and gives its digest. `blame` is for the input's errors.
fn pump(
    mut input: impl Read,
    output: &mut dyn Write,
    blame: impl Fn(io::Error) -> Error,
) -> Result<Md5> {
    let (mut hasher, mut piece) = (Hasher::default(), Vec::with_capacity(PIECE));
    while input.by_ref().take(PIECE as u64).read_to_end(&mut piece).map_err(&blame)? > 0 {
        hasher.update(&piece);
        output.write_all(&piece)?;
        piece.clear();
    }
    Ok(hasher.finish())
}

/// Copies a file's bytes to `output`, and gives their digest. With `limits` they are those inside its
/// outer wrapper. `blame` names the file in its errors.
pub(super) fn pass_on(
    file: impl Read,
    unwrap_within: Option<&Limits>,
    output: &mut dyn Write,
    blame: impl Fn(Error) -> Error,
) -> Result<Md5> {
    let unreadable = |error: io::Error| blame(error.into());
    let Some(limits) = unwrap_within else { return pump(file, output, unreadable) };
    let (wrapping, file) = peek(file).map_err(unreadable)?;
    let Some(wrapper) = wrapping.wrapper() else {
        return Err(blame(ErrorKind::Malformed.because("it is not wrapped, as its name says")));
    };
    let mut plain = Layer::inside(wrapper, file, limits, 1);
    let digest = pump(&mut plain, output, unreadable)?;
    // A tape's padding means nothing, and anything else would be lost.
    match BufReader::new(plain.into_rest()).bytes().find(|byte| !matches!(byte, Ok(0))) {
        None => Ok(digest),
        Some(Err(error)) => Err(unreadable(error)),
        Some(Ok(_)) => {
            Err(blame(ErrorKind::Malformed.because("other bytes follow its wrapped ones")))
        }
    }
}
