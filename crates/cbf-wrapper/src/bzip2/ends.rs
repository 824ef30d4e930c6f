use super::bits::peek;
use super::block::PIECE;
use super::workspace::Workspace;
use super::{markers, runs};
use crate::{Crew, Wrapper};

/// How much of the last block's text is looked at.
const GLIMPSE: usize = 8 << 10;

/// The beginning and the end of a bzip2 file, had for little more than the work of one block.
///
/// ```
/// # use cbf_wrapper::{Crew, Ends, Wrapper};
/// let mut file = Vec::new();
/// Wrapper::Bzip2.wrap(&mut file, |plain| plain.write_all(b"a short text"))?;
/// let ends = Ends::of(&file, 7, Crew::ALONE).expect("the file is whole");
/// assert!(ends.start == b"a short" && ends.end.ends_with(b"text"));
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Ends {
    /// The first plain bytes, from a block that matches its checksum.
    pub start: Vec<u8>,
    /// Some of the last plain bytes. No checksum vouches for them, so they are a hint only.
    pub end: Vec<u8>,
    /// The count of all the plain bytes, if the other blocks are like the first.
    pub likely_length: u64,
}

impl Ends {
    /// With up to `count` bytes of the beginning. `None` unless the file begins and ends with a
    /// block, and nothing follows its last stream.
    pub fn of(file: &[u8], count: usize, crew: Crew) -> Option<Self> {
        Wrapper::of_content(file).filter(|&found| found == Wrapper::Bzip2)?;
        let mut starts = markers::find(markers::BLOCK, file);
        let first = starts.next().filter(|&first| first == markers::STREAM_HEADER_BITS)?;
        let (earlier, last) = starts.fold((0, first), |(earlier, _), start| (earlier + 1, start));

        let mut workspace = Workspace::new(crew).ok()?;
        let glimpse =
            workspace.glimpse(file, last, GLIMPSE).filter(|it| is_trailer(file, it.end))?;
        let mut block = workspace.decode(file, first, Vec::new()).ok()?;
        let (mut piece, mut start, mut length) = ([0; PIECE], Vec::new(), 0);
        while let more @ 1.. = block.read(&mut piece).ok()? {
            start.extend_from_slice(&piece[..more.min(count - start.len())]);
            length += more as u64;
        }
        let of_last = length * glimpse.text_length as u64 / block.text.len() as u64;

        let (mut text, mut end) = (runs::from_sure_start(&glimpse.text_end), Vec::new());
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
