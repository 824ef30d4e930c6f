//! Reads the header and the trailer around a gzip member's deflate stream (RFC 1952 section 2.3).

use crate::Fault;
use crate::gzip::checksum::Checksum;
use crate::window::Window;
use std::io::{self, Read};

const DEFLATE: u8 = 8;
const HAS_CHECKSUM: u8 = 2;
const HAS_EXTRA: u8 = 4;
const HAS_NAME: u8 = 8;
const HAS_COMMENT: u8 = 16;
const RESERVED: u8 = 0xe0;
/// The size of the first read, which also covers a detector's header.
pub(super) const FIRST_READ: usize = 2 << 10;

struct Fields<'a, R> {
    window: &'a mut Window<R>,
    checksum: Checksum,
}

impl<R: Read> Fields<'_, R> {
    fn take<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let bytes = *self.window.fill(N, FIRST_READ)?.first_chunk().ok_or(Fault::Truncated)?;
        self.window.consume(N);
        self.checksum.update(&bytes);
        Ok(bytes)
    }
}

pub(super) fn skip_header(window: &mut Window<impl Read>) -> io::Result<()> {
    let mut fields = Fields { window, checksum: Checksum::default() };
    let [_, _, method, flags, ..] = fields.take::<10>()?;
    if method != DEFLATE || flags & RESERVED != 0 {
        return Err(Fault::Damaged("its header names a method or a flag that gzip lacks").into());
    }
    if flags & HAS_EXTRA != 0 {
        (0..u16::from_le_bytes(fields.take()?)).try_for_each(|_| fields.take::<1>().map(drop))?;
    }
    for text in [HAS_NAME, HAS_COMMENT] {
        while flags & text != 0 && fields.take()? != [0] {}
    }
    let found = fields.checksum.sum() as u16;
    if flags & HAS_CHECKSUM != 0 && u16::from_le_bytes(fields.take()?) != found {
        return Err(Fault::Damaged("its header does not match its checksum").into());
    }
    Ok(())
}

pub(super) fn check_trailer(window: &mut Window<impl Read>, plain: &Checksum) -> io::Result<()> {
    let mut fields = Fields { window, checksum: Checksum::default() };
    match [fields.take()?, fields.take()?].map(u32::from_le_bytes) {
        [sum, _] if sum != plain.sum() => {
            Err(Fault::Damaged("it does not match its checksum").into())
        }
        [_, length] if length != plain.length() => {
            Err(Fault::Damaged("it does not match its stated length").into())
        }
        _ => Ok(()),
    }
}
