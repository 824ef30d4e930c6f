//! The detector's own layout, decoded as it is read. Each piece is still in the cache when it is
//! decoded, and the file is never whole in memory.

use super::probe::{IsCif, Probe};
use crate::base::memory;
use crate::base::options::Options;
use crate::file::section::{Destination, Pieces, check_digest, hashes_beside};
use crate::io::storage::Storage;
use crate::{Compression, Digest, Header, Result, Wrapping};
use cbf_mime::Hasher;
use std::io::Read;

/// Small enough for the second-level cache, and large enough to make little of the system calls.
const CHUNK: usize = 128 << 10;
/// The longest form of a difference. A chunk's end can cut off less than this.
const LONGEST_STEP: usize = 15;
const LONGEST_TAIL: u64 = 64 << 10;

/// Decodes a plain file that holds one byte_offset array, and declines any other. `chunk` is a buffer
/// for its pieces.
pub(crate) fn decode_streaming(
    storage: &dyn Storage,
    options: &Options,
    is_cif: IsCif,
    destination: &mut dyn Destination,
    chunk: &mut Vec<u8>,
) -> Result<Option<Header>> {
    if storage.wrapping() != Wrapping::None {
        return Ok(None);
    }
    let Some(probe) = Probe::of(storage, options, is_cif) else { return Ok(None) };
    probe.refuse_early()?;
    Ok(decode(storage, &probe, destination, chunk))
}

fn decode(
    storage: &dyn Storage,
    probe: &Probe,
    destination: &mut dyn Destination,
    chunk: &mut Vec<u8>,
) -> Option<Header> {
    let (array, section, options) = (probe.array(), probe.section(), &probe.document.options);
    let stored = probe.stored();
    let layout = stored
        .layout()
        .ok()
        .filter(|layout| layout.codec.compression == Compression::ByteOffset)?;
    let mut info = array.describe(stored, layout, layout.shape.clone()?);
    let size =
        usize::try_from(section.size()?).ok().filter(|&size| info.element_count() <= size)?;
    let mut hasher =
        section.fields.digest.filter(|_| options.digest != Digest::Skip).map(|_| Hasher::default());
    if hasher.is_some() && hashes_beside(size, options) {
        return None;
    }
    options.limits.admit(info.element_count() as u64, info.element_type.size()).ok()?;

    let mut tail = vec![0; probe.tail_length().filter(|&length| length <= LONGEST_TAIL)? as usize];
    storage
        .at(probe.data_end())
        .read_exact(&mut tail)
        .ok()
        .filter(|()| section.ends_plainly_with(&tail))?;

    let mut pieces =
        Pieces::new(info.element_type, destination.output(&info).ok()?, options.backend)?;
    feed(storage, section.data.start, size, chunk, |piece, carried| {
        hasher.iter_mut().for_each(|hasher| hasher.update(&piece[carried..]));
        pieces.take(piece)
    })?;
    let mut warnings = Vec::new();
    info.digest = check_digest(stored, hasher.map(Hasher::finish), options, &mut warnings).ok()?;
    (pieces.is_done() && warnings.is_empty())
        .then(|| probe.document.reviewed(array.header_with(info)).ok())?
}

/// Gives `take` `size` bytes from `offset` on, a chunk at a time. What it does not use begins the next
/// piece, and it is told how many such bytes there are. It must use them all in the end.
fn feed(
    storage: &dyn Storage,
    offset: usize,
    size: usize,
    chunk: &mut Vec<u8>,
    mut take: impl FnMut(&[u8], usize) -> Option<usize>,
) -> Option<()> {
    chunk.resize(memory::LEAD + LONGEST_STEP + size.min(CHUNK), 0);
    let lead = memory::lead(chunk, offset);
    let (mut input, mut carried) = (storage.at(offset as u64), 0);
    for start in (0..size).step_by(CHUNK) {
        let piece = &mut chunk[lead..][..carried + CHUNK.min(size - start)];
        input.read_exact(&mut piece[carried..]).ok()?;
        let used = take(piece, carried)?;
        carried = Some(piece.len() - used).filter(|&left| left < LONGEST_STEP)?;
        piece.copy_within(used.., 0);
    }
    (carried == 0).then_some(())
}
