//! The binary section of a CBF or an imgCIF: its MIME header, its framing and its digest.
//!
//! ```
//! use cbf_mime::{Fields, Md5, Section};
//!
//! let mut fields = Fields::default();
//! fields.digest = Some(Md5::of(b"\n;\n"));
//! let mut file = Vec::new();
//! fields.write_section(b"\n;\n", Default::default(), "\r\n", &mut file)?;
//!
//! let section = Section::scan(&file, 0);
//! assert_eq!(section.end, file.len());
//! assert_eq!(*section.payload(&file).unwrap().bytes, *b"\n;\n");
//! # Ok::<(), std::io::Error>(())
//! ```

mod digest;
mod error;
mod fields;
mod grammar;
mod header;
mod legacy;
mod payload;
mod section;
mod trailer;
mod write;

pub use digest::{Hasher, Lanes, Md5};
pub use error::{Error, ErrorKind, Fault, FaultKind};
pub use fields::Fields;
pub use payload::Payload;
pub use section::Section;

/// The line that opens a binary section. With `--` appended, it closes one.
pub const BOUNDARY: &str = "--CIF-BINARY-FORMAT-SECTION--";
/// The bytes just before binary data (International Tables G, 2.3.3). Ctrl-L, Ctrl-Z and Ctrl-D
/// stop a listing of the file, and D5 opens the data.
pub const START_MARKER: [u8; 4] = [0x0c, 0x1a, 0x04, 0xd5];
