//! Fuzzes CIF, MIME and the transfer encodings.

use cbf::{Encoding, WordOrder, cif};
use cbf_mime::{Lanes, Md5, Section};

/// Walks a value's lists and tables, which must stay within the nesting limit.
fn walk(value: &cif::Value<'_>, depth: usize) {
    assert!(depth <= cif::DEEPEST_NESTING);
    _ = value.text();
    value.items().into_iter().flatten().for_each(|item| walk(&item, depth + 1));
    value.entries().into_iter().flatten().for_each(|(_, inner)| walk(&inner, depth + 1));
}

/// Checks three things in each CIF version: text is written back unchanged, it has no faults after
/// repair, and setting it gives one value.
pub fn cif(input: &[u8]) {
    for opening in ["", "#\\#CIF_2.0\n"] {
        let whole = [opening.as_bytes(), input].concat();
        let mut parsed = cif::parse(&whole);
        if parsed.faults.is_empty() && !parsed.cut_short {
            assert_eq!(parsed.document.to_bytes(), whole);
        }
        let columns = parsed.document.blocks().iter().flat_map(cif::Block::columns);
        columns.flat_map(|column| column.values()).for_each(|value| walk(value, 0));
        parsed.document.repair();
        let repaired = parsed.document.to_bytes();
        assert_eq!(cif::Version::of(&repaired), cif::Version::of(&whole));
        assert_eq!(cif::parse(&repaired).faults, []);

        let text = String::from_utf8_lossy(input).replace("\r\n", "\n").replace('\r', "\n");
        let mut document = cif::parse(opening.as_bytes()).document;
        if document.add_block("a").unwrap().set("_tag", &text).is_ok() {
            let written = document.to_bytes();
            let parsed = cif::parse(&written);
            assert_eq!((parsed.faults.len(), parsed.document.blocks().len()), (0, 1));
            assert_eq!(parsed.document.blocks()[0].columns().count(), 1);
            assert_eq!(parsed.document.blocks()[0].value("_tag").unwrap().text(), text);
        }
    }
}

/// Checks that a section lies within its input, and that every width of MD5 lanes agrees.
pub fn mime(input: &[u8]) {
    if Section::begins(input, false) {
        let section = Section::scan(input, 0);
        assert!((1..=input.len()).contains(&section.end));
        _ = section.payload(input);
    }
    let messages: Vec<_> = input.splitn(20, |&byte| byte == b':').collect();
    let expected: Vec<_> = messages.iter().map(|message| Md5::of(message)).collect();
    Lanes::available().for_each(|lanes| assert_eq!(lanes.digests(&messages), expected));
}

/// Checks that the input decodes within the stated capacity, and survives a round trip as bytes.
pub fn encoding(encoding: Encoding, input: &[u8]) {
    for order in [WordOrder::default(), WordOrder::Specification] {
        let (mut bytes, mut text) = (Vec::new(), Vec::new());
        match encoding.decode(input, order, &mut bytes) {
            Ok(()) => assert!(bytes.len() <= encoding.capacity(input.len())),
            Err(error) => assert!(error.offset() <= input.len()),
        }
        bytes.clear();
        encoding.encode(input, order, "\n", &mut text);
        encoding.decode(&text, order, &mut bytes).unwrap();
        assert_eq!(bytes, input);
    }
}
