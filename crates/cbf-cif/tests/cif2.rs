//! CIF 2: what is read, what is faulty, and how edits are spelled.

use cbf_cif::FaultKind::*;
use cbf_cif::{DEEPEST_NESTING, Document, FaultKind, LineEnds, Quoting, Value, Version, parse};
use proptest::prelude::*;

const OPENING: &str = "#\\#CIF_2.0\ndata_a\n";

/// A value with its lists and tables, and each string in angle brackets.
fn outline(value: &Value<'_>) -> String {
    if let Some(items) = value.items() {
        return format!("[{}]", items.map(|item| outline(&item)).collect::<String>());
    }
    let Some(entries) = value.entries() else { return format!("<{}>", value.text()) };
    let entries = entries.map(|(key, value)| format!("{key}={}", outline(&value)));
    format!("{{{}}}", entries.collect::<String>())
}

fn faults_of(text: &[u8]) -> Vec<FaultKind> {
    parse(text).faults.iter().map(|fault| fault.kind).collect()
}

#[test]
fn each_kind_of_value_is_read_with_every_line_end() {
    for (written, expected) in [
        ("''''a'''", "<'a>"),
        ("\"\"\"a\n_b\n;\"\"\"", "<a\n_b\n;>"),
        ("''''''", "<>"),
        ("''", "<>"),
        ("Ångström", "<Ångström>"),
        ("[]", "[]"),
        ("[a 'b c' [1 [2]] # note\n{}]", "[<a><b c>[<1>[<2>]]{}]"),
        ("[\n;text]\n;]", "[<text]>]"),
        ("{'a':1 \"\"\"b:\"\"\": [2 3] '':\n;t\n;}", "{a=<1>b:=[<2><3>]=<t>}"),
        ("\n;>\\\n>one\n>;two\n;", "<one\n;two>"),
        ("\n;> \\\\ \n> one \\\n> line\n> \n;", "<one line\n>"),
        ("\n;>\\\n>one\ntwo\n;", "<>\\\n>one\ntwo>"),
        ("\n;\\\\\none\\\n;", "<\\\\\none\\>"),
        ("\n;;\\\n;", "<;\\>"),
        ("\n;>\\\n;", "<>"),
        ("\n;\\\n;", "<>"),
    ] {
        for end in ["\n", "\r", "\r\n"] {
            let cif = format!("\u{feff}{OPENING}loop_ _a _b {written} after\n").replace('\n', end);
            let parsed = parse(cif.as_bytes());
            assert_eq!(parsed.faults, [], "{written}");
            let block = &parsed.document.blocks()[0];
            assert_eq!(outline(block.value("_a").unwrap()), expected);
            assert_eq!(block.value("_b").unwrap().text(), "after");
            assert_eq!(parsed.document.to_bytes(), cif.as_bytes());
        }
    }
}

#[test]
fn only_the_first_line_chooses_the_version() {
    for opening in ["", "\n#\\#CIF_2.0", " #\\#CIF_2.0", "#\\#CIF_2.01", "###CBF\n#\\#CIF_2.0"] {
        let cif = format!("{opening}\ndata_a _a 'it's' _b {{x}} _c\n;>\\\n>y\n;");
        let parsed = parse(cif.as_bytes());
        assert_eq!((parsed.document.version(), parsed.faults), (Version::Cif1, vec![]));
        assert_eq!(parsed.document.blocks()[0].value("_c").unwrap().text(), ">\\\n>y");
    }
}

#[test]
fn each_fault_is_named_and_the_next_item_is_read() {
    for (faulty, expected) in [
        ("'it's'", &[TextAfterValue, StrayValue][..]),
        ("[1]#", &[TextAfterValue]),
        ("['a''b']", &[TextAfterValue]),
        ("[1[2]]", &[TextAfterValue]),
        ("'''open\nstill", &[UnclosedTripleQuote]),
        ("a[1]", &[UnquotedBracket]),
        ("}", &[UnquotedBracket]),
        ("[$a]", &[UnquotedValue]),
        ("[1 [2]", &[UnclosedBracket]),
        ("['a]", &[UnclosedBracket, UnclosedQuote]),
        ("[1}", &[WrongBracket]),
        ("{a:1}", &[KeylessValue]),
        ("{'a' :1}", &[KeylessValue, KeylessValue]),
        ("{'a':}", &[StrayKey]),
        ("['a':1]", &[StrayKey]),
        ("{'a':1 \"a\":2}", &[RepeatedKey]),
        ("1 _é 1 _E\u{301} 2", &[RepeatedTag]),
        ("1 save_ß _x 1 save_ save_SS _x 1 save_", &[RepeatedFrame]),
    ] {
        let cif = format!("{OPENING}_a {faulty}\n_next 7\n");
        assert_eq!(faults_of(cif.as_bytes()), expected, "{faulty}");
        assert_eq!(parse(cif.as_bytes()).document.blocks()[0].value("_next").unwrap().text(), "7");
    }
}

