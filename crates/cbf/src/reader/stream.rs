//! The detector's own layout, decoded as it is read. Each piece is still in the cache when it is
//! decoded, and the file is never whole in memory.
//!
//! This path only succeeds or declines. What it declines is read again, and explained, by the
//! general one.

use super::{Input, Probe};
use crate::array::{Destination, Pieces, check_digest, hashes_beside};
use crate::{Compression, Digest, Header};
use cbf_mime::{Hasher, Md5};
use std::io::Read;
use std::sync::mpsc;

/// Small enough for the second-level cache, and large enough to make little of the system calls.
const CHUNK: usize = 128 << 10;
/// The chunks that may wait to be hashed, so that the hashing thread never runs dry.
const IN_FLIGHT: usize = 8;
/// A difference that a chunk's end has cut is less than this, and is put before the next chunk.
const CARRY: usize = 16;
const LONGEST_TAIL: u64 = 64 << 10;

pub(super) fn decode(
    input: &Input<'_>,
    probe: &Probe,
    destination: &mut dyn Destination,
    chunks: &mut Vec<Vec<u8>>,
) -> Option<Header> {
    let (array, section, options) = (probe.array(), probe.section(), &probe.document.options);
    let layout = array
        .site
        .stored
        .layout()
        .ok()
        .filter(|layout| layout.codec.compression == Compression::ByteOffset)?;
    let mut info = array.describe(layout, layout.shape.clone()?);
    let size =
        usize::try_from(section.size()?).ok().filter(|&size| info.element_count() <= size)?;
    options.limits.admit(info.element_count() as u64, info.element_type.size()).ok()?;

    let mut tail = vec![0; probe.tail_length().filter(|&length| length <= LONGEST_TAIL)? as usize];
    input
        .at(probe.data_end())
        .ok()?
        .read_exact(&mut tail)
        .ok()
        .filter(|()| section.ends_plainly_with(&tail))?;

    let pieces = Pieces::new(info.element_type, destination.output(&info).ok()?, options.backend)?;
    let mut feed = Feed {
        input: input.at(section.data.start as u64).ok()?,
        left: size,
        pieces,
        carried: Vec::new(),
    };
    let digest = match section.fields.digest.filter(|_| options.digest != Digest::Skip) {
        Some(_) if hashes_beside(size, options) => Some(feed.run_beside_hasher(chunks)?),
        wanted => feed.run(wanted.map(|_| Hasher::default()), chunks)?,
    };
    if !feed.pieces.is_done() || !feed.carried.is_empty() {
        return None;
    }
    let mut warnings = Vec::new();
    info.digest = check_digest(&array.site.stored, digest, options, &mut warnings).ok()?;
    warnings.is_empty().then(|| array.header_with(info))
}

struct Feed<'a> {
    input: Box<dyn Read + 'a>,
    left: usize,
    pieces: Pieces<'a>,
    carried: Vec<u8>,
}

impl Feed<'_> {
    /// Reads the next bytes into `chunk`, from `CARRY` on.
    fn fill(&mut self, chunk: &mut Vec<u8>) -> Option<()> {
        let length = self.left.min(CHUNK);
        chunk.resize(CARRY + length, 0);
        self.left -= length;
        self.input.read_exact(&mut chunk[CARRY..]).ok()
    }

    fn decode(&mut self, chunk: &mut [u8]) -> Option<()> {
        let piece = &mut chunk[CARRY - self.carried.len()..];
        piece[..self.carried.len()].copy_from_slice(&self.carried);
        let rest = &piece[self.pieces.take(piece)?..];
        (rest.len() < CARRY).then(|| rest.clone_into(&mut self.carried))
    }

    fn run(
        &mut self,
        mut hasher: Option<Hasher>,
        chunks: &mut Vec<Vec<u8>>,
    ) -> Option<Option<Md5>> {
        chunks.resize_with(chunks.len().max(1), Vec::new);
        let chunk = &mut chunks[0];
        while self.left > 0 {
            self.fill(chunk)?;
            hasher.iter_mut().for_each(|hasher| hasher.update(&chunk[CARRY..]));
            self.decode(chunk)?;
        }
        Some(hasher.map(Hasher::finish))
    }

    /// Hashing is the longer job, so it has a thread to itself.
    fn run_beside_hasher(&mut self, chunks: &mut Vec<Vec<u8>>) -> Option<Md5> {
        chunks.resize_with(IN_FLIGHT, Vec::new);
        let (give_back, emptied) = mpsc::channel();
        let (pass_on, filled) = mpsc::channel::<&mut Vec<u8>>();
        chunks.iter_mut().try_for_each(|chunk| give_back.send(chunk)).ok()?;
        std::thread::scope(|scope| {
            let hash = move || {
                let mut hasher = Hasher::default();
                for chunk in filled {
                    hasher.update(&chunk[CARRY..]);
                    // The reader stops listening once it has read everything.
                    let _ = give_back.send(chunk);
                }
                hasher.finish()
            };
            let helper = std::thread::Builder::new().spawn_scoped(scope, hash).ok()?;
            let pass_on = pass_on;
            while self.left > 0 {
                let chunk = emptied.recv().ok()?;
                self.fill(chunk)?;
                self.decode(chunk)?;
                pass_on.send(chunk).ok()?;
            }
            drop(pass_on);
            helper.join().ok()
        })
    }
}
