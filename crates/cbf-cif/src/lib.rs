//! Parses, edits and writes CIF text, in the [`Version`] that its first line chooses.
//!
//! A [`Document`] borrows from its input and keeps every comment and space, so what is not edited
//! is written back as it was. Parsing never fails: it recovers at the next tag, loop or block, and
//! lists each [`Fault`].
//!
//! ```
//! let text = b"data_frame\n_diffrn.id  first  # the only one\n";
//! let mut document = cbf_cif::parse(text).document;
//! let block = &mut document.blocks_mut()[0];
//! assert_eq!(block.value("_DIFFRN.ID").unwrap().text(), "first");
//!
//! block.set("_diffrn.id", "two words")?;
//! assert_eq!(document.to_bytes(), b"data_frame\n_diffrn.id  'two words'  # the only one\n");
//! # Ok::<(), cbf_cif::EditError>(())
//! ```
#![forbid(unsafe_code)]

mod address;
mod assemble;
mod binary;
mod block;
mod column;
mod compound;
mod document;
mod edit;
mod entry;
mod escape;
mod fault;
mod grammar;
mod index;
mod into_value;
mod keys;
mod kind;
mod name;
mod number;
mod parser;
mod quote;
mod repair;
mod repair_token;
mod scan;
mod span;
mod table;
mod text_field;
mod token;
mod value;
mod version;
mod writer;

pub use binary::{Attachment, BinaryFields};
pub use block::BinarySite;
pub use column::Column;
pub use document::Document;
pub use entry::Block;
pub use fault::{EditError, Fault, FaultKind};
pub use into_value::IntoValue;
pub use keys::Keys;
pub use kind::{Quoting, TokenKind};
pub use number::Number;
pub use parser::{Parsed, parse, parse_with};
pub use table::{Row, Table};
pub use token::{Token, Tokenizer};
pub use value::Value;
pub use version::Version;
pub use writer::LineEnds;

/// Items that the workspace's other crates need. They may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::address::Shift;
    pub use crate::index::Address;
}

/// The longest line that CIF allows.
pub const LONGEST_LINE: usize = 2048;
/// The longest line that the CBF specification recommends.
pub const USUAL_LINE: usize = 80;
/// The longest tag or block name that CIF 1.1 allows.
pub const LONGEST_NAME: usize = 75;
/// How deeply lists and tables may be nested. A deeper value is a fault, and is read as text.
pub const DEEPEST_NESTING: usize = 64;
