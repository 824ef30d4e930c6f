//! Reads a MIME header on its own, for `cbf_parse_mimeheader`.

use super::codes::{self, is_real, is_signed};
use super::failure::{Code, Result};
use crate::file::section::Layout;
use cbf_mime::{BOUNDARY, Fields, START_MARKER, Section};
use std::io::Read;

/// No real header is this long, so a stream that is not a header is not read to its end.
const LONGEST: usize = 1 << 16;

/// The values in a MIME header, as CBFlib's constants.
pub struct MimeHeader {
    pub fields: Fields,
    pub encoding: u32,
    pub compression: u32,
    pub bits: u32,
    pub is_signed: bool,
    pub is_real: bool,
}

impl MimeHeader {
    /// Reads from the line after the boundary, and stops after the empty line.
    pub fn read(stream: &mut dyn Read) -> Result<Self> {
        let mut text = format!(";\n{BOUNDARY}\n").into_bytes();
        while !text.ends_with(b"\n\n") {
            let mut byte = [0];
            if text.len() > LONGEST || stream.read_exact(&mut byte).is_err() {
                return Err(Code::Format.because("the MIME header does not end"));
            }
            text.extend(byte.into_iter().filter(|&byte| byte != b'\r'));
        }
        text.extend(START_MARKER);
        let section = Section::scan(&text, 0);
        if let Some(error) = &section.error
            && !section.has_sound_header()
        {
            return Err(Code::Format.because(error.to_string()));
        }
        let Layout { element_type, codec, .. } = Layout::new(&section.fields, None, false)?;
        Ok(Self {
            encoding: codes::encoding_code(section.fields.encoding),
            compression: codes::compression_code(codec),
            bits: element_type.words().0,
            is_signed: is_signed(element_type),
            is_real: is_real(element_type),
            fields: section.fields,
        })
    }
}
