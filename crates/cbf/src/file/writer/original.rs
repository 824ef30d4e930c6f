//! Decides whether a binary section can be copied byte for byte.

use crate::file::section::StoredSection;
use crate::{Encoding, Writer, cif};
use cbf_mime::{BOUNDARY, Fields, START_MARKER};

/// Whether every line is valid in CIF and ends with `newline`.
fn is_tidy(text: &[u8], newline: &str) -> bool {
    let is_fit = |line: &str| {
        line.len() <= cif::LONGEST_LINE
            && line.bytes().all(|byte| matches!(byte, b' '..=b'~' | b'\t'))
    };
    str::from_utf8(text).is_ok_and(|text| text.split(newline).all(is_fit))
}

/// Returns the bytes of the original section, if they state what `wanted` states and suit the new
/// file.
pub(super) fn as_it_stands<'a>(
    original: &'a StoredSection,
    wanted: &Fields,
    writer: &Writer,
    newline: &str,
) -> Option<&'a [u8]> {
    let (section, bytes) = (&original.section, &original.source.bytes);
    let mut stated = section.fields.clone();
    stated.dimensions[2] *= u64::from(stated.dimensions[2] > 1 || wanted.dimensions[2] == 1);
    stated.padding = if writer.padding.is_none() { wanted.padding } else { stated.padding };
    let field = &bytes[section.start..section.end];
    let is_fit = || match wanted.encoding {
        Encoding::Binary => {
            let trailer = &bytes[section.data.end..section.end];
            let boundary =
                memchr::memmem::rfind(trailer, format!("{newline}{BOUNDARY}").as_bytes());
            is_tidy(&bytes[section.start..section.data.start - START_MARKER.len()], newline)
                && boundary.is_some_and(|at| is_tidy(&trailer[at..], newline))
        }
        // The order of octets in the old words is not recorded, so those encodings are always
        // written anew.
        encoding => {
            !encoding.has_words()
                && field.ends_with(format!("{BOUNDARY}--{newline};").as_bytes())
                && is_tidy(field, newline)
        }
    };
    (stated == *wanted
        && field.starts_with(format!(";{newline}{BOUNDARY}{newline}").as_bytes())
        && is_fit())
    .then_some(field)
}
