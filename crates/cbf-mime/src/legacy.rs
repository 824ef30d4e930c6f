//! Reads the deprecated binary header that preceded MIME. After the start marker, it has the id,
//! the size and the compression as little-endian 64-bit words.

use crate::grammar::{has_prefix, is_space, skip};
use crate::header::Header;
use crate::{ErrorKind, FaultKind, START_MARKER};

pub(crate) const OPENING: &str = "START OF BINARY SECTION";
pub(crate) const CLOSING: &str = "END OF BINARY SECTION";

const UNCORRELATED_SECTIONS: u64 = 0x100;
const FLAT: u64 = 0x200;

fn conversions(code: u64) -> Option<String> {
    let name = match code {
        0x40 => return None,
        0x50 => "CANONICAL",
        0x60 => "PACKED",
        0x70 => "BYTE_OFFSET",
        0x80 => "PREDICTOR",
        0x90 => "PACKED_V2",
        0xa0 => "NIBBLE_OFFSET",
        _ => return Some(format!("number {code:#x}")),
    };
    Some(format!("x-CBF_{name}"))
}

/// Whether the start marker follows the [`OPENING`] that ends at `start`. Its last byte is checked
/// later.
pub(crate) fn has_marker(input: &[u8], start: usize) -> bool {
    input[skip(input, start, is_space)..].starts_with(&START_MARKER[..3])
}

/// Reads the header that begins at `start`, just after [`OPENING`].
pub(crate) fn read(input: &[u8], start: usize) -> Header {
    let at = skip(input, start, is_space);
    let mut header =
        Header { has_marker: true, data_start: input.len().min(at + 28), ..Header::default() };
    header.faults.note(start, FaultKind::DeprecatedHeader);
    let Some(bytes) = input.get(at..at + 28) else {
        return Header { error: Some(ErrorKind::HeaderCutShort.at(input.len())), ..header };
    };
    let [id, size, code] = bytemuck::pod_read_unaligned::<[u64; 3]>(&bytes[4..]).map(u64::from_le);
    // The dictionary says that some writers counted the compression's word in the size.
    let ends_at = |size: u64| {
        let rest = input[header.data_start..].get(usize::try_from(size).ok()?..)?;
        has_prefix(rest[..rest.len().min(32)].trim_ascii_start(), CLOSING).then_some(size)
    };
    header.fields.size =
        Some(ends_at(size).or_else(|| ends_at(size.checked_sub(8)?)).unwrap_or(size));
    header.fields.id = Some(id);
    header.fields.conversions = conversions(code & !(FLAT | UNCORRELATED_SECTIONS));
    header.fields.flat = code & FLAT != 0;
    header.fields.uncorrelated_sections = code & UNCORRELATED_SECTIONS != 0;
    header.error = match bytes[3] {
        0xd5 => None,
        0x55 => Some(ErrorKind::SevenBit.at(at)),
        _ => Some(ErrorKind::Recoded.at(at)),
    };
    header
}
