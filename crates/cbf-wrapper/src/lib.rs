//! Bytes ↔ gzip and bzip2, fastest for what a detector's frames hold.
//!
//! ```
//! use cbf_wrapper::{Crew, Unwrapper, Wrapper};
//! use std::io::Read;
//!
//! let (mut file, mut text) = (Vec::new(), String::new());
//! Wrapper::Gzip.wrap(&mut file, |plain| plain.write_all(b"###CBF"))?;
//! Unwrapper::new(Wrapper::Gzip, &file[..], Crew::ALONE).read_to_string(&mut text)?;
//! assert_eq!(text, "###CBF");
//! # Ok::<(), std::io::Error>(())
//! ```
#![forbid(unsafe_code)]

mod bzip2;
mod crew;
mod fault;
mod gzip;
mod unwrap;
mod window;
mod wrap;
mod wrapper;

pub use self::bzip2::Ends;
pub use crew::{Crew, Task};
pub use fault::Fault;
pub use gzip::deflate_noise;
pub use unwrap::Unwrapper;
pub use wrapper::Wrapper;
