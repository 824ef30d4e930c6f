use super::bits::peek;
use super::block::{Block, PIECE};
use super::markers;
use crate::Wrapper;

/// The plain bytes of a bzip2 file's first and last block, had without decoding those between.
///
/// ```
/// # use cbf_wrapper::{Ends, Wrapper};
/// let mut file = Vec::new();
/// Wrapper::Bzip2.wrap(&mut file, |plain| plain.write_all(b"a short text"))?;
/// let ends = Ends::of(&file, 7).expect("the file is whole");
/// assert_eq!((&*ends.start, &*ends.end), (&b"a short"[..], &b"rt text"[..]));
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Ends {
    /// The first bytes.
    pub start: Vec<u8>,
    /// The last bytes.
    pub end: Vec<u8>,
    /// The count of all the plain bytes, if each block between has as many as the first.
    pub likely_length: u64,
}

impl Ends {
    /// Up to `count` bytes at each end. `None` unless the file begins and ends with a sound block,
    /// and nothing follows its last stream.
    pub fn of(file: &[u8], count: usize) -> Option<Self> {
        let mut starts = markers::find(markers::BLOCK, file);
        let first = starts.next().filter(|&first| first == markers::STREAM_HEADER_BITS)?;
        let (later, last) = starts.fold((0, first), |(later, _), start| (later + 1, start));
        let mut block =
            Block::new().ok().filter(|_| Wrapper::of_content(file) == Some(Wrapper::Bzip2))?;

        let trailer = last + block.decode(file, last).ok()?;
        let is_last = peek(file, trailer) >> (64 - markers::BITS) == markers::END
            && (trailer + markers::TRAILER_BITS).div_ceil(8) == file.len();
        let of_last = Self::of_block(&mut block, count).filter(|_| is_last)?;
        if later == 0 {
            return Some(of_last);
        }
        block.decode(file, first).ok()?;
        let of_first = Self::of_block(&mut block, count)?;
        let likely_length = later * of_first.likely_length + of_last.likely_length;
        Some(Self { start: of_first.start, end: of_last.end, likely_length })
    }

    fn of_block(block: &mut Block, count: usize) -> Option<Self> {
        let mut ends = Self { start: Vec::new(), end: Vec::new(), likely_length: 0 };
        let mut piece = [0; PIECE];
        while let length @ 1.. = block.read(&mut piece).ok()? {
            ends.start.extend_from_slice(&piece[..length.min(count - ends.start.len())]);
            if ends.end.len() / 2 > count {
                ends.end.drain(..ends.end.len() - count);
            }
            ends.end.extend_from_slice(&piece[..length]);
            ends.likely_length += length as u64;
        }
        ends.end.drain(..ends.end.len().saturating_sub(count));
        Some(ends)
    }
}
