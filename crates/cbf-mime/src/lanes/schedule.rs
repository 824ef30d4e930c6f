//! Deals messages out to the lanes, and gives a lane the next one as soon as it is free.

use crate::Md5;

/// RFC 1321 section 3.3.
const INITIAL: [u32; 4] = [0x6745_2301, 0xefcd_ab89, 0x98ba_dcfe, 0x1032_5476];

pub(super) type Block = [u8; 64];

/// The one or two blocks that end a message (RFC 1321 sections 3.1 and 3.2).
fn final_blocks(message: &[u8]) -> Vec<u8> {
    let mut tail = message.as_chunks::<64>().1.to_vec();
    tail.push(0x80);
    tail.resize((tail.len() + 8).next_multiple_of(64) - 8, 0);
    tail.extend((message.len() as u64).wrapping_mul(8).to_le_bytes());
    tail
}

struct Job<'a> {
    message: usize,
    /// Never empty.
    blocks: &'a [Block],
    then: &'a [Block],
}

/// `compress` advances each lane's state over that lane's blocks. It gets as many for each.
pub(super) fn digests<const N: usize>(
    messages: &[&[u8]],
    compress: impl Fn(&mut [[u32; N]; 4], [&[Block]; N]),
) -> Vec<Md5> {
    let tails: Vec<_> = messages.iter().map(|message| final_blocks(message)).collect();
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
