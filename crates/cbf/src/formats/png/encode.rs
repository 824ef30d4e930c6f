//! Writes a picture of palette indices as a PNG file.

use crate::base::memory;
use crate::{ErrorKind, Result};
use std::io::Write;

/// The zlib header for deflate with a window of 32 KiB and no dictionary (RFC 1950 section 2.2).
const ZLIB_HEADER: [u8; 2] = [0x78, 0x01];
/// Noise does not compress better as differences, so each line is stored unfiltered.
const NO_FILTER: u8 = 0;
/// The size of a data chunk, which is far below the longest that PNG allows.
const CHUNK: usize = 1 << 30;

/// Compresses the picture. The `png` crate's compressors either take most of the time or triple the
/// size.
fn compress(indices: &[u8], width: usize) -> Result<Vec<u8>> {
    let mut lines = memory::room_for(indices.len() + indices.len() / width)?;
    for line in indices.chunks(width) {
        lines.push(NO_FILTER);
        lines.extend_from_slice(line);
    }
    let mut stream = memory::room_for(lines.len())?;
    stream.extend(ZLIB_HEADER);
    cbf_wrapper::deflate_noise(&lines, &mut stream)?;
    stream.extend(simd_adler32::adler32(&&lines[..]).to_be_bytes());
    Ok(stream)
}

pub(super) fn write(
    output: impl Write,
    indices: &[u8],
    width: usize,
    palette: Vec<u8>,
) -> Result<()> {
    let [Ok(columns), Ok(rows)] = [width, indices.len() / width].map(u32::try_from) else {
        return Err(ErrorKind::Unsupported.because("the image is too large for PNG; bin it"));
    };
    let stream = compress(indices, width)?;
    let mut encoder = png::Encoder::new(output, columns, rows);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette);
    let draw = || {
        let mut writer = encoder.write_header()?;
        stream.chunks(CHUNK).try_for_each(|chunk| writer.write_chunk(png::chunk::IDAT, chunk))?;
        writer.finish()
    };
    draw().map_err(|error| match error {
        png::EncodingError::IoError(error) => error.into(),
        other => ErrorKind::Unsupported.because(other),
    })
}
