//! Tests the findings of validation.

use crate::support::*;
use cbf::{Reader, Severity, WarningKind};

fn findings(file: &[u8]) -> Vec<(WarningKind, Severity, Option<u64>)> {
    let report = Reader::new().validate_from(file).unwrap();
    let found = report.findings().iter();
    found.map(|finding| (finding.kind(), finding.severity(), finding.place().line())).collect()
}

#[test]
fn a_sound_file_has_no_findings() {
    assert_eq!(findings(&Sample::new().bytes()), []);
    assert_eq!(cbf::validate(fixture("frame_0001.cbf")).unwrap().findings(), []);
}

#[test]
fn faulty_text_is_found_at_its_line() {
    let plain = Sample::new;
    let cases = [
        (plain().without("###CBF"), WarningKind::Magic, Severity::Error, 1),
        (plain().with("data_frame\r\n", "data_frame\n"), WarningKind::LineEnd, Severity::Error, 2),
        (plain().after(&"#".repeat(81)), WarningKind::LineLength, Severity::Note, 3),
        (plain().after(&"#".repeat(2049)), WarningKind::LineLength, Severity::Error, 3),
        (plain().after("_a Å"), WarningKind::CharacterSet, Severity::Error, 3),
        (plain().after("_a 'open"), WarningKind::Syntax, Severity::Error, 3),
        (plain().after("_a 1\r\n_A 2"), WarningKind::Repeated, Severity::Error, 4),
    ];
    for (sample, kind, severity, line) in cases {
        assert_eq!(findings(&sample.bytes()), [(kind, severity, Some(line))]);
    }
}

#[test]
fn faulty_sections_do_not_comply() {
    let (plain, described) =
        (Sample::new, "_array_structure.id A\r\n_array_structure.encoding_type");
    let named = || plain().after("_array_data.array_id A");
    let looped = plain().with("_array_data.data", "loop_\r\n_array_data.data");
    let again = plain().with("###CBF: VERSION 1.5\r\ndata_frame\r\n_array_data.data\r\n", "");
    let cases = [
        (plain().holding(&[0; 20]).bytes(), WarningKind::Digest),
        (plain().ending("").bytes(), WarningKind::Trailer),
        (
            plain().with("X-Binary-ID", "X-Binary-Size-Padding: 9\r\nX-Binary-ID").bytes(),
            WarningKind::Size,
        ),
        (
            named().after(&format!("{described} 'signed 8-bit integer'")).bytes(),
            WarningKind::Description,
        ),
        (
            named().ending(&format!("{TRAILER}{described} 'signed 32-bit integer'\r\n")).bytes(),
            WarningKind::Order,
        ),
        ([looped.bytes(), again.bytes()].concat(), WarningKind::Repeated),
        (plain().with("BYTE_OFFSET", "ZSTD").bytes(), WarningKind::Unreadable),
    ];
    for (file, kind) in cases {
        let found = findings(&file);
        assert!(
            found.iter().any(|it| (it.0, it.1) == (kind, Severity::Error)),
            "{kind:?} {found:?}"
        );
    }
}

#[test]
fn a_sweep_is_validated_as_its_files_are() {
    let (folder, sound) =
        (tempfile::tempdir().unwrap(), std::fs::read(fixture("frame_0001.cbf")).unwrap());
    let mut damaged = sound.clone();
    damaged[10_000] ^= 1;
    let files = [&sound[..], &damaged, &sound[..5000], b"data_a\n_tag"].repeat(20);
    let paths: Vec<_> =
        (0..=files.len()).map(|number| folder.path().join(format!("{number}.cbf"))).collect();
    paths.iter().zip(files).for_each(|(path, bytes)| std::fs::write(path, bytes).unwrap());

    let reader = cbf::Reader::new().strict(true).threads(2);
    let shown = |report: cbf::Result<cbf::Report>| report.map_err(|error| error.to_string());
    let expected: Vec<_> = paths.iter().map(|path| shown(reader.validate(path))).collect();
    assert_eq!(
        cbf::Sweep::from_paths(paths).reader(reader).validate().map(shown).collect::<Vec<_>>(),
        expected
    );
}
