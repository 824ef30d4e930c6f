//! Translates between the numeric constants of `cbf.h` and the library's own types.

use super::failure::{Code, Result};
use crate::{Compression, Digest, ElementType, Encoding, Writer};
use cbf_compress::Codec;
use std::ffi::CStr;

macro_rules! constants {
    ($($name:ident = $value:expr,)*) => {
        $(#[allow(dead_code)] pub(super) const $name: u32 = $value;)*
        /// The flags and the codes that calls take, by name.
        pub const CONSTANTS: &[(&str, u32)] = &[$((stringify!($name), $name)),*];
    };
}

constants! {
    CBF_INTEGER = 0x10,
    CBF_FLOAT = 0x20,
    CBF_NONE = 0x40,
    CBF_CANONICAL = 0x50,
    CBF_PACKED = 0x60,
    CBF_BYTE_OFFSET = 0x70,
    CBF_PREDICTOR = 0x80,
    CBF_PACKED_V2 = 0x90,
    CBF_NIBBLE_OFFSET = 0xa0,
    CBF_COMPRESSION_MASK = 0xff,
    CBF_FLAG_MASK = 0xf00,
    CBF_UNCORRELATED_SECTIONS = 0x100,
    CBF_FLAT_IMAGE = 0x200,
    CBF_NO_EXPAND = 0x400,
    PLAIN_HEADERS = 0x1,
    MIME_NOHEADERS = PLAIN_HEADERS,
    MIME_HEADERS = 0x2,
    MSG_NODIGEST = 0x4,
    MSG_DIGEST = 0x8,
    MSG_DIGESTNOW = 0x10,
    MSG_DIGESTWARN = 0x20,
    PAD_1K = 0x20,
    PAD_2K = 0x40,
    PAD_4K = 0x80,
    CBF_PARSE_WIDE = 0x4000,
    HDR_DEFAULT = MIME_HEADERS | MSG_NODIGEST,
    CBF = 0,
    CIF = 1,
    ENC_NONE = 0x1,
    ENC_BASE64 = 0x2,
    ENC_BASE32K = 0x4,
    ENC_QP = 0x8,
    ENC_BASE10 = 0x10,
    ENC_BASE16 = 0x20,
    ENC_BASE8 = 0x40,
    ENC_FORWARD = 0x80,
    ENC_BACKWARD = 0x100,
    ENC_CRTERM = 0x200,
    ENC_LFTERM = 0x400,
    ENC_DEFAULT = ENC_BASE64 | ENC_LFTERM | ENC_FORWARD,
}

/// The byte order of everything that is written or decoded.
pub const LITTLE_ENDIAN: &CStr = c"little_endian";

const COMPRESSIONS: [(u32, Compression); 6] = [
    (CBF_NONE, Compression::None),
    (CBF_CANONICAL, Compression::Canonical),
    (CBF_PACKED, Compression::Packed),
    (CBF_BYTE_OFFSET, Compression::ByteOffset),
    (CBF_PACKED_V2, Compression::PackedV2),
    (CBF_NIBBLE_OFFSET, Compression::NibbleOffset),
];
const PADDINGS: [(u32, u16); 3] = [(PAD_4K, 4095), (PAD_2K, 2047), (PAD_1K, 1023)];
const ENCODINGS: [(u32, Encoding); 6] = [
    (ENC_BASE64, Encoding::Base64),
    (ENC_BASE32K, Encoding::Base32k),
    (ENC_QP, Encoding::QuotedPrintable),
    (ENC_BASE10, Encoding::Base10),
    (ENC_BASE16, Encoding::Base16),
    (ENC_BASE8, Encoding::Base8),
];

/// Returns the meaning of the first of these flags that is set.
fn first_set<T: Copy>(flags: u32, meanings: &[(u32, T)]) -> Option<T> {
    meanings.iter().find(|(flag, _)| flags & flag != 0).map(|(_, meaning)| *meaning)
}

/// Reads a compression code with its flags. 0 means no compression.
pub(super) fn codec(code: u32) -> Result<Codec> {
    let wanted = if code == 0 { CBF_NONE } else { code & CBF_COMPRESSION_MASK };
    let known = COMPRESSIONS.iter().find(|(known, _)| *known == wanted);
    let unknown = || Code::Argument.because(format!("the compression {code:#x} is not known"));
    let mut codec = Codec::new(known.ok_or_else(unknown)?.1);
    codec.flat = codec.compression.is_packed() && code & CBF_FLAT_IMAGE != 0;
    codec.uncorrelated_sections =
        codec.compression.is_packed() && code & CBF_UNCORRELATED_SECTIONS != 0;
    Ok(codec)
}

pub(super) fn compression_code(codec: Codec) -> u32 {
    let known = COMPRESSIONS.iter().find(|(_, known)| *known == codec.compression);
    known.map_or(0, |(code, _)| *code)
        | (u32::from(codec.flat) * CBF_FLAT_IMAGE)
        | (u32::from(codec.uncorrelated_sections) * CBF_UNCORRELATED_SECTIONS)
}

pub(super) fn encoding_code(encoding: Encoding) -> u32 {
    ENCODINGS.iter().find(|(_, known)| *known == encoding).map_or(ENC_NONE, |(code, _)| *code)
}

pub(super) fn digest(flags: u32) -> Result<Digest> {
    match flags & (MSG_DIGEST | MSG_DIGESTNOW | MSG_DIGESTWARN) {
        0 => Ok(Digest::Skip),
        _ if flags & MSG_NODIGEST != 0 => {
            Err(Code::Argument.because("the flags both ask for the digest and refuse it"))
        }
        asked if asked & MSG_DIGESTWARN != 0 => Ok(Digest::Warn),
        _ => Ok(Digest::Verify),
    }
}

pub(super) fn writer(form: u32, flags: u32, encodings: u32) -> Result<Writer> {
    let encoding = match form {
        CBF => Encoding::Binary,
        CIF => first_set(encodings, &ENCODINGS).unwrap_or(Encoding::Base64),
        _ => return Err(Code::Argument.because("the form is neither CBF nor CIF")),
    };
    let writer = Writer::new().encoding(encoding).padding(first_set(flags, &PADDINGS).unwrap_or(0));
    Ok(writer.digest(flags & (MSG_DIGEST | MSG_DIGESTNOW) != 0))
}

/// Returns the element type with this size in bytes. It is a real if `is_signed` is `None`, and an
/// integer otherwise.
pub fn element_type(size: usize, is_signed: Option<bool>) -> Result<ElementType> {
    use ElementType::*;
    let types: &[_] = match is_signed {
        Some(true) => &[I8, I16, I32, I64],
        Some(false) => &[U8, U16, U32, U64],
        None => &[F32, F64],
    };
    let found = types.iter().copied().find(|of| of.size() == size);
    found.ok_or_else(|| Code::Argument.because(format!("no element type has {size} bytes")))
}

pub(super) fn is_real(of: ElementType) -> bool {
    matches!(of, ElementType::F32 | ElementType::F64 | ElementType::Complex)
}

pub(super) fn is_signed(of: ElementType) -> bool {
    of.cif_name().starts_with("signed")
}

pub fn check_byte_order(order: &CStr) -> Result {
    match order.to_bytes().first() {
        Some(b'l' | b'L') => Ok(()),
        _ => Err(Code::Format.because("only little_endian is written")),
    }
}
