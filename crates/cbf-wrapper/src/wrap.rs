//! Writes gzip or bzip2.

use crate::{Wrapper, gzip};
use ::bzip2::Compression;
use ::bzip2::write::BzEncoder;
use std::io::{self, Write};

/// The memory that the `bzip2` crate takes to compress at level 9.
const BZIP2_MEMORY: usize = 8 << 20;

impl Wrapper {
    /// Compresses all that `fill` writes into `output`.
    ///
    /// # Errors
    ///
    /// The error of `fill`, or an error in writing to `output` or in getting memory.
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
                // The `bzip2` crate panics if it is refused memory, so that is tried first.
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