#[test]
fn nesting_beyond_the_limit_is_text() {
    for (depth, faults) in
        [(DEEPEST_NESTING, &[][..]), (DEEPEST_NESTING + 1, &[TooDeep]), (1 << 20, &[TooDeep])]
    {
        let cif = format!("{OPENING}_a {}{}", "[".repeat(depth), "]".repeat(depth));
        let document = parse(cif.as_bytes()).document;
        assert_eq!(faults_of(cif.as_bytes()), faults);
        assert_eq!(document.blocks()[0].value("_a").unwrap().items().is_some(), faults.is_empty());
        assert!(document.to_bytes() == cif.as_bytes());
    }
}

#[test]
fn a_flood_of_one_fault_hides_no_other() {
    let cif = format!("data_a {} _a 1 _a 2", "stray ".repeat(300));
    let parsed = parse(cif.as_bytes());
    assert_eq!((parsed.faults[200].kind, parsed.unlisted_faults), (RepeatedTag, 100));
}

#[test]
fn names_are_the_same_after_decomposition_and_case_folding() {
    let cif = "#\\#CIF_2.0\ndata_Straße _Å.Δ 1\n";
    let mut document = parse(cif.as_bytes()).document;
    let block = document.block_mut("STRASSE").unwrap();
    assert_eq!(block.table("a\u{30a}").row(0).unwrap().number("δ"), Some(1.0));
    block.set("_å.δ", 2).unwrap();
    assert_eq!(block.value("_A\u{30a}.Δ").unwrap().text(), "2");
    block.set(&format!("_{}", "é".repeat(90)), 3).unwrap();
    assert_eq!(block.columns().count(), 2);
}

#[test]
fn an_edit_is_spelled_in_the_files_own_version() {
    for (text, in_cif1, in_cif2) in [
        ("a[1]", Some("a[1]"), "'a[1]'"),
        ("{", Some("{"), "'{'"),
        ("Å", Some("&#xC5;"), "Å"),
        ("\u{7}", Some("&#x7;"), "&#x7;"),
        ("a\nb", Some(";\na\nb\n;"), "'''a\nb'''"),
        ("a\n;b", None, "'''a\n;b'''"),
        ("'''\n;\"\"\"", None, ";> \\\\\n> '''\n> ;\"\"\"\n;"),
    ] {
        for (opening, expected) in [("data_a", in_cif1), (OPENING, Some(in_cif2))] {
            let mut document = parse(opening.as_bytes()).document;
            let block = &mut document.blocks_mut()[0];
            let raw = block.set("_a", text).ok().map(|()| block.value("_a").unwrap().raw());
            assert_eq!(raw, expected.map(str::as_bytes), "{text}");
        }
    }
}

#[test]
fn a_value_from_the_other_version_keeps_its_text() {
    let cif = b"data_a _a 'it's' _b x[1] _c\n;>\\\n>y\n;\n_d &#xC5;";
    let mut document = parse(cif).document;
    document.prepend_comment("#\\#CIF_2.0").unwrap();
    let written = String::from_utf8(document.to_bytes()).unwrap();
    assert_eq!(written, "#\\#CIF_2.0\ndata_a _a \"it's\" _b 'x[1]' _c\n;\n>\\\n>y\n;\n_d Å\n");

    let cif = format!("{OPENING}_a [1] _b '''x'''");
    let (from, mut to) = (parse(cif.as_bytes()).document, Document::new());
    let (from, to) = (&from.blocks()[0], to.add_block("b").unwrap());
    assert!(to.set("_a", from.value("_a")).is_err());
    to.set("_b", from.value("_b")).unwrap();
    assert_eq!(to.value("_b").unwrap().quoting(), Quoting::Single);
}

#[test]
fn it_stays_cif2_when_it_is_commented_split_or_repaired() {
    let cif = format!("{OPENING}data_b _a [{}]", "é ".repeat(2000));
    let mut document = parse(cif.as_bytes()).document.extract(1);
    document.prepend_comment("###CBF").unwrap();
    document.repair();
    let written = document.to_bytes();
    assert!(written.starts_with(b"#\\#CIF_2.0\n###CBF\n"));
    let parsed = parse(&written);
    assert_eq!(parsed.document.blocks()[0].value("_a").unwrap().items().unwrap().count(), 2000);
}

