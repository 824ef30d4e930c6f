//! Assembles planes from chunks that are parts of a plane, or that hold several planes.

use crate::filters::Chunk;
use crate::{Layout, Result, memory};
use cbf_compress::Backend;

/// The decoded chunks that cover some planes, row by row. Each has its full size, even at an edge.
pub(super) struct Tiles {
    decoded: Vec<Vec<u8>>,
    /// A chunk's rows and columns.
    shape: [usize; 2],
}

impl Tiles {
    /// Decodes the chunks, each of which gives `bytes` bytes.
    pub(super) fn decode(
        chunks: Vec<Chunk>,
        shape: [usize; 2],
        bytes: usize,
        backend: Backend,
    ) -> Result<Self> {
        let decode = |chunk: Chunk| {
            let mut tile = memory::zeroed(bytes)?;
            chunk.decode(&mut &mut tile[..], backend).map(|()| tile)
        };
        Ok(Self { decoded: chunks.into_iter().map(decode).collect::<Result<_>>()?, shape })
    }

    /// Assembles the plane that lies `depth` planes into each chunk.
    pub(super) fn plane(&self, depth: usize, layout: Layout) -> Result<Vec<u8>> {
        let ([rows, columns], size) = (self.shape, layout.number.size);
        let across = layout.shape[1].div_ceil(columns);
        let mut plane = memory::zeroed(layout.bytes())?;
        for (row, line) in plane.chunks_mut(layout.shape[1] * size).enumerate() {
            let start = (depth * rows + row % rows) * columns * size;
            for (part, tile) in
                line.chunks_mut(columns * size).zip(&self.decoded[row / rows * across..])
            {
                part.copy_from_slice(&tile[start..][..part.len()]);
            }
        }
        Ok(plane)
    }
}
