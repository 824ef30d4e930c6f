//! Descriptions that are written, and read back.

use super::support::{Folder, Log, assert_says, experiment, firsts, frame, start_angles};
use cbf::jobs::{Deposit, Target};
use cbf::{ErrorKind, Experiment, Header, Image, Reader, Sweep};

fn describe(folder: &Folder, input: &str, deposit: &Deposit, output: &str) -> cbf::Result<String> {
    folder.sweep(input).describe(deposit, &Target::file(folder.path(output)), |_| {})?;
    Ok(String::from_utf8(folder.get(output)).unwrap())
}

fn changed(number: u64, change: impl FnOnce(&mut Experiment)) -> Image {
    let mut own = experiment().advanced(number - 1);
    change(&mut own);
    frame(number, &[number as i32; 6]).with_header(Header::mini(&own).unwrap())
}

#[test]
fn it_gives_each_frames_pixels_and_geometry_and_splits_scans_where_they_jump() {
    let folder = Folder::with_run([1, 2, 4]);
    folder.write(
        "data/run_005.cbf.gz",
        &changed(5, |own| (own.distance_mm, own.overload) = (Some(150.0), Some(900.0))),
    );
    describe(&folder, "data", &Deposit::in_place(), "scans.cif").unwrap();

    let described = folder.sweep("scans.cif").reader(Reader::new().strict(true).flags(true));
    assert_eq!(
        (firsts(&described), start_angles(&described)),
        (vec![1, 2, 4, 5], vec![10.0, 10.5, 11.5, 12.0])
    );
    for (read, given) in described.headers().zip(folder.sweep("data").headers()) {
        let (read, given) = (read.unwrap().experiment(), given.unwrap().experiment());
        assert_eq!(read.panels[0].origin_mm, given.panels[0].origin_mm);
        assert_eq!((read.overload, read.markers), (given.overload, given.markers));
    }
    assert_eq!(described.header(0).unwrap().scans().len(), 3);
    assert_eq!(cbf::validate(folder.path("scans.cif")).unwrap().findings(), []);
}

#[test]
fn an_address_is_that_of_a_folder_or_of_an_archive() {
    let folder = Folder::new();
    folder.write("data/a b_1.cbf", &frame(1, &[1; 6]));
    for (deposit, expected) in [
        (Deposit::in_place(), "CBF data/a%20b_1.cbf"),
        (Deposit::at("https://a.invalid/7/"), "CBF https://a.invalid/7/a%20b_1.cbf"),
        (
            Deposit::at("https://a.invalid/7?get=1").inside("x"),
            "https://a.invalid/7/x/a%20b_1.cbf?get=1",
        ),
        (Deposit::at("https://a.invalid/d.tar.gz").inside("x/"), "d.tar.gz TGZ 'x/a b_1.cbf'"),
    ] {
        assert_says(describe(&folder, "data", &deposit, "scans.cif").unwrap(), &[expected]);
    }
}

#[test]
fn what_a_description_cannot_say_is_refused() {
    let folder = Folder::with_run(1..=3);
    let refusal =
        |input, output| describe(&folder, input, &Deposit::in_place(), output).unwrap_err();
    assert_eq!(refusal("data", "data/run_003.cbf").kind(), ErrorKind::Usage);
    folder.put("elsewhere/keep", "");
    assert_says(refusal("data", "elsewhere/scans.cif"), &["run_001.cbf", "give an address"]);

    folder.write("data/run_003.cbf", &changed(3, |own| own.beam_center_px = Some([2.5, 1.0])));
    assert_says(refusal("data", "scans.cif"), &["run_003.cbf", "beam_center_px"]);
    folder.write("data/run_003.cbf", &frame(3, &[3; 8]));
    let (log, target) = (Log::default(), Target::file(folder.path("scans.cif")));
    assert!(folder.sweep("data").describe(&Deposit::in_place(), &target, log.listener()).is_err());
    assert_says(log.text(), &["run_003.cbf", "[2, 4]"]);
    assert!(!folder.path("scans.cif").exists());
}

#[test]
fn a_description_among_its_frames_is_not_another_frame() {
    let folder = Folder::with_run(1..=3);
    let first = describe(&folder, "data", &Deposit::in_place(), "data/scans.cif").unwrap();
    assert_eq!(describe(&folder, "data", &Deposit::in_place(), "data/scans.cif").unwrap(), first);
    assert_eq!(firsts(&folder.sweep("data").tidied()), [1, 2, 3]);
    let sweep: Sweep = folder.sweep("data");
    assert_says(sweep.read(3).unwrap_err(), &["scans.cif", "3 frames"]);
    assert_eq!(sweep.iter().filter(Result::is_err).count(), 1);
}

#[cfg(feature = "nexus")]
#[test]
fn a_master_is_described_by_its_data_files() {
    use super::hdf5::{copies, stored};

    for master in ["run_master.h5", "tilted.nxs"] {
        let (folder, log) = (copies(), Log::default());
        let (given, target) = (folder.sweep(master), Target::file(folder.path("scans.cif")));
        given.describe(&Deposit::in_place(), &target, log.listener()).unwrap();
        assert_says(log.text(), &["pixel mask"]);
        let expected = given.header(4).unwrap().experiment();
        std::fs::remove_file(folder.path(master)).unwrap();

        let images: Vec<_> = folder.sweep("scans.cif").iter().map(Result::unwrap).collect();
        assert!(images.iter().map(|it| it.to_vec::<i32>().unwrap()).eq((0..5).map(stored)));
        let read = images[4].header().experiment();
        assert_eq!(
            (read.start_angle_deg, read.distance_mm),
            (expected.start_angle_deg, expected.distance_mm)
        );
    }
}
