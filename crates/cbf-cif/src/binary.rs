//! The interface through which the caller handles binary fields. This crate knows only text.

use std::any::Any;
use std::sync::Arc;

/// An object that the caller stores in a binary value, in place of its text.
pub type Attachment = Arc<dyn Any + Send + Sync>;

/// Recognises the text fields that hold binary data. The parser must skip them, since their bytes
/// can look like any CIF.
pub trait BinaryFields {
    /// Whether a binary field begins at the start of `rest`. That is a `;`, or a `-` in a file that
    /// has lost the `;`. `inside_text` says whether a text field is open.
    fn begins(&self, rest: &[u8], inside_text: bool) -> bool;

    /// Reads the field that begins at `start`. Returns the offset after it, and the object to store
    /// for it.
    fn claim(&mut self, input: &[u8], start: usize) -> (usize, Attachment);
}
