//! CIF, MIME and the transfer encodings.

use cbf::{Encoding, WordOrder, cif};
use cbf_mime::{Lanes, Md5, Section};

/// Text is written back as it was, and has no faults once it is repaired.
pub fn cif(input: &[u8]) {
    let mut parsed = cif::parse(input);
    if parsed.faults.is_empty() && !parsed.cut_short {
        assert_eq!(parsed.document.to_bytes(), input);
    }
    parsed.document.repair();
    let repaired = parsed.document.to_bytes();
    assert_eq!(cif::parse(&repaired).faults, []);

    let (text, mut document) = (String::from_utf8_lossy(input), cif::Document::new());
    if document.add_block("a").unwrap().set("_tag", &*text).is_ok() {
        let written = document.to_bytes();
        let parsed = cif::parse(&written);
        assert_eq!((parsed.faults.len(), parsed.document.blocks().len()), (0, 1));
        assert_eq!(parsed.document.blocks()[0].columns().count(), 1);
    }
}

/// A section lies within its input, and every width of MD5 lanes agrees.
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

/// As text the input stays within the stated capacity, and as bytes it comes back.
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
