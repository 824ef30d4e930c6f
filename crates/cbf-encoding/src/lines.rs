//! Splits encoded text into lines.

/// Lists each line that is not empty, with its offset. CR, LF and CRLF all end a line.
pub(crate) fn lines(text: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    let mut start = 0;
    memchr::memchr2_iter(b'\n', b'\r', text).chain([text.len()]).filter_map(move |end| {
        let line = (start, &text[start..end]);
        start = end + 1;
        (!line.1.is_empty()).then_some(line)
    })
}
