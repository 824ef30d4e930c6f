//! Sound pixels are delivered, whatever is odd around them.

use crate::support::*;
use cbf::{Direction, ElementType, ErrorKind, Reader, WarningKind, Writer};

fn base64() -> Sample {
    Sample {
        data: b"AAP8gC0BgACARBABAIAAgJHu/v8=".to_vec(),
        ..Sample::new().with("Encoding: BINARY", "Encoding: BASE64")
    }
}

/// The file gives the sample with just these warnings, which strict mode refuses, and can be
/// written as a compliant one.
#[track_caller]
fn check(file: &[u8], expected: &[WarningKind]) {
    let image = read(file).unwrap();
    assert_is_sample(&image);
    let mut found = kinds(image.warnings());
    found.dedup();
    assert_eq!(found, expected, "{:?}", image.warnings());
    assert_eq!(Reader::new().strict(true).read_bytes(file).is_ok(), expected.is_empty());
    for is_text in [false, true] {
        let copy = rewritten(&Writer::new().text(is_text), &open(file));
        assert_complies(&copy);
        assert_is_sample(&read(copy).unwrap());
    }
}

#[test]
fn everyday_text_is_quiet() {
    let plain = Sample::new;
    for sample in [
        plain(),
        plain().with("\r\n", "\n"),
        plain().with("\r\n", "\r"),
        plain().without("###CBF"),
        plain().with("###CBF: VERSION", "\u{feff}###CBF: Version"),
        plain().with("_array_data.data", "_ARRAY_DATA.Data"),
        plain().after("_note 'it's 1 Å'"),
        plain().after(&format!("_note\r\n;{}\r\n;", "long ".repeat(40_000))),
        plain().after("_folder\r\n;\r\nC:\\data\\\r\n;"),
        base64(),
    ] {
        check(&sample.bytes(), &[]);
    }
}

#[test]
fn everyday_sections_are_quiet() {
    let plain = Sample::new;
    for sample in [
        plain().without("Content-MD5"),
        plain().without("Number-of-Elements"),
        plain().without("X-Binary-Size:"),
        plain().with("Size: 20", "Size: 0"),
        plain().with("X-Binary", "x-binary").with("x-CBF_BYTE_OFFSET", "X-cbf_byte_offset"),
        plain().with(";\r\n     conversions", "; (a comment) conversions"),
        plain().with("application/", "appli\u{f0}cation/"),
        plain().with("X-Binary-ID: 1", "X-Unknown: 5\r\nX-Binary-ID:1"),
        plain().with("X-Binary-ID", "X-Binary-Size-Padding: 4095\r\nX-Binary-ID"),
        plain().ending(&format!("\0\0\0{TRAILER}\0\0")),
        plain().ending(TRAILER.trim_start()),
        plain()
            .with("X-Binary-ID", "X-Binary-Size-Padding: 4\r\nX-Binary-ID")
            .ending(&format!("junk{TRAILER}")),
    ] {
        check(&sample.bytes(), &[]);
    }
}

#[test]
fn faulty_cif_is_a_warning() {
    for fault in
        ["_open 'quote", "_lonely", "_two values here", "loop_ _a _b 1 2 3", "loop_ 1", "save_open"]
    {
        check(&Sample::new().after(fault).bytes(), &[WarningKind::Syntax]);
    }
    check(&Sample::new().without("data_frame").bytes(), &[WarningKind::Syntax]);
    check(&Sample::new().after("_a 1 _A 2").bytes(), &[WarningKind::Repeated]);
}

#[test]
fn a_missing_trailer_is_a_warning() {
    check(&Sample::new().ending("").bytes(), &[WarningKind::Trailer]);
    check(&Sample::new().ending(&TRAILER.replace(';', "")).bytes(), &[WarningKind::Trailer]);
}

#[test]
fn the_content_tells_the_wrapping() {
    let file = Sample::new().bytes();
    let (front, back) = file.split_at(100);
    check(&[gzip(front), gzip(back)].concat(), &[]);
    check(&[bzip2(front), bzip2(back)].concat(), &[]);
    check(&gzip(&bzip2(&file)), &[]);
}

#[test]
fn an_editor_may_have_saved_utf16() {
    let text = format!("\u{feff}{}", String::from_utf8(base64().bytes()).unwrap());
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        assert_is_sample(&read(text.encode_utf16().flat_map(order).collect::<Vec<_>>()).unwrap());
    }
}

#[test]
fn joined_files_give_all_their_arrays() {
    let document = open([Sample::new().bytes(), base64().bytes()].concat());
    let copy = rewritten(&Writer::new(), &document);
    assert_complies(&copy);
    for images in [document.decode_all(), open(copy).decode_all()] {
        assert_eq!(images.len(), 2);
        images.into_iter().for_each(|image| assert_is_sample(&image.unwrap()));
    }
}

#[test]
fn the_categories_speak_where_the_mime_header_is_silent() {
    let description = "_array_structure.id A\n\
        _array_structure.encoding_type 'signed 16-bit integer'\n\
        _array_structure.byte_order big_endian\n\
        loop_ _array_structure_list.array_id _array_structure_list.index\n\
        _array_structure_list.dimension _array_structure_list.precedence\n\
        _array_structure_list.direction\n\
        A 1 2 2 decreasing A 2 3 1 increasing\n";
    let silent = ["conversions", "X-Binary-Element", "Dimension", "MD5", "Number"]
        .into_iter()
        .fold(Sample::new(), Sample::without)
        .with("Size: 20", "Size: 12")
        .holding(b"\0\x01\0\x02\x01\0\xff\xff\0\0\0\x07");
    let named = silent.clone().after("_array_data.array_id A");
    let before = named.clone().with("data_frame", &format!("data_frame\n{description}"));
    for sample in [before, named.ending(&format!("{TRAILER}{description}"))] {
        let image = read(sample.bytes()).unwrap();
        assert_eq!(image.as_slice::<i16>().unwrap(), [1, 2, 256, -1, 0, 7]);
        let info = image.header().array().unwrap();
        assert_eq!(info.shape(), [2, 3]);
        assert_eq!(info.directions(), [Direction::Decreasing, Direction::Increasing]);
    }
    let undescribed = read(silent.bytes()).unwrap();
    assert_eq!((undescribed.element_type(), undescribed.shape()), (ElementType::U32, &[3][..]));
}

#[test]
fn pixels_may_spell_a_boundary() {
    let text = TRAILER.repeat(3).into_bytes();
    let image = cbf::Image::from_vec(text.clone(), &[text.len()]).unwrap();
    let file = written(&Writer::new().compression(cbf::Compression::None), &image);
    assert_eq!(read(file).unwrap().into_vec::<u8>().unwrap(), text);
}

#[test]
fn a_template_opens_with_no_array() {
    let template = "###CBF: VERSION 1.5\ndata_t\n_array_data.data ?\n";
    assert_eq!(open(template).arrays().len(), 0);
    assert_eq!(refusal(read(template)), ErrorKind::NoArray);
}
