//! Data sets that look whole and are not.

use crate::datasets::support::*;
use crate::support::{MARKER, fixture, refusal};
use cbf::jobs::{Combine, Conversion, Deposit, Edit, Merge, Packing, Target};
use cbf::{ErrorKind, FileType, Reader, Sweep, SweepWriter, Wrapping};

#[test]
fn every_array_of_a_frame_is_verified() {
    let (folder, mut bytes) =
        (Folder::new(), std::fs::read(fixture("written-2/panels.cbf")).unwrap());
    folder.put("data/1.cbf", &bytes);
    let last_panel = memchr::memmem::rfind(&bytes, MARKER).unwrap();
    bytes[last_panel + 5] ^= 1;
    folder.put("data/2.cbf", &bytes);
    let kinds: Vec<_> =
        folder.sweep("data").verify().map(|it| it.err().map(|it| it.kind())).collect();
    assert_eq!(kinds, [None, Some(ErrorKind::DigestMismatch)]);
}

#[test]
fn each_job_warns_of_the_older_frames_that_it_leaves() {
    let (folder, to_cbf) = (Folder::with_run(1..=4), Conversion::to(FileType::CBF));
    let template = |name: &str| Target::template(folder.path(name)).unwrap();
    let (edit, sum) = (Edit::new().set("distance_mm", "1"), Merge::new(Combine::Sum).every(1));
    let run_all = |sweep: &Sweep| {
        let log = Log::default();
        _ = sweep.convert(&to_cbf, &template("a/x_#_300K.cbf"), log.listener()).unwrap();
        _ = sweep.convert(&to_cbf, &Target::folder(folder.path("b")), log.listener()).unwrap();
        _ = sweep.edit(&edit, Some(&template("c/x_##.cbf")), log.listener()).unwrap();
        _ = sweep
            .merge_to(&sum, &to_cbf, &Target::folder(folder.path("d")), log.listener())
            .unwrap();
        _ = sweep.pack(&Packing::wrap(Wrapping::Gzip), folder.path("e"), log.listener()).unwrap();
        log.text()
    };
    let sweep = folder.sweep("data");
    assert_eq!([run_all(&sweep), run_all(&sweep)], ["", ""]);
    let text = run_all(&sweep.select(1..=2).unwrap());
    let firsts = ["x_3_300K.cbf", "run_003.cbf", "x_03.cbf", "merged_0003.cbf", "run_003.cbf.gz"];
    assert_eq!(text.lines().count(), firsts.len(), "{text}");
    for (line, first) in text.lines().zip(firsts) {
        assert_says(line, &[&format!("{first} and 1 more are left from before")]);
    }

    // Picked frames may go on from an earlier job, but an old frame must not fill a gap unnoticed.
    let (log, b) = (Log::default(), Target::folder(folder.path("b")));
    _ = sweep.select(3..).unwrap().convert(&to_cbf, &b, log.listener()).unwrap();
    assert_eq!(log.text(), "");
    std::fs::remove_file(folder.path("data/run_002.cbf")).unwrap();
    _ = folder.sweep("data").convert(&to_cbf, &b, log.listener()).unwrap();
    assert_says(log.text(), &["run_002.cbf is left from before"]);
}

#[test]
fn a_sweep_writer_warns_of_older_frames() {
    let folder = Folder::with_run(1..=3);
    let mut writer = SweepWriter::new(folder.path("data/run_###.cbf")).unwrap();
    writer.push(&frame(1, &[0; 6])).unwrap();
    writer.flush().unwrap();
    assert_says(&writer.warnings()[0], &["run_002.cbf and 1 more are left"]);
}

#[test]
fn a_change_within_a_run_is_found() {
    for (key, value) in
        [("distance_mm", "77"), ("wavelength_angstrom", "2"), ("beam_center_px", "9,9")]
    {
        let folder = Folder::with_run(1..=5);
        folder.write("data/other_1.cbf", &cbf::read(fixture("frame_0001.cbf")).unwrap());
        assert_eq!(folder.sweep("data").changes().unwrap(), []);
        let middle = folder.sweep("data/run_###.cbf").select(3..=4).unwrap();
        _ = middle.edit(&Edit::new().set(key, value), None, |_| {}).unwrap();
        let frames: Vec<_> =
            (1..=5).map(|it| folder.get(&format!("data/run_00{it}.cbf"))).collect();
        folder.put("joined.cbf", frames.concat());

        for (name, place) in [("data", "run_003.cbf"), ("joined.cbf", "joined.cbf: frame 3")] {
            let [warning] = &folder.sweep(name).changes().unwrap()[..] else { panic!("{key}") };
            assert_says(warning, &[&format!("{place}: {key}: it changes"), "once more later"]);
        }
        let strict = folder.sweep("data").reader(Reader::new().strict(true));
        assert_eq!(refusal(strict.changes()), ErrorKind::Malformed);
    }
}

#[test]
fn an_address_of_a_file_is_never_taken_for_a_folder() {
    let folder = Folder::with_run(1..=2);
    let describe = |end: &str| {
        let deposit = Deposit::at(format!("https://archive.invalid/{end}"));
        folder.sweep("data").describe(&deposit, &Target::file(folder.path("all.cif")), |_| {})?;
        Ok(String::from_utf8(folder.get("all.cif")).unwrap())
    };
    for end in [
        "d.tar.xz",
        "d.TAR",
        "d.txz",
        "d.tar.zst?download=1",
        "d.7z",
        "d.rar",
        "get?file=d.tar",
        "x_master.h5",
    ] {
        assert_eq!(refusal(describe(end)), ErrorKind::Usage, "{end}");
    }
    for (end, format) in
        [("d.tgz/content", "TGZ"), ("get?file=d.zip", "ZIP"), ("d.tar.bz2#top", "TBZ")]
    {
        assert_says(describe(end).unwrap(), &[end, format]);
    }
    for end in ["d.tar/", "v1.2", "10.5281/zenodo.123"] {
        assert_says(
            describe(end).unwrap(),
            &[&format!("{}/run_002.cbf", end.trim_end_matches('/'))],
        );
    }
}
