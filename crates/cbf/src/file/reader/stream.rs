//! Decodes an ordinary detector's CBF while it is being read. Each piece is still in the cache when
//! it is decoded, and the whole file is never in memory.

use super::probe::{IsCif, Probe};
use crate::base::memory;
use crate::base::options::Options;
use crate::file::section::{Destination, Pieces, check_digest, hashes_beside};
use crate::io::storage::OpenStorage;
use crate::{Compression, Digest, Header, Result, Wrapping};
use cbf_mime::Hasher;
use std::io::Read;

/// The size of a piece. It fits the second-level cache, and is large enough that the system calls
/// cost little.
const CHUNK: usize = 128 << 10;
/// The length of byte_offset's longest form. The end of a piece can cut off less than this.
const LONGEST_STEP: usize = 15;
const LONGEST_TAIL: u64 = 64 << 10;

/// Decodes an uncompressed file that holds one byte_offset array, and declines any other. `chunk`
/// is a buffer for its pieces.
pub(crate) fn decode_streaming(
    storage: &dyn OpenStorage,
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
    storage: &dyn OpenStorage,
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
    let wants_digest = section.fields.digest.is_some() && options.digest != Digest::Skip;
    let mut hasher = wants_digest.then(Hasher::default);
    if hasher.is_some() && hashes_beside(size, options) {
        return None;
    }
    options.limits.admit(info.element_count() as u64, info.element_type.size()).ok()?;

    let mut tail = vec![0; probe.tail_length().filter(|&length| length <= LONGEST_TAIL)? as usize];
    storage.at(probe.data_end()).read_exact(&mut tail).ok()?;
    if !section.ends_plainly_with(&tail) {
        return None;
    }

    let mut pieces =
        Pieces::new(info.element_type, destination.output(&info).ok()?, options.backend)?;
    feed(storage, section.data.start, size, chunk, |piece, carried| {
        if let Some(hasher) = &mut hasher {
            hasher.update(&piece[carried..]);
        }
        pieces.take(piece)
    })?;
    let mut warnings = Vec::new();
    info.digest = check_digest(stored, hasher.map(Hasher::finish), options, &mut warnings).ok()?;
    if !pieces.is_done() || !warnings.is_empty() {
        return None;
    }
    probe.document.reviewed(array.header_with(info)).ok()
}

/// Passes `size` bytes from `offset` on to `take`, a piece at a time.
///
/// `take` returns how many bytes it used. The rest begin the next piece, and its second argument is
/// their number. By the end it must have used them all.
fn feed(
    storage: &dyn OpenStorage,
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
