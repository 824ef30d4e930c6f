//! Whether a contiguous dataset was ever written. `rust-hdf5` gives the fill value if not, and has no
//! call that tells.

use std::io::{self, Read};
use std::path::Path;

/// Whether the file has the layout message of a contiguous dataset of so many bytes with no address.
pub(super) fn is_declared(path: &Path, bytes: u64) -> io::Result<bool> {
    const CONTIGUOUS: u8 = 1;
    const NO_ADDRESS: [u8; 8] = [0xff; 8];
    let messages = [3, 4]
        .map(|version| [&[version, CONTIGUOUS][..], &NO_ADDRESS, &bytes.to_le_bytes()].concat());
    let (mut file, mut window) = (std::fs::File::open(path)?, Vec::new());
    while file.by_ref().take(1 << 20).read_to_end(&mut window)? > 0 {
        if messages.iter().any(|message| memchr::memmem::find(&window, message).is_some()) {
            return Ok(true);
        }
        window.drain(..window.len().saturating_sub(messages[0].len()));
    }
    Ok(false)
}
