//! Reads and writes gzip and bzip2, which are called wrappers because they compress a whole file.
//! The code is tuned for detector frames.
//!
//! ```
//! use cbf_wrapper::{Threads, Unwrapper, Wrapper};
//! use std::io::Read;
//!
//! let (mut file, mut text) = (Vec::new(), String::new());
//! Wrapper::Gzip.wrap(&mut file, |plain| plain.write_all(b"###CBF"))?;
//! Unwrapper::new(Wrapper::Gzip, &file[..], Threads::ALONE).read_to_string(&mut text)?;
//! assert_eq!(text, "###CBF");
//! # Ok::<(), std::io::Error>(())
//! ```
#![forbid(unsafe_code)]

mod bzip2;
mod fault;
mod gzip;
mod huffman;
mod threads;
mod unwrap;
mod window;
mod wrap;
mod wrapper;

pub use self::bzip2::Ends;
pub use fault::Fault;
pub use gzip::deflate_noise;
pub use threads::{Task, Threads};
pub use unwrap::Unwrapper;
pub use wrapper::Wrapper;

/// Another name for [`Threads`].
pub type Crew = Threads;
