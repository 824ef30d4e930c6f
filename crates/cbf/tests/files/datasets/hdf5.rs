//! HDF5 files that h5py has written, as sweeps.

use super::support::{Folder, Log, assert_says, start_angles};
use crate::support::fixture;
use cbf::PixelState::{Bad, Gap, Overloaded, Valid};
use cbf::jobs::{Combine, Conversion, Target};
use cbf::{ElementType, ErrorKind, FileType, Image, Limits, Reader, Region, Sweep};

/// The formula of `hdf5_fixtures.py`.
pub(super) fn stored(frame: usize) -> Vec<i32> {
    let count = |place: usize| {
        if [0, 1, 3].contains(&place) { 0xffff } else { (place * place + 31 * frame) % 300 }
    };
    (0..99).map(|place| count(place) as i32).collect()
}

/// The same, with its mask applied.
pub fn marked(frame: usize) -> Vec<i32> {
    [&[-1, -2, -2], &stored(frame)[3..]].concat()
}

pub(super) fn copies() -> Folder {
    let folder = Folder::new();
    for entry in std::fs::read_dir(fixture("h5py")).unwrap().flatten() {
        folder.put(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
    folder
}

fn as_cbf(folder: &Folder, name: &str) -> Sweep {
    let target = Target::template(folder.path("out/#.cbf")).unwrap();
    assert_eq!(
        folder.sweep(name).convert(&Conversion::to(FileType::CBF), &target, |_| {}).unwrap().failed,
        0
    );
    folder.sweep("out")
}

#[test]
fn every_layout_and_filter_gives_the_stored_values_in_their_type() {
    use ElementType::*;
    let lone = [
        ("lz4", U16),
        ("zstandard", U32),
        ("bitshuffle", U64),
        ("tiles", I32),
        ("checksum", F32),
        ("contiguous", U16),
        ("real", F64),
        ("lzf", U64),
    ];
    let masters =
        ["run_master.h5", "tilted.nxs", "channels.nxs"].map(|name| (name.to_owned(), U16));
    for (name, of) in lone.map(|(name, of)| (format!("{name}.h5"), of)).into_iter().chain(masters) {
        let sweep =
            Sweep::open(fixture("h5py").join(&name)).unwrap().reader(Reader::new().strict(true));
        assert_eq!((sweep.len(), sweep.info().unwrap().element_type()), (5, of), "{name}");
        for (frame, image) in sweep.iter().enumerate() {
            assert_eq!(image.unwrap().to_vec::<i32>().unwrap(), stored(frame), "{name}");
        }
        assert!(sweep.verify().all(|frame| frame.is_ok()));
        let greatest = sweep.merge(Combine::Max).unwrap().to_vec::<i32>().unwrap();
        assert_eq!(Some(greatest[98]), (0..5).map(|frame| stored(frame)[98]).max(), "{name}");
    }
}

#[test]
fn the_mask_reaches_all_that_is_made_of_a_frame() {
    let folder = copies();
    for name in ["run_master.h5", "tilted.nxs", "channels.nxs"] {
        let (sweep, written) = (folder.sweep(name), as_cbf(&folder, name).read(3).unwrap());
        let image = sweep.read(3).unwrap();
        assert_eq!(written.as_slice::<i32>().unwrap(), marked(3));
        assert_eq!(image.mask()[..5], [Gap, Bad, Bad, Overloaded, Valid]);
        assert_eq!((image.mask(), image.statistics()), (written.mask(), written.statistics()));
        assert_eq!(sweep.statistics().unwrap(), folder.sweep("out").statistics().unwrap());
        assert_eq!(sweep.merge(Combine::Sum).unwrap().mask(), written.mask());
        assert_eq!(image.crop(&Region::new(2..5, 0..1)).unwrap().mask(), [Bad, Overloaded, Valid]);
        folder.write("own.cbf", &image);
        assert!(folder.get("own.cbf") == folder.get("out/4.cbf"));
        assert!(image.convert(ElementType::I32).unwrap().pixels() == written.pixels());
    }
}

#[test]
fn without_a_mask_all_ones_is_a_gap() {
    let folder = copies();
    let start = |image: Image| image.as_slice::<i32>().unwrap()[..4].to_vec();
    assert_eq!(start(as_cbf(&folder, "lz4.h5").read(0).unwrap()), [-1, -1, 4, -1]);
    assert_eq!(
        start(as_cbf(&folder, "bitshuffle.h5").read(0).unwrap()),
        [0xffff, 0xffff, 4, 0xffff]
    );
}

#[test]
fn a_header_is_mini_unless_there_is_a_tilt() {
    let folder = copies();
    for (name, is_mini) in [("run_master.h5", true), ("tilted.nxs", false)] {
        let (own, written) =
            (folder.sweep(name).header(4).unwrap(), as_cbf(&folder, name).header(4).unwrap());
        assert_eq!(cbf::experiment::describes_experiment(written.block()), !is_mini);
        assert!(written.detector_header().is_recognised());
        let (own, written) = (own.experiment(), written.experiment());
        for key in [
            "detector",
            "wavelength_angstrom",
            "start_angle_deg",
            "overload",
            "sensor_thickness_mm",
        ] {
            assert_eq!(Some(own.field(key).unwrap()), written.field(key), "{key}");
        }
        let corners = [own, written].map(|it| it.panels[0].position_mm([11.0, 9.0]));
        assert!((0..3).all(|axis| (corners[0][axis] - corners[1][axis]).abs() < 1e-9));
    }
}

#[test]
fn what_is_missing_is_an_error_that_names_the_file_and_the_frame() {
    let folder = copies();
    std::fs::remove_file(folder.path("run_data_000002.h5")).unwrap();
    folder.put("tilted_000002.h5", &folder.get("tilted_000002.h5")[..3000]);
    let mut bytes = folder.get("checksum.h5");
    *bytes.last_mut().unwrap() ^= 1;
    folder.put("checksum.h5", bytes);
    let cases = [
        ("run_master.h5", &[3, 4][..], "run_data_000002.h5: frame 3", ErrorKind::Io),
        ("tilted.nxs", &[2, 4], "tilted_000002.h5: frame 2", ErrorKind::Incomplete),
        ("no_chunk.h5", &[3, 4, 5], "no_chunk.h5: frame 3", ErrorKind::Incomplete),
        ("no_storage.h5", &[1, 2, 3, 4, 5], "not been written", ErrorKind::Incomplete),
        ("checksum.h5", &[5], "checksum", ErrorKind::Malformed),
    ];
    for (name, numbers, words, kind) in cases {
        let sweep = folder.sweep(name);
        let bad: Vec<_> =
            (1..).zip(sweep.iter()).filter_map(|(number, it)| Some((number, it.err()?))).collect();
        assert_eq!(bad.iter().map(|(number, _)| *number).collect::<Vec<_>>(), numbers, "{name}");
        assert_says(&bad[0].1, &[words]);
        assert_eq!(bad[0].1.kind(), kind, "{name}");
        assert!(sweep.headers().all(|header| header.is_ok()));
    }
}

#[test]
fn a_header_needs_no_data_file() {
    let folder = Folder::new();
    folder.put("run_master.h5", std::fs::read(fixture("h5py/run_master.h5")).unwrap());
    let sweep = folder.sweep("");
    assert_eq!(start_angles(&sweep), [0.0, 0.25, 0.5, 0.75, 1.0]);
    assert_eq!(sweep.header(4).unwrap().experiment().panels[0].size_px, [11, 9]);
    // What the file does not say stays unsaid, though a CBF would need it.
    assert_eq!(copies().sweep("lz4.h5").header(0).unwrap().experiment().overload, None);
}

#[test]
fn the_array_limit_holds() {
    let mut limits = Limits::default();
    limits.array_bytes = 100;
    let sweep =
        Sweep::open(fixture("h5py/run_master.h5")).unwrap().reader(Reader::new().limits(limits));
    assert_eq!(sweep.read(0).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn no_file_of_the_data_set_is_replaced_nor_taken_for_one_frame() {
    let (folder, log) = (copies(), Log::default());
    let (before, nexus) =
        (folder.contents(""), Conversion::to(FileType::from_extension("h5").unwrap()));
    let data_files =
        Sweep::from_paths([1, 2, 3].map(|number| folder.path(&format!("run_data_{number:06}.h5"))));
    for (sweep, output) in
        [(&folder.sweep("run_master.h5"), "run_data_000003.h5"), (&data_files, "run_master.h5")]
    {
        let refusal =
            sweep.convert(&nexus, &Target::file(folder.path(output)), |_| {}).unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::Usage);
    }
    // With its own data files, a master would have each frame twice.
    let all = Sweep::from_paths([data_files.path(0).unwrap(), folder.path("run_master.h5")]);
    all.convert(&nexus, &Target::file(folder.path("all.h5")), log.listener()).unwrap_err();
    assert_says(log.text(), &["run_data_000001.h5: it is a data set of 2 frames"]);
    assert!(folder.contents("") == before);
}
