//! Decodes a binary CBF of one array where it lies in the caller's memory, without a copy.

use super::probe::{IsCif, Probe};
use crate::base::options::Options;
use crate::file::section::{Destination, SectionDecoder};
use crate::io::storage::BorrowedBytes;
use crate::{Header, Wrapping};

/// Decodes an unwrapped file whose one array is sound and in any compression. It declines any other.
pub(crate) fn decode_borrowed(
    bytes: &[u8],
    options: &Options,
    is_cif: IsCif,
    destination: &mut dyn Destination,
) -> Option<Header> {
    if Wrapping::of_content(bytes) != Wrapping::None {
        return None;
    }
    let probe = Probe::of(&BorrowedBytes(bytes), options, is_cif)?;
    let (array, stored, section) = (probe.array(), probe.stored(), probe.section());
    let (up_to_tail, tail) = bytes.split_at_checked(probe.data_end().try_into().ok()?)?;
    if !section.ends_plainly_with(tail) || tail.len() as u64 > options.limits.header_bytes {
        return None;
    }
    let layout = stored.layout().ok()?;
    let mut info = array.describe(stored, layout, layout.shape.clone()?);
    let decoder =
        SectionDecoder::of_data(stored, &up_to_tail[section.data.start..], options).ok()?;
    let outcome = decoder.run(destination.output(&info).ok()?).ok()?;
    if !outcome.warnings.is_empty() {
        return None;
    }
    info.digest = outcome.digest;
    probe.document.reviewed(array.header_with(info)).ok()
}
