use crate::{Wrapper, gzip};
use ::bzip2::Compression;
use ::bzip2::write::BzEncoder;
use std::io::{self, Write};

/// What the `bzip2` crate takes to compress at level 9.
const BZIP2_MEMORY: usize = 8 << 20;

impl Wrapper {
    /// Wraps what `fill` writes.
    pub fn wrap<E: From<io::Error>>(
        self,
        output: impl Write,
        fill: impl FnOnce(&mut dyn Write) -> Result<(), E>,
    ) -> Result<(), E> {
        match self {
            Self::Gzip => {
                let mut encoder = gzip::Encoder::new(output);
                fill(&mut encoder)?;
                Ok(encoder.finish()?)
            }
            Self::Bzip2 => {
                // The crate panics if it is refused its memory.
                let mut trial = Vec::<u8>::new();
                trial.try_reserve_exact(BZIP2_MEMORY).map_err(io::Error::from)?;
                drop(std::hint::black_box(trial));
                let mut encoder = BzEncoder::new(output, Compression::best());
                fill(&mut encoder)?;
                Ok(encoder.try_finish()?)
            }
        }
    }
}
