//! The settings of a [`Writer`].

use crate::base::monitor::OptionalMonitor;
use crate::{ArrayInfo, Backend, Compression, Encoding, Monitor, WordOrder, Wrapping};

/// Writes images and documents that comply with the specification.
///
/// By default an image is written as a detector would write it, and a document's arrays keep
/// their compressions. A name that ends in `.cbf` means binary, `.icf` or `.cif` means text, and
/// `.gz` or `.bz2` after it wraps the file. An existing file is replaced only whole.
///
/// ```
/// use cbf::{Compression, Encoding, Image, Writer};
///
/// let image = Image::from_vec(vec![7u16; 12], &[3, 4])?;
/// let mut text = Vec::new();
/// Writer::new().compression(Compression::PackedV2).encoding(Encoding::Base64).write_to(&mut text, &image)?;
/// assert!(text.is_ascii());
/// # Ok::<(), cbf::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Writer {
    pub(crate) compression: Option<Compression>,
    pub(crate) flat: Option<bool>,
    pub(super) uncorrelated_sections: Option<bool>,
    pub(crate) encoding: Option<Encoding>,
    pub(super) is_text: Option<bool>,
    pub(super) word_order: Option<WordOrder>,
    pub(super) digest: bool,
    pub(super) padding: Option<u64>,
    pub(super) wrapping: Option<Wrapping>,
    pub(super) verbatim: bool,
    pub(super) backend: Backend,
    pub(crate) watched: OptionalMonitor,
}

impl Default for Writer {
    fn default() -> Self {
        Self::new()
    }
}

impl Writer {
    /// Whether the caller has chosen a compression or an encoding.
    pub(crate) fn names_storage(&self) -> bool {
        self.compression.is_some() || self.encoding.is_some()
    }

    /// Creates a writer with the default settings.
    pub fn new() -> Self {
        Self {
            compression: None,
            flat: None,
            uncorrelated_sections: None,
            encoding: None,
            is_text: None,
            word_order: None,
            digest: true,
            padding: None,
            wrapping: None,
            verbatim: false,
            backend: Backend::best(),
            watched: OptionalMonitor::default(),
        }
    }

    /// Sets the compression.
    ///
    /// The default is byte_offset, or none for complex and 1-bit elements. 1-bit elements have no
    /// compressed form, so any compression stores them as `u8`.
    #[must_use]
    pub fn compression(self, compression: Compression) -> Self {
        Self { compression: Some(compression), ..self }
    }

    /// Makes the packed compressions predict each element from the previous one alone.
    #[must_use]
    pub fn flat(self, flat: bool) -> Self {
        Self { flat: Some(flat), ..self }
    }

    /// Makes the packed compressions ignore the previous section of a 3-D array when they predict.
    #[must_use]
    pub fn uncorrelated_sections(self, uncorrelated: bool) -> Self {
        Self { uncorrelated_sections: Some(uncorrelated), ..self }
    }

    /// Sets the transfer encoding, whatever the file's name.
    #[must_use]
    pub fn encoding(self, encoding: Encoding) -> Self {
        Self { encoding: Some(encoding), ..self }
    }

    /// Asks for an imgCIF (true) or a CBF (false), as a file's name would. In an imgCIF, binary
    /// arrays become Base64 and the others keep their encodings.
    #[must_use]
    pub fn text(self, is_text: bool) -> Self {
        Self { is_text: Some(is_text), ..self }
    }

    /// Sets the meaning of the arrows in X-BASE8, X-BASE10 and X-BASE16. The default is CBFlib's.
    #[must_use]
    pub fn word_order(self, order: WordOrder) -> Self {
        Self { word_order: Some(order), ..self }
    }

    /// Sets whether arrays get a `Content-MD5`, as they do by default. X-BASE8, X-BASE10 and
    /// X-BASE16 always get one, since it tells the order of their octets.
    #[must_use]
    pub fn digest(self, digest: bool) -> Self {
        Self { digest, ..self }
    }

    /// Sets the number of NULs after binary data. The default is 4095, as detectors write.
    #[must_use]
    pub fn padding(self, bytes: u16) -> Self {
        Self { padding: Some(bytes.into()), ..self }
    }

    /// Sets whether the file is compressed with gzip or bzip2, whatever its name.
    #[must_use]
    pub fn wrapping(self, wrapping: Wrapping) -> Self {
        Self { wrapping: Some(wrapping), ..self }
    }

    /// Writes a document exactly as it was read and edited. Nothing is repaired, and no array is
    /// decoded or checked. Of the other settings only the wrapping counts.
    #[must_use]
    pub fn verbatim(self, verbatim: bool) -> Self {
        Self { verbatim, ..self }
    }

    /// Sets the vector instructions, which are otherwise the best that the processor has.
    #[must_use]
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Lets another thread stop the writing. A file that would have been replaced then stays as it
    /// was.
    #[must_use]
    pub fn monitor(self, monitor: &Monitor) -> Self {
        Self { watched: OptionalMonitor::by(monitor), ..self }
    }

    /// Uses a sweep's monitor, unless the writer has its own.
    pub(crate) fn or_watched(self, watched: &OptionalMonitor) -> Self {
        Self { watched: self.watched.or(watched), ..self }
    }

    /// The number of frames that are held back to be hashed together. With bzip2 it is 1, since
    /// digests then cost little in comparison, and a batch would keep the caller waiting for
    /// seconds.
    pub(crate) fn batch_width(&self) -> usize {
        if self.wrapping == Some(Wrapping::Bzip2) { 1 } else { cbf_mime::Lanes::best().width() }
    }

    /// Keeps an array's old compression, unless the writer has been given one.
    pub(crate) fn or_as_stored(self, old: &ArrayInfo) -> Self {
        if self.compression.is_some() || old.is_plain() {
            return self;
        }
        self.compression(old.compression())
            .flat(old.is_flat())
            .uncorrelated_sections(old.has_uncorrelated_sections())
    }

    /// Uses this form and wrapping, unless the writer has been given its own.
    pub(crate) fn or_form(&self, is_text: Option<bool>, wrapping: Wrapping) -> Self {
        Self {
            is_text: self.is_text.or(is_text),
            wrapping: self.wrapping.or(Some(wrapping)),
            ..self.clone()
        }
    }
}
