//! Plain CIF, what ids and axes mean, and dictionaries.

use cbf::Severity::{Error, Note};
use cbf::WarningKind::{self, *};
use cbf::{Reader, Severity};

fn findings(
    reader: &Reader,
    name: &str,
    text: impl AsRef<[u8]>,
) -> Vec<(WarningKind, Severity, u64)> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), text).unwrap();
    let report = reader.validate(folder.path().join(name)).unwrap();
    report
        .findings()
        .iter()
        .map(|it| (it.kind(), it.severity(), it.place().line().unwrap()))
        .collect()
}

#[test]
fn a_cif_file_is_judged_by_its_own_version() {
    let (long, cif2) = (format!("_{}", "n".repeat(75)), "\u{feff}#\\#CIF_2.0\ndata_a\n");
    for (name, text, expected) in [
        ("a.cif", String::new(), vec![]),
        ("a.cbf", String::new(), vec![Unreadable]),
        ("a.cif", format!("data_a {} 1\n", &long[..75]), vec![]),
        ("a.cbf", "data_a _a 1\n".into(), vec![Magic]),
        ("a.cif", "\n###CBF: VERSION 1.5\ndata_a _a 1\n".into(), vec![Magic]),
        (
            "a.cif",
            format!("data_a {long} 1\ndata_{long} _a é\n"),
            vec![Syntax, Syntax, CharacterSet],
        ),
        ("a.cbf", format!("{cif2}{long} {}\n", "é".repeat(1900)), vec![]),
        ("a.cif", format!("{cif2}_a {}\n", "é".repeat(2046)), vec![LineLength]),
        ("a.cif", format!("{cif2}_a \u{fffe}\n_b a\u{feff}\n_c \u{85}"), vec![CharacterSet; 3]),
        (
            "a.cif",
            "_a 1\n_a 2\n_b 'é".into(),
            vec![Syntax, Repeated, Syntax, CharacterSet, Unreadable],
        ),
        ("a.cif", "stray data_a _a 1 _a 2\n".into(), vec![Syntax, Syntax, Unreadable, Repeated]),
    ] {
        let kinds: Vec<_> = findings(&Reader::new(), name, &text).iter().map(|it| it.0).collect();
        assert_eq!(kinds, expected, "{text:.99}");
    }
}

const DESCRIPTION: &str = "data_a
loop_ _axis.id _axis.type _axis.equipment _axis.depends_on _axis.vector[1] _axis.vector[2] _axis.vector[3]
omega rotation goniometer . 1 0 0
z translation detector . 0 0 -1
x translation detector z 1 0 0
_diffrn_measurement.id G _diffrn_measurement.number_of_axes 1
_diffrn_measurement_axis.measurement_id G _diffrn_measurement_axis.axis_id OMEGA
_diffrn_scan.id S _diffrn_scan.frames 1
_diffrn_scan_frame.scan_id S
_diffrn_scan_axis.axis_id z _diffrn_scan_axis.angle_start 0
loop_ _array_structure_list.array_id _array_structure_list.index _array_structure_list.axis_set_id
A 1 x
A 2 .
_array_structure_list_axis.axis_id x _array_structure_list_axis.axis_set_id x _array_structure_list_axis.displacement_increment 0.1
_array_element_size.array_id A _array_element_size.index 1 _array_element_size.size 1e-4
_array_data.external_data_id 1
_array_data_external_data.id 1 _array_data_external_data.format CBF _array_data_external_data.uri f.cbf
";

#[test]
fn ids_axes_and_arrays_are_checked_with_no_dictionary() {
    assert_eq!(findings(&Reader::new(), "a.cif", DESCRIPTION), []);
    for (old, new, expected) in [
        ("detector z", "detector y", (Link, Error, 5)),
        ("axis_id OMEGA", "axis_id phi", (Link, Note, 7)),
        ("scan_id S", "scan_id T", (Link, Note, 9)),
        ("data_id 1", "data_id 2", (Link, Error, 16)),
        ("CBF", "SMV", (Link, Note, 17)),
        ("detector .", "detector x", (Meaning, Error, 4)),
        ("z 1 0 0", "z 1 0 0 Z translation detector . 0 0 1", (Meaning, Error, 5)),
        ("0 0 -1", "0 0 0", (Meaning, Note, 4)),
        ("axis_id OMEGA", "axis_id z", (Meaning, Note, 7)),
        ("axes 1", "axes 3", (Meaning, Note, 6)),
        ("frames 1", "frames 0", (Meaning, Note, 8)),
        ("start 0", "start 5", (Meaning, Note, 10)),
        ("A 2", "A 1", (Meaning, Error, 13)),
        ("1e-4", "2e-4", (Meaning, Note, 15)),
    ] {
        assert_eq!(
            findings(&Reader::new(), "a.cif", DESCRIPTION.replace(old, new)),
            [expected],
            "{new}"
        );
    }
}

const DICTIONARY: &str = "data_d
loop_ _item_type_list.code _item_type_list.primitive_code _item_type_list.construct
code char '[A-Za-z]+' ucode uchar '[a-z]+' int numb '-?[0-9]+'
save_box _category.id box _category_key.name '_box.id' save_
save__box.id loop_ _item.name _item.mandatory_code '_box.id' yes '_ball.box' yes _item_type.code code
  _item_linked.child_name '_ball.box' _item_linked.parent_name '_box.id' save_
save__box.colour _item.name '_box.colour' _item.type_code ucode loop_ _item_enumeration.value red blue save_
save__ball.size _item.name '_ball.size' _item.mandatory_code implicit _item_type.code int
  loop_ _item_range.minimum _item_range.maximum 1 1 1 9 save_
";

#[test]
fn each_rule_of_a_dictionary_is_checked_with_its_line() {
    let reader = Reader::new().dictionary(&cbf::Dictionary::parse(DICTIONARY).unwrap());
    let sound =
        "data_a\nloop_ _box.id _box.colour\na RED\nA ?\nloop_ _ball.size _ball.box\n1 a\n8 .\n";
    assert_eq!(findings(&reader, "a.cif", sound), []);
    assert_eq!(findings(&reader, "a.cif", "data_a"), []);
    for (old, new, severity, line) in [
        ("RED", "green", Error, 3),
        ("A ?", "B2 ?", Error, 4),
        ("A ?", "a ?", Error, 4),
        ("8 .", "9 .", Error, 7),
        ("8 .", "'?' .", Error, 7),
        ("8 .", "8 b", Error, 7),
        (" _ball.box\n1 a\n8 .", " 1", Error, 5),
        ("loop_ _box.id _box.colour\na RED\nA ?", "", Note, 3),
        ("8 .", "8 . _other 1", Note, 7),
    ] {
        assert_eq!(
            findings(&reader, "a.cif", sound.replace(old, new)),
            [(Dictionary, severity, line)],
            "{new}"
        );
    }
    for faulty in ["data_d _a 1", &DICTIONARY[..200]] {
        assert!(cbf::Dictionary::parse(faulty).is_err());
    }
}
