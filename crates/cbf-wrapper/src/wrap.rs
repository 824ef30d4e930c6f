use crate::{Wrapper, gzip};
use ::bzip2::Compression;
use ::bzip2::write::BzEncoder;
use std::io::{self, Write};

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
                let mut encoder = BzEncoder::new(output, Compression::best());
                fill(&mut encoder)?;
                Ok(encoder.try_finish()?)
            }
        }
    }
}
