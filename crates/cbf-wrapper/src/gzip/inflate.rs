//! Members, one after another, → plain bytes.

use crate::window::Window;
use crate::{Fault, Wrapper};
use flate2::{Decompress, FlushDecompress, Status};
use std::io::{self, Read};

/// The window is filled by as much as has been used so far, within these bounds. A header then costs
/// little, and a frame few calls.
const READS: [u64; 2] = [2 << 10, 128 << 10];
const WINDOW_BITS: u8 = 15;

#[derive(Default)]
pub(crate) struct Decoder {
    member: Option<Decompress>,
    used: u64,
}

impl Decoder {
    pub(crate) fn read(
        &mut self,
        window: &mut Window<impl Read>,
        output: &mut [u8],
    ) -> io::Result<usize> {
        loop {
            let input = window.fill(2, self.used.clamp(READS[0], READS[1]) as usize)?;
            if self.member.is_none() && Wrapper::of_content(input) != Some(Wrapper::Gzip) {
                return Ok(0);
            }
            let member = self.member.get_or_insert_with(|| Decompress::new_gzip(WINDOW_BITS));
            let before = (member.total_in(), member.total_out());
            let status =
                member.decompress(input, output, FlushDecompress::None).map_err(explain)?;
            let (read, written) = (member.total_in() - before.0, member.total_out() - before.1);
            window.consume(read as usize);
            self.used += read;
            if status == Status::StreamEnd {
                self.member = None;
            }
            match (read, written) {
                (0, 0) if self.member.is_some() => return Err(Fault::Truncated.into()),
                (_, 0) => {}
                _ => return Ok(written as usize),
            }
        }
    }
}

fn explain(error: flate2::DecompressError) -> Fault {
    Fault::Damaged(match error.message() {
        Some("incorrect data check") => "it does not match its checksum",
        Some("incorrect length check") => "it does not match its stated length",
        Some(cause) if cause.contains("header") || cause.contains("method") => {
            "its header is not gzip's"
        }
        _ => "its data cannot be decoded",
    })
}
