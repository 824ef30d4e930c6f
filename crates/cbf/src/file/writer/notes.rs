//! Warns of files that other programs would misread.

use super::Writer;
use crate::{Compression, ElementType, Warning, WarningKind};

impl Writer {
    /// Returns notes on how other programs will read pixels of this type. `old` is the compression
    /// that they had, if they come from a file.
    ///
    /// ```
    /// use cbf::{Compression, ElementType, Writer};
    ///
    /// assert!(Writer::new().notes(ElementType::F32, None)[0].message().contains("fabio"));
    /// assert!(Writer::new().notes(ElementType::F32, Some(Compression::None)).is_empty());
    /// ```
    pub fn notes(&self, of: ElementType, old: Option<Compression>) -> Vec<Warning> {
        let compression = self.compression.or(old).unwrap_or(Compression::ByteOffset);
        let is_misread = matches!(of, ElementType::F32 | ElementType::F64)
            && compression == Compression::ByteOffset;
        let note = || {
            WarningKind::Output.remark(format_args!(
                "fabio and other readers of detector frames take byte_offset for integers, and misread {of} pixels; \
                 for them, convert to an integer type, or write TIFF or NumPy"
            ))
        };
        if is_misread { vec![note()] } else { Vec::new() }
    }
}
