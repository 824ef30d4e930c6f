//! Checks whether a detector has finished writing a file.
//!
//! A file that is replaced too early loses the rest of its pixels, since the detector goes on
//! writing to the old file, which no longer has a name.

use super::{Array, Document};
use crate::base::options::Options;
use crate::file::section::StoredSection;
use crate::io::extensions::has_extension;
use crate::{Digest, DigestState, Error, ErrorKind, Result};

fn unfinished(cause: impl std::fmt::Display) -> Error {
    ErrorKind::Incomplete.because(format_args!(
        "{cause}; a detector may still be writing it, so try again when it is whole"
    ))
}

impl Document {
    /// Fails if the pixels are cut short, or if the file has space for them that is not yet filled.
    /// A header without pixels passes, and so do damaged pixels that are all there.
    pub(crate) fn check_complete(&self) -> Result<()> {
        let bytes = &*self.source.bytes;
        let outcome = match self.sections().last() {
            Some((array, stored)) => self.check_last_array(array, stored),
            None if bytes.ends_with(&[0]) && self.arrays().len() == 0 => {
                Err(unfinished("it has no pixels, and ends in zeros"))
            }
            None if bytes.is_empty() && self.is_named_as_cbf() => Err(unfinished("it is empty")),
            None => Ok(()),
        };
        outcome.map_err(|error| error.named(self.path()))
    }

    /// Fails if the file has no array although it seems to be a frame of a data set. `is_numbered`
    /// says whether its name has a frame number. Other files may be templates, or CIFs of another
    /// kind.
    pub(crate) fn check_has_pixels(&self, is_numbered: bool) -> Result<()> {
        let is_template =
            self.cif.blocks().iter().any(|it| it.value(crate::file::header::DATA).is_some());
        let needs_pixels = is_numbered || (self.is_named_as_cbf() && !is_template);
        if needs_pixels && self.arrays().len() == 0 {
            return Err(unfinished("it has no pixels").named(self.path()));
        }
        Ok(())
    }

    fn is_named_as_cbf(&self) -> bool {
        self.path().is_some_and(|path| has_extension(path, "cbf"))
    }

    fn check_last_array(&self, array: Array<'_>, stored: &StoredSection) -> Result<()> {
        if let Err(error) = array.check_framing()
            && error.kind() == ErrorKind::Incomplete
        {
            return Err(unfinished(error.message()));
        }
        let (bytes, data) = (&*stored.source.bytes, &stored.section.data);
        let closing_boundary = format!("{}--", cbf_mime::BOUNDARY);
        let rest = bytes.get(data.start..).unwrap_or_default();
        if memchr::memmem::rfind(rest, closing_boundary.as_bytes()).is_some() {
            return Ok(());
        }

        // Some programs write no closing boundary, so only decoding the pixels can tell.
        let options = Options { digest: Digest::Verify, strict: false, ..self.options.clone() };
        let header = match array.verify_with(&options) {
            Ok(header) => header,
            Err(error) if matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::Limit) => {
                return Ok(());
            }
            Err(error) => return Err(unfinished(error.message())),
        };
        let is_proven = header.array().is_some_and(|info| info.digest() == DigestState::Verified);
        let from_last_byte = bytes.get(data.end.saturating_sub(1)..).unwrap_or_default();
        if !is_proven && from_last_byte.len() > 1 && from_last_byte.iter().all(|&byte| byte == 0) {
            return Err(unfinished("its pixels run into zeros where the file should close"));
        }
        Ok(())
    }
}
