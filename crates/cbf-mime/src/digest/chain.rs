//! MD5 of a single message on x86-64, where this order of the steps is faster than the `md-5`
//! crate's.

use super::rounds::{Block, INITIAL, final_blocks, rounds};

#[derive(Clone, Debug)]
pub(super) struct Chain {
    state: [u32; 4],
    length: u64,
    /// The bytes that do not yet fill a block.
    pending: Vec<u8>,
}

impl Default for Chain {
    fn default() -> Self {
        Self { state: INITIAL, length: 0, pending: Vec::new() }
    }
}

fn compress(state: &mut [u32; 4], blocks: &[Block]) {
    // `x` is the newest word, so each function uses it as late as it can.
    let mix = |round, x: u32, y: u32, z: u32| match round {
        0 => [0, z ^ (x & (y ^ z))],
        1 => [y & !z, x & z],
        2 => [0, x ^ (y ^ z)],
        _ => [0, y ^ (x | !z)],
    };
    *state = blocks.iter().fold(*state, |state, block| {
        let words = bytemuck::cast::<_, [u32; 16]>(*block).map(u32::from_le);
        rounds(state, &words, (u32::wrapping_add, |word| word, u32::rotate_left), mix)
    });
}

impl Chain {
    pub(super) fn update(&mut self, piece: &[u8]) {
        self.length = self.length.wrapping_add(piece.len() as u64);
        let (filler, rest) = piece.split_at(piece.len().min((64 - self.pending.len()) % 64));
        self.pending.extend_from_slice(filler);
        if self.pending.len() == 64 {
            compress(&mut self.state, self.pending.as_chunks().0);
            self.pending.clear();
        }
        let (blocks, tail) = rest.as_chunks();
        compress(&mut self.state, blocks);
        self.pending.extend_from_slice(tail);
    }

    pub(super) fn finalize(mut self) -> [u8; 16] {
        compress(&mut self.state, final_blocks(&self.pending, self.length).as_chunks().0);
        bytemuck::cast(self.state.map(u32::to_le_bytes))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pieces_of_any_size_agree_with_the_reference() {
        let bytes: Vec<u8> = (0..=255).cycle().step_by(7).take(300).collect();
        for (length, piece) in
            (0..300).flat_map(|length| [1, 13, 64, 65, 300].map(|piece| (length, piece)))
        {
            let mut hasher = Chain::default();
            bytes[..length].chunks(piece).for_each(|piece| hasher.update(piece));
            assert_eq!(
                hasher.finalize(),
                <[u8; 16]>::from(<md5::Md5 as md5::Digest>::digest(&bytes[..length]))
            );
        }
    }
}
