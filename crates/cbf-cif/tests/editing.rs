//! Edits, repairs and what is written.

use cbf_cif::{Block, Document, EditError, LineEnds, Quoting, Value, parse};
use proptest::prelude::*;

fn edited(cif: &str, edit: impl FnOnce(&mut Block<'_>)) -> String {
    let mut document = parse(cif.as_bytes()).document;
    edit(&mut document.blocks_mut()[0]);
    String::from_utf8(document.to_bytes()).unwrap()
}

#[test]
fn a_new_item_joins_its_category_and_takes_the_files_line_ends() {
    let cif = "data_a\r\n_x.a  1 # one\r\n_y.a 2\r\n";
    let result = edited(cif, |block| block.set("_x.b", "p\nq").unwrap());
    assert_eq!(result, "data_a\r\n_x.a  1 # one\r\n_x.b\r\n;\r\np\r\nq\r\n;\r\n_y.a 2\r\n");
}

#[test]
fn a_new_tag_with_no_category_adds_its_own_line_alone() {
    let result = edited("data_a\n_x 1\n\n", |block| block.set("_y", 2).unwrap());
    assert_eq!(result, "data_a\n_x 1\n_y 2\n\n");
}

#[test]
fn comments_outlive_what_is_removed() {
    let cif = "data_a\n# about x\n_x.a 1\nloop_ _y.a _y.b\n1 2 # first\n3 4\n";
    let result = edited(cif, |block| {
        assert!(block.remove("_X.A") && !block.remove("_x.a"));
        block.retain_rows("y", |row| row == 1);
        block.remove("_y.b");
    });
    assert_eq!(result, "data_a\n# about x\nloop_ _y.a\n3\n# first\n");
}

#[test]
fn a_second_row_makes_a_loop_of_items() {
    let result = edited("data_a\n_x.a 1\n_x.b 2\n", |block| {
        block.add_row("x", [("b", 4), ("c", 5)]).unwrap()
    });
    let words: Vec<_> = result.split_whitespace().collect();
    assert_eq!(words.join(" "), "data_a loop_ _x.a _x.b _x.c 1 2 ? ? 4 5");
}

#[test]
fn a_refused_edit_changes_nothing() {
    let cif = "data_a loop_ _x.a 1 2";
    let result = edited(cif, |block| {
        assert!(matches!(block.set("_x.a", 1), Err(EditError::ManyRows(_))));
        assert!(matches!(block.set_in_row("_x.b", 2, 1), Err(EditError::NoRow(..))));
        assert!(matches!(block.set("_a b", 1), Err(EditError::BadName(_))));
        assert!(matches!(block.set("_a", "x\r;\ndata_b"), Err(EditError::Unquotable(_))));
        assert!(block.set("_a", "--CIF-BINARY-FORMAT-SECTION--").is_err());
        assert!(block.set("_a", f64::NAN).is_err());
        assert!(matches!(block.add_loop(&["_y.a", "_y.b"], [1]), Err(EditError::Ragged(_))));
        assert!(matches!(block.add_loop(&["_X.a"], [1]), Err(EditError::Taken(_))));
    });
    assert_eq!(result, cif);
}

#[test]
fn editing_a_field_keeps_the_bytes_of_its_other_lines() {
    let parsed = parse(b"data_a _t\n;\\\n\xb5m lo\\\nng\nold\n;");
    let value = parsed.document.blocks()[0].value("_t").unwrap();
    assert_eq!(value.edited("µm long\nnew").unwrap().raw(), b";\\\n\xb5m lo\\\nng\nnew\n;");
}

fn awkward_text() -> impl Strategy<Value = String> {
    let pieces = [
        "data_", "loop_", "save_", "_a", "_b.c", ";", "\n;", "\n", "\r", " ", "'", "\"", "#", "\\",
        "?", "[", "é", "&#xE9;", "\0", "\u{feff}", "x",
    ];
    let piece = prop_oneof![
        60 => prop::sample::select(pieces.to_vec()).prop_map(String::from),
        3 => "[a; ]{70,90}",
        1 => prop::sample::select(vec!["a", ";", " ", "é"]).prop_map(|piece| piece.repeat(2100)),
    ];
    prop::collection::vec(piece, 0..24).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_string_stays_one_value_or_is_refused(text in awkward_text(), as_field: bool) {
        let made = if as_field { Value::quoted(&text, Quoting::TextField) } else { Value::new(&text) };
        let Ok(value) = made else {
            prop_assert!(text.contains("\n;") || text.contains("\r;"));
            return Ok(());
        };
        let mut document = Document::new();
        document.add_block("a").unwrap().add_loop(&["_x.a", "_x.b"], [&value, &value]).unwrap();
        let written = document.to_bytes();
        let limit = if as_field { 2048 } else { 86 };
        prop_assert!(written.is_ascii() && written.split(|&byte| byte == b'\n').all(|line| line.len() <= limit));
        let parsed = parse(&written);
        prop_assert_eq!(parsed.faults, []);
        let read: Vec<_> = parsed.document.blocks()[0].columns().flat_map(|column| column.values()).collect();
        prop_assert_eq!(read.len(), 2);
        prop_assert_eq!(read[1].text(), text.replace("\r\n", "\n").replace('\r', "\n"));
    }

    #[test]
    fn any_text_can_be_repaired(text in awkward_text()) {
        let parsed = parse(text.as_bytes());
        if parsed.faults.is_empty() {
            prop_assert_eq!(parsed.document.to_bytes(), text.as_bytes());
        }
        let (mut document, mut written) = (parsed.document, Vec::new());
        document.repair();
        document.write(&mut written, LineEnds::Lf, |_, _| Ok(())).unwrap();
        prop_assert!(written.iter().all(|byte| matches!(byte, b' '..=b'~' | b'\n' | b'\t')));
        prop_assert!(written.split(|&byte| byte == b'\n').all(|line| line.len() <= 2048));
        prop_assert_eq!(parse(&written).faults, []);
    }
}
