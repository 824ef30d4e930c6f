//! Tests the editing of headers and documents.

use crate::support::*;
use cbf::{Compression, Document, Encoding, Experiment, Header, Image, Writer};

fn experiment() -> Experiment {
    cbf::read_header(fixture("frame_0001.cbf")).unwrap().experiment()
}

#[test]
fn an_edit_changes_its_own_line_alone() {
    let original = std::fs::read(fixture("frame_0001.cbf")).unwrap();
    let mut document = open(original.clone());
    document.set(0, "Wavelength", "1.2345").unwrap();
    let at = memchr::memmem::find(&original, b"0.97950").unwrap();
    let expected = [&original[..at], b"1.23450", &original[at + 7..]].concat();
    assert!(rewritten(&Writer::new(), &document) == expected);
}

#[test]
fn comments_and_untouched_arrays_keep_their_bytes() {
    // Six steps in the widest form, which no encoder would choose.
    let wasteful = b"\x80\x00\x80\x01\x00\x00\x00".repeat(6);
    let text = "# why\r\n_kept    'as  it was' # because";
    let sample = Sample::new().without("MD5").with("Size: 20", "Size: 42").holding(&wasteful);
    let mut document = open(sample.after(text).bytes());
    document.set(0, "_diffrn.id", "new").unwrap();
    let file = rewritten(&Writer::new(), &document);
    assert!(holds(&file, text) && holds(&file, &wasteful));
    assert_eq!(read(file).unwrap().header().get("_diffrn.id").unwrap(), "new");
}

#[test]
fn arrays_are_added_found_replaced_and_removed() {
    let (mut document, plain) = (Document::new(), Writer::new());
    let filled = |value: u16| Image::from_vec(vec![value; 4], &[2, 2]).unwrap();
    document.add_array("one", "A", &filled(1), &plain).unwrap();
    document.add_array("one", "A", &filled(2), &plain.clone().encoding(Encoding::Base16)).unwrap();
    document.add_array("one", "B", &filled(3), &plain).unwrap();
    document
        .add_array("two", "A", &filled(4), &plain.clone().compression(Compression::Packed))
        .unwrap();
    document.replace_array(2, &filled(5), &plain).unwrap();
    document.remove_array(0).unwrap();

    let file = rewritten(&plain, &document);
    assert_complies(&file);
    let document = open(file);
    let describe = |array: cbf::Array<'_>| {
        let (info, image) = (array.info().unwrap(), array.decode().unwrap());
        let (block, first) = (array.block_name(), image.as_slice::<u16>().unwrap()[0]);
        format!(
            "{block} {} {} {} {first}",
            info.array_id().unwrap(),
            info.compression(),
            info.encoding()
        )
    };
    let expected =
        ["one A byte_offset base16 2", "one B byte_offset binary 5", "two A packed binary 4"];
    assert_eq!(document.arrays().map(describe).collect::<Vec<_>>(), expected);
    assert_eq!(document.find(Some("TWO"), Some("A"), None).unwrap().index(), 2);
    assert_eq!(document.find(None, None, Some(3)).unwrap().index(), 1);
}

#[test]
fn any_string_stays_one_value() {
    let strings = [
        "",
        "?",
        "data_x",
        "_tag",
        "loop_",
        "a' b\" c",
        "two\nlines",
        ";",
        "\\",
        "1 Å",
        "&#x41;",
        "a\n;\ndata_evil",
    ];
    let long = "word ".repeat(1000);
    let boundary = "a\n--CIF-BINARY-FORMAT-SECTION--\nX-Binary-Size: 1";
    for text in strings.into_iter().chain([&*long, boundary]) {
        let mut image = image();
        if image.header_mut().set("_note.text", text).is_err() {
            assert!(text.contains("\n;") || text == boundary);
            continue;
        }
        let file = written(&Writer::new(), &image);
        assert_complies(&file);
        let document = open(file);
        assert_eq!((document.cif().blocks().len(), document.arrays().len()), (1, 1));
        assert_eq!(document.header().unwrap().get("_note.text").unwrap(), text);
    }
    assert!(Header::new().set("Wavelength", "1\n;\ndata_evil").is_err());
}

#[test]
fn the_categories_follow_a_change_of_compression_and_type() {
    let full = image().with_header(Header::full(&experiment(), &SHAPE).unwrap());
    let document = open(written(&Writer::new(), &full));
    let file = rewritten(&Writer::new().compression(Compression::Canonical), &document);
    assert_complies(&file);
    let image = read(file).unwrap();
    assert_eq!(image.header().get("_array_structure.compression_type").unwrap(), "canonical");

    let reals =
        read(written(&Writer::new(), &image.convert(cbf::ElementType::F64).unwrap())).unwrap();
    let stated = reals.header().get("_array_structure.encoding_type");
    assert_eq!(stated.unwrap(), "signed 64-bit real IEEE");
}

#[test]
fn a_template_is_filled_with_pixels() {
    let mut template = Document::new();
    experiment().describe(template.cif_mut().add_block("template").unwrap(), &SHAPE).unwrap();
    let template = open(rewritten(&Writer::new().text(true), &template));
    assert_eq!(template.arrays().len(), 0);

    let file = written(&Writer::new(), &image().with_header(template.header().unwrap()));
    assert_complies(&file);
    let filled = read(file).unwrap();
    assert_is_sample(&filled);
    assert_eq!(filled.header().experiment().panels[0].origin_mm, experiment().panels[0].origin_mm);
}
