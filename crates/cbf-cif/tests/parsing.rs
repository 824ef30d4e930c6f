//! What is made of sound and of faulty text.

use cbf_cif::FaultKind::*;
use cbf_cif::{FaultKind, Quoting, parse};

fn text_of(cif: &[u8], tag: &str) -> String {
    parse(cif).document.blocks()[0].value(tag).unwrap().text().into_owned()
}

fn faults_of(cif: &str) -> Vec<FaultKind> {
    parse(cif.as_bytes()).faults.iter().map(|fault| fault.kind).collect()
}

#[test]
fn every_construct_is_read_with_every_line_end() {
    let cif = "#\\#CIF_1.1\nDATA_a # first\n_One 'it's' _two \"a b\"\nLOOP_ _x.a _x.b 1 ? '?' .\n\
               save_f _one\n;\nline 1\n ;line 2\n;\nsave_\n_three a#b\ndata_b\n";
    for end in ["\n", "\r", "\r\n"] {
        let cif = cif.replace('\n', end);
        let parsed = parse(cif.as_bytes());
        assert_eq!(parsed.faults, []);
        let [block, last] = parsed.document.blocks() else { panic!("two blocks") };
        assert_eq!((&*block.name(), &*last.name()), ("a", "b"));
        assert_eq!(block.value("_one").unwrap().text(), "it's");
        assert_eq!(block.value("_two").unwrap().quoting(), Quoting::Double);
        assert_eq!(block.value("_three").unwrap().text(), "a#b");
        let table = block.table("X");
        let nulls: Vec<_> =
            table.rows().map(|row| (row.text("a").is_none(), row.text("B").is_none())).collect();
        assert_eq!(nulls, [(false, true), (false, true)]);
        let frame = block.frames().next().unwrap();
        assert_eq!(frame.value("_one").unwrap().text(), "line 1\n ;line 2");
        assert_eq!(parsed.document.to_bytes(), cif.as_bytes());
    }
}

#[test]
fn only_a_field_that_says_so_is_unfolded() {
    assert_eq!(text_of(b"data_a _t\n;\\\nab\\\ncd\\ \n\nef\n;", "_t"), "abcd\nef");
    assert_eq!(text_of(b"data_a _t\n;\nC:\\data\\\nnext\n;", "_t"), "C:\\data\\\nnext");
    assert_eq!(text_of(b"data_a _t\n;\n;", "_t"), "");
}

#[test]
fn text_may_be_utf8_or_latin1() {
    assert_eq!(text_of("data_a _t 'Å µ'".as_bytes(), "_t"), "Å µ");
    assert_eq!(text_of(b"data_a _t '\xc5 \xb5'", "_t"), "Å µ");
}

#[test]
fn each_fault_is_named_and_the_next_item_is_read() {
    for (faulty, expected) in [
        ("_a 'open", UnclosedQuote),
        ("_a", MissingValue),
        ("_a two words", StrayValue),
        ("_a [1]", UnquotedValue),
        ("_a 1 _A 2", RepeatedTag),
        ("_ 1", NamelessTag),
        ("loop_ _a _b 1", ShortLoop),
        ("loop_ loop_ _a 1", EmptyLoop),
        ("stop_", ReservedWord),
        ("save_", ReservedWord),
        ("_a\n;\n;_b 1", TextAfterField),
    ] {
        let cif = format!("data_a\n{faulty}\n_next 7\n");
        assert_eq!(faults_of(&cif), [expected], "{faulty}");
        assert_eq!(text_of(cif.as_bytes(), "_next"), "7");
    }
    assert_eq!(faults_of("_a 1 data_ data_b data_B"), [MissingBlock, NamelessBlock, RepeatedBlock]);
}

#[test]
fn an_end_inside_a_construct_is_noticed() {
    for cut in ["_a", "_a 'b", "_a\n;text\n", "loop_ _a _b 1", "save_f _a 1"] {
        assert!(parse(format!("data_a {cut}").as_bytes()).cut_short, "{cut}");
    }
    assert!(!parse(b"data_a _a _b 1").cut_short);
}

#[test]
fn the_imgcif_dictionary_parses() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../../shared/spec/cif_img.dic");
    let Ok(text) = std::fs::read(path) else {
        assert!(std::env::var_os("CBF_REQUIRE_SHARED").is_none(), "{path} is missing");
        // Unlike `eprintln!`, this is not captured.
        let notice = b"skipped: the imgCIF dictionary is not at hand\n";
        return std::io::Write::write_all(&mut std::io::stderr(), notice).unwrap();
    };
    let parsed = parse(&text);
    assert_eq!(parsed.faults, []);
    let block = &parsed.document.blocks()[0];
    assert_eq!(block.value("_dictionary.version").unwrap().text(), "1.8.9");
    let data = block.frames().find(|frame| frame.name() == "_array_data.data").unwrap();
    assert_eq!(data.value("_item_type.code").unwrap().text(), "binary");
    assert!(parsed.document.to_bytes() == text);
}

#[test]
fn what_fuzzing_found_is_repaired() {
    let marked = b"data_a _a\n;\n;\xef\xbb\xbf# c\n_b 1";
    for text in [&b"data_a _a\n;text\n;# comment"[..], marked, b"_a\0# 0\n%", b"_i\nD\0# E"] {
        let mut document = cbf_cif::parse(text).document;
        document.repair();
        assert_eq!(cbf_cif::parse(&document.to_bytes()).faults, [], "{}", text.escape_ascii());
    }
}
