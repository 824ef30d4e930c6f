//! Writes gzip or bzip2.

use crate::{Wrapper, bzip2, gzip};
use std::io::{self, Write};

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
                let mut encoder = bzip2::Encoder::new(output);
                fill(&mut encoder)?;
                Ok(encoder.finish()?)
            }
        }
    }
}
