//! Assigns messages to vector lanes. A lane gets the next message as soon as it is free.

use super::Md5;
use super::rounds::{Block, INITIAL, final_blocks};

struct Job<'a> {
    message: usize,
    /// The blocks that are hashed next. There is always at least one.
    blocks: &'a [Block],
    then: &'a [Block],
}

/// Computes the digest of each message. `compress` advances each lane's state over that lane's
/// blocks, and is given the same number of blocks for every lane.
pub(super) fn digests<const N: usize>(
    messages: &[&[u8]],
    compress: impl Fn(&mut [[u32; N]; 4], [&[Block]; N]),
) -> Vec<Md5> {
    let tails: Vec<_> = messages
        .iter()
        .map(|message| final_blocks(message.as_chunks::<64>().1, message.len() as u64))
        .collect();
    let mut waiting =
        messages.iter().zip(&tails).enumerate().map(|(message, (body, tail))| {
            match (body.as_chunks().0, tail.as_chunks().0) {
                ([], blocks) => Job { message, blocks, then: &[] },
                (blocks, then) => Job { message, blocks, then },
            }
        });
    let mut digests = vec![Md5::default(); messages.len()];
    let (mut jobs, mut state) = ([const { None::<Job<'_>> }; N], [[0; N]; 4]);
    loop {
        for (lane, job) in jobs.iter_mut().enumerate().filter(|(_, job)| job.is_none()) {
            *job = waiting.next();
            (0..4).for_each(|word| state[word][lane] = INITIAL[word]);
        }
        let Some(shortest) =
            jobs.iter().flatten().map(|job| job.blocks).min_by_key(|blocks| blocks.len())
        else {
            return digests;
        };
        let blocks_of =
            |lane: usize| jobs[lane].as_ref().map_or(shortest, |job| &job.blocks[..shortest.len()]);
        compress(&mut state, std::array::from_fn(blocks_of));
        for (lane, slot) in jobs.iter_mut().enumerate() {
            let Some(job) = slot else { continue };
            job.blocks = &job.blocks[shortest.len()..];
            if job.blocks.is_empty() {
                job.blocks = std::mem::take(&mut job.then);
            }
            if job.blocks.is_empty() {
                digests[job.message] =
                    Md5(bytemuck::cast(state.map(|words| words[lane].to_le_bytes())));
                *slot = None;
            }
        }
    }
}
