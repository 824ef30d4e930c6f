//! Headers and trailers, on byte literals.

use cbf_encoding::{Encoding, WordOrder};
use cbf_mime::FaultKind::*;
use cbf_mime::{ErrorKind, FaultKind, Fields, Md5, Section};

const CLOSING: &str = "--CIF-BINARY-FORMAT-SECTION----";

fn binary(header: &str, data: &[u8], trailer: &str) -> Vec<u8> {
    let head = format!(
        ";\n--CIF-BINARY-FORMAT-SECTION--\nContent-Transfer-Encoding: BINARY\n{header}\n\n"
    );
    [head.as_bytes(), b"\x0c\x1a\x04\xd5", data, trailer.replace('$', CLOSING).as_bytes()].concat()
}

fn faults(section: &Section) -> Vec<FaultKind> {
    section.faults.iter().map(|fault| fault.kind).collect()
}

#[test]
fn fields_come_in_any_case_order_and_folding() {
    let header = "x-binary-size-second-dimension:2\nX-Mine: kept\ncontent-type : Application/Octet-Stream;\n\t\
                  Conversions = \"X-CBF_PACKED flat\" (old); 'uncorrelated_sections'\n\
                  X-BINARY-SIZE:\n  3 (bytes)\nX-Binary-Element-Type: \"signed  16-bit integer\"";
    let section = Section::scan(&binary(header, b"abc", "\n$\n;"), 0);
    assert_eq!((faults(&section), &section.error), (vec![], &None));
    let fields = section.fields;
    assert_eq!(fields.conversions.as_deref(), Some("X-CBF_PACKED"));
    assert!(fields.flat && fields.uncorrelated_sections);
    assert_eq!((fields.size, fields.dimensions), (Some(3), [0, 2, 0]));
    assert_eq!(fields.element_type.as_deref(), Some("signed 16-bit integer"));
    assert_eq!(fields.others, [("X-Mine".to_owned(), "kept".to_owned())]);
}

#[test]
fn each_kind_of_trailer_leaves_the_data_sound() {
    for (padding, trailer, expected) in [
        (4, "\0\0\0\0\n$\n;", &[][..]),
        (4, "old;\n\n$\n;", &[]),
        (4, "\n$\n;", &[AbsentPadding]),
        (0, "\0\0\n$\n;", &[UndeclaredPadding]),
        (0, "$\n;", &[BoundaryInLine]),
        (0, "\n;", &[NoBoundary]),
        (0, "\n$", &[NoClosingSemicolon]),
        (4, "ol", &[NoTrailer]),
        (0, "\n--CIF-BIN", &[NoTrailer]),
        (35, "\n$\n;x\n$\n;", &[]),
    ] {
        let file = binary(
            &format!("X-Binary-Size: 3\nX-Binary-Size-Padding: {padding}"),
            b"\n;a",
            trailer,
        );
        let section = Section::scan(&file, 0);
        assert_eq!((&*faults(&section), section.end), (expected, file.len()), "{trailer:?}");
        let payload = section.payload(&file).unwrap();
        assert_eq!((&*payload.bytes, payload.doubt), (&b"\n;a"[..], None), "{trailer:?}");
    }
}

#[test]
fn data_that_grew_or_shrank_are_doubted_even_among_nuls() {
    let to_crlf =
        |file: &[u8]| file.split(|&byte| byte == b'\n').collect::<Vec<_>>().join(&b"\r\n"[..]);
    for (padding, nuls) in [(0, ""), (8, "\0\0\0\0\0\0\0\0")] {
        let header = format!("X-Binary-Size: 6\nX-Binary-Size-Padding: {padding}");
        let trailer = format!("{nuls}\n$\n;");
        let grown =
            [b"a\nb\ncd", b"a\nb\n\0\0"].map(|data| to_crlf(&binary(&header, data, &trailer)));
        let shrunk = [&b"a\nbcd"[..], b"\n\n\n"].map(|data| binary(&header, data, &trailer));
        for file in grown.iter().chain(&shrunk) {
            let section = Section::scan(file, 0);
            let problem = section.error.or(section.doubt).map(|error| error.kind);
            assert_eq!(problem, Some(ErrorKind::Displaced), "{}", file.escape_ascii());
        }
    }
}

#[test]
fn a_header_that_leaves_the_data_in_doubt_is_an_error() {
    for (header, expected) in [
        ("X-Binary-Size: 3x", "X-Binary-Size is \"3x\""),
        ("X-Binary-Size: 3\nX-Binary-Size: 2", "twice"),
        ("X-Binary-Element-Byte-Order: PDP", "PDP"),
        ("X-Binary-Size: 99999999999999999999999", "incomplete"),
    ] {
        let file = binary(header, b"abc", "\n$\n;");
        let section = Section::scan(&file, 0);
        assert!(section.error.unwrap().to_string().contains(expected), "{header}");
        assert_eq!(section.end, file.len());
    }
}

#[test]
fn the_deprecated_header_is_read() {
    let words = [7u64, 2, 0x260].map(u64::to_le_bytes).concat();
    let file = [
        &b";\nSTART OF BINARY SECTION\n\x0c\x1a\x04\xd5"[..],
        &words,
        b"ab\nEND OF BINARY SECTION\n;",
    ]
    .concat();
    assert!(Section::begins(&file, false));
    let section = Section::scan(&file, 0);
    assert_eq!((faults(&section), section.end), (vec![DeprecatedHeader], file.len()));
    assert_eq!((section.fields.id, section.fields.flat), (Some(7), true));
    assert_eq!(*section.payload(&file).unwrap().bytes, *b"ab");
}

#[test]
fn the_digest_decides_the_order_in_words() {
    let read = |digest: &str, comment: &str| {
        let file = format!(
            ";\n--CIF-BINARY-FORMAT-SECTION--\nContent-Transfer-Encoding: X-BASE16\n{digest}\n{comment}H2> 0102\n;"
        );
        let payload = Section::scan(file.as_bytes(), 0).payload(file.as_bytes()).unwrap();
        (payload.bytes.to_vec(), payload.order_assumed)
    };
    let comment = "# Hexadecimal encoding, byte 0, byte order 1234...\n";
    assert_eq!(read("", ""), (vec![1, 2], true));
    assert_eq!(read("", comment), (vec![2, 1], false));
    assert_eq!(read(&format!("Content-MD5: {}\n", Md5::of(&[2, 1])), ""), (vec![2, 1], false));
    assert_eq!(read(&format!("Content-MD5: {}\n", Md5::of(&[1, 2])), comment), (vec![1, 2], false));
}

#[test]
fn no_field_can_add_a_line_to_the_header() {
    let mut fields = Fields::default();
    fields.encoding = Encoding::Base64;
    fields.others =
        vec![("X-Note".into(), "a\nX-Binary-ID: 9\n;".into()), ("X-Binary-ID".into(), "8".into())];
    let mut file = Vec::new();
    fields.write_section(b"abc", WordOrder::default(), "\n", &mut file).unwrap();
    let section = Section::scan(&file, 0);
    assert_eq!((section.fields.id, section.end), (None, file.len()));
}
