//! Binary fields, which only the caller knows.

use std::any::Any;
use std::sync::Arc;

/// What the caller keeps in a binary value in place of its text.
pub type Attachment = Arc<dyn Any + Send + Sync>;

/// Knows the text fields that hold binary data, whose bytes can look like any CIF.
pub trait BinaryFields {
    /// Whether a binary field begins with `rest`, which starts at a `;` or, in a file that has
    /// lost it, at a `-`. `inside_text` says that a text field is open.
    fn begins(&self, rest: &[u8], inside_text: bool) -> bool;

    /// The offset after the field that begins at `start`, and what stands for it.
    fn claim(&mut self, input: &[u8], start: usize) -> (usize, Attachment);
}
