//! Reads the beginning and the end of a bzip2 file without decoding its middle.

use super::bits::peek;
use super::block::PIECE;
use super::workspace::Workspace;
use super::{markers, runs};
use crate::{Threads, Wrapper};

/// The number of bytes that are decoded from the end of the last block.
const END_BYTES: usize = 8 << 10;

/// The beginning and the end of a bzip2 file's content. Getting them costs little more than
/// decoding one block.
///
/// ```
/// # use cbf_wrapper::{Threads, Ends, Wrapper};
/// let mut file = Vec::new();
/// Wrapper::Bzip2.wrap(&mut file, |plain| plain.write_all(b"a short text"))?;
/// let ends = Ends::of(&file, 7, Threads::ALONE).expect("the file is whole");
/// assert!(ends.start == b"a short" && ends.end.ends_with(b"text"));
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Ends {
    /// The first decompressed bytes, from a block that matches its checksum.
    pub start: Vec<u8>,
    /// Some of the last decompressed bytes. No checksum vouches for them, so they are only a hint.
    pub end: Vec<u8>,
    /// An estimate of the decompressed length, which assumes that the other blocks are like the
    /// first.
    pub likely_length: u64,
}

impl Ends {
    /// Decodes up to `count` bytes of the beginning, and a little of the end. Returns `None` unless
    /// the file begins and ends with a block, and nothing follows its last stream.
    pub fn of(file: &[u8], count: usize, threads: Threads) -> Option<Self> {
        if Wrapper::of_content(file) != Some(Wrapper::Bzip2) {
            return None;
        }
        let mut starts = markers::find(markers::BLOCK, file);
        let first = starts.next().filter(|&first| first == markers::STREAM_HEADER_BITS)?;
        let mut earlier = 0;
        let mut last = first;
        for start in starts {
            earlier += 1;
            last = start;
        }

        let mut workspace = Workspace::new(threads).ok()?;
        let block_end =
            workspace.block_end(file, last, END_BYTES).filter(|it| is_trailer(file, it.end))?;
        let mut block = workspace.decode(file, first, Vec::new()).ok()?;
        let (mut piece, mut start, mut length) = ([0; PIECE], Vec::new(), 0);
        while let more @ 1.. = block.read(&mut piece).ok()? {
            start.extend_from_slice(&piece[..more.min(count - start.len())]);
            length += more as u64;
        }
        let of_last = length * block_end.text_length as u64 / block.text.len() as u64;

        let (mut text, mut end) = (runs::from_sure_start(&block_end.text_end), Vec::new());
        while let more @ 1.. = runs::expand(&mut text, &mut piece).ok()? {
            end.extend_from_slice(&piece[..more]);
        }
        Some(Self { start, end, likely_length: earlier * length + of_last })
    }
}

fn is_trailer(file: &[u8], start: usize) -> bool {
    peek(file, start) >> (64 - markers::BITS) == markers::END
        && (start + markers::TRAILER_BITS).div_ceil(8) == file.len()
}