fn awkward_text() -> impl Strategy<Value = String> {
    let pieces = [
        "data_", "loop_", "save_", " _a ", "_É", ";", "\n;", "\n", "\r", " ", " ", "'", "\"",
        "'''", "\"\"\"", "#", "\\", ">", "?", "[", "[", "]", "]", "{", "}", "'k':", "é", "&#xE9;",
        "\0", "\u{feff}", "\u{ffff}", "x",
    ];
    let piece = prop_oneof![
        80 => prop::sample::select(pieces.to_vec()).prop_map(String::from),
        3 => "[é; ]{30,90}",
        1 => prop::sample::select(vec!["a", ";", " ", "é"]).prop_map(|piece| piece.repeat(2100)),
    ];
    prop::collection::vec(piece, 0..24).prop_map(|pieces| pieces.concat())
}

/// A value as it is written, and its outline.
fn tree() -> impl Strategy<Value = (String, String)> {
    let leaf = awkward_text().prop_map(|text| {
        let raw = String::from_utf8(Version::Cif2.value(&text).unwrap().raw().to_vec()).unwrap();
        let lead = if raw.starts_with(';') { "\n" } else { "" };
        (format!("{lead}{raw}"), format!("<{}>", text.replace("\r\n", "\n").replace('\r', "\n")))
    });
    leaf.prop_recursive(4, 16, 4, |inner| {
        (prop::collection::vec(inner, 0..4), any::<bool>()).prop_map(|(members, is_table)| {
            let (mut written, mut outline) = (Vec::new(), String::new());
            for (key, (member, own)) in members.into_iter().enumerate() {
                written.push(if is_table { format!("'{key}':{member}") } else { member });
                outline += &if is_table { format!("{key}={own}") } else { own };
            }
            let [open, close] = if is_table { ['{', '}'] } else { ['[', ']'] };
            (format!("{open}{}{close}", written.join(" ")), format!("{open}{outline}{close}"))
        })
    })
}

fn assert_sound(written: &[u8]) {
    assert_eq!((Version::of(written), Version::Cif2.first_illegal(written)), (Version::Cif2, None));
    assert!(written.split(|&byte| byte == b'\n').all(|line| Version::Cif2.columns(line) <= 2048));
    assert_eq!(faults_of(written), []);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        rng_seed: prop::test_runner::RngSeed::Fixed(2),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_string_stays_one_value(text in awkward_text(), is_made_before: bool) {
        let mut document = parse(OPENING.as_bytes()).document;
        let block = &mut document.blocks_mut()[0];
        match Value::inline_field(&text) { Ok(value) if is_made_before => block.set("_a", value).unwrap(), _ => block.set("_a", &text).unwrap(),
        }
        let written = document.to_bytes();
        assert_sound(&written);
        let read = parse(&written).document.blocks()[0].value("_a").unwrap().text().into_owned();
        prop_assert_eq!(read, text.replace("\r\n", "\n").replace('\r', "\n"));
    }

    #[test]
    fn any_tree_can_be_walked((written, expected) in tree()) {
        let cif = format!("{OPENING}_a {written}");
        let parsed = parse(cif.as_bytes());
        prop_assert_eq!(parsed.faults, []);
        prop_assert_eq!(outline(parsed.document.blocks()[0].value("_a").unwrap()), expected);
    }

    #[test]
    fn any_list_or_table_is_made_sound(key in "[a'\" \n]{0,9}", texts in prop::collection::vec(awkward_text(), 0..6)) {
        let Ok(table) = Value::table([(&*key, Value::list(&texts).unwrap())]) else {
            prop_assert!(key.contains('\'') && key.contains('"'));
            return Ok(());
        };
        let mut document = parse(OPENING.as_bytes()).document;
        document.blocks_mut()[0].set("_a", table).unwrap();
        let written = document.to_bytes();
        assert_sound(&written);
        let items: String = texts.iter().map(|it| format!("<{}>", it.replace("\r\n", "\n").replace('\r', "\n"))).collect();
        prop_assert_eq!(outline(parse(&written).document.blocks()[0].value("_a").unwrap()), format!("{{{key}=[{items}]}}"));
    }

    #[test]
    fn any_text_can_be_repaired(text in awkward_text()) {
        let cif = format!("{OPENING}_z {text}");
        let parsed = parse(cif.as_bytes());
        if parsed.faults.is_empty() {
            prop_assert_eq!(parsed.document.to_bytes(), cif.as_bytes());
        }
        let (mut document, mut written) = (parsed.document, Vec::new());
        document.repair();
        document.write(&mut written, LineEnds::Lf, |_, _| Ok(())).unwrap();
        assert_sound(&written);
    }
}
