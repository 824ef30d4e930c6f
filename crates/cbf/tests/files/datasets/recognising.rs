//! A file is known by its content, whatever its name and its wrappers, and wherever its bytes are.

use super::stacks::{PIXELS, assert_has_the_frames, stacks, tiff};
use super::support::*;
use crate::support::{bzip2, fixture, gzip, refusal};
use cbf::jobs::{Conversion, Target};
use cbf::{Digest, ErrorKind, FileType, Format, Limits, Reader, Sweep};

const MASTER_FILES: [&str; 4] =
    ["run_master.h5", "run_data_000001.h5", "run_data_000002.h5", "run_data_000003.h5"];

fn h5py(name: &str) -> Vec<u8> {
    std::fs::read(fixture(&format!("h5py/{name}"))).unwrap()
}

fn all_pixels(sweep: &Sweep) -> Vec<Vec<u16>> {
    sweep.iter().map(|frame| frame.unwrap().to_vec().unwrap()).collect()
}

#[test]
fn every_stack_opens_under_any_name_in_any_wrapper_and_from_a_stream() {
    let folder = Folder::new();
    for (_, plain) in stacks() {
        for bytes in [gzip(&plain), bzip2(&gzip(&plain)), plain] {
            for name in ["no_extension", "wrong.cbf", "wrong.h5", "wrong.png.gz"] {
                folder.put(name, &bytes);
                assert_has_the_frames(&folder.sweep(name));
            }
            assert_has_the_frames(&Reader::new().open_any_from(&bytes[..]).unwrap().into());
        }
    }
}

#[test]
fn hdf5_opens_in_the_same_ways() {
    let (folder, plain) = (Folder::new(), h5py("lz4.h5"));
    let expected = all_pixels(&Sweep::open(fixture("h5py/lz4.h5")).unwrap());
    for bytes in [gzip(&plain), bzip2(&plain), plain] {
        folder.put("scan.hdf", &bytes);
        assert_eq!(all_pixels(&folder.sweep("scan.hdf")), expected);
        let streamed = Reader::new().open_any_from(&bytes[..]).unwrap();
        assert_eq!(streamed.format(), Format::Nexus);
        assert_eq!(all_pixels(&streamed.into()), expected);
    }
}

#[test]
fn a_wrapped_master_finds_its_data_files_and_spares_them() {
    let folder = Folder::new();
    for (name, is_wrapped) in MASTER_FILES.into_iter().zip([true, true, false, false]) {
        if is_wrapped {
            folder.put(&format!("{name}.gz"), gzip(&h5py(name)))
        } else {
            folder.put(name, h5py(name))
        }
    }
    let expected = all_pixels(&Sweep::open(fixture("h5py/run_master.h5")).unwrap());
    let sweep = folder.sweep("run_master.h5.gz");
    assert_eq!(all_pixels(&sweep), expected);

    let nexus = Conversion::to(FileType::from_extension("h5").unwrap());
    let over_data = Target::file(folder.path("run_data_000003.h5"));
    assert_eq!(refusal(sweep.convert(&nexus, &over_data, |_| {})), ErrorKind::Usage);

    let streamed =
        |reader: Reader| Sweep::from(reader.open_any_from(&h5py("run_master.h5")[..]).unwrap());
    assert_needs_root(streamed(Reader::new()).read(0).unwrap_err(), &["run_data_000001.h5"]);
    assert_eq!(all_pixels(&streamed(Reader::new().external_root(folder.path("")))), expected);
}

#[cfg(unix)]
#[test]
fn a_wrapped_master_is_confined_like_a_plain_one() {
    let folder = Folder::new();
    folder.put("visit/run_master.h5.gz", gzip(&h5py("run_master.h5")));
    folder.put("private/data.h5", h5py("run_data_000001.h5"));
    std::os::unix::fs::symlink("../private/data.h5", folder.path("visit/run_data_000001.h5"))
        .unwrap();
    let sweep = folder.sweep("visit/run_master.h5.gz");
    assert_needs_root(sweep.read(0).unwrap_err(), &["run_data_000001.h5"]);
    assert!(sweep.reader(Reader::new().external_root(folder.path("private"))).read(0).is_ok());
}

#[test]
fn a_folder_takes_wrapped_frames_by_their_extensions() {
    let folder = Folder::new();
    for (pixels, number) in PIXELS.chunks(4).zip(1..) {
        folder.put(&format!("data/run_{number}.tif.gz"), gzip(&tiff(pixels, 1, "")));
    }
    folder.put("data/run_4.bak", tiff(&PIXELS, 1, ""));
    assert_has_the_frames(&folder.sweep("data"));
}

#[test]
fn the_read_methods_take_other_formats_only_if_asked() {
    let (folder, bytes) = (Folder::new(), gzip(&tiff(&PIXELS, 3, "")));
    folder.put("a", &bytes);
    assert_says(cbf::read(folder.path("a")).unwrap_err(), &["it is a TIFF image"]);
    let mut reader = Reader::new().any_format(true).clone();
    for image in
        [reader.read(folder.path("a")), reader.read_bytes(&bytes), reader.read_from(&bytes[..])]
    {
        let image = image.unwrap();
        assert_eq!(
            (image.shape(), image.as_slice::<u16>().unwrap()),
            (&[3, 2, 2][..], &PIXELS[..])
        );
    }
    let mut converted = Vec::<f32>::new();
    reader.read_into(folder.path("a"), &mut converted).unwrap();
    assert_eq!(converted, PIXELS.map(f32::from));
    assert_eq!(reader.read_header(folder.path("a")).unwrap().shape(), [2, 2]);
    assert_eq!(reader.read(fixture("h5py/run_master.h5")).unwrap().shape(), [9, 11]);
}

#[test]
fn the_header_limit_is_for_cif_and_the_unwrapped_limit_for_all() {
    let (bytes, mut limits) = (gzip(&tiff(&PIXELS, 3, "")), Limits::default());
    limits.header_bytes = 64;
    assert!(Reader::new().limits(limits).open_any_from(&bytes[..]).is_ok());
    limits.unwrapped_bytes = 300;
    assert_eq!(refusal(Reader::new().limits(limits).open_any_from(&bytes[..])), ErrorKind::Limit);
}

#[test]
fn a_damaged_file_under_a_false_name_says_what_it_was_taken_for() {
    let folder = Folder::new();
    folder.put("a.cbf", &h5py("lz4.h5")[..100]);
    assert_says(
        Reader::new().open_any(folder.path("a.cbf")).unwrap_err(),
        &["a.cbf", "an HDF5 file"],
    );
}

#[test]
fn a_new_reader_reaches_a_file_that_is_open() {
    let (folder, mut limits) = (Folder::with_run([1]), Limits::default());
    limits.array_bytes = 4;
    folder.put("a.h5", h5py("lz4.h5"));
    for (name, bytes) in stacks() {
        folder.put(name, bytes);
    }
    for name in stacks().map(|(name, _)| name).into_iter().chain(["a.h5", "data/run_001.cbf"]) {
        let sweep = Sweep::from(Reader::new().open_any(folder.path(name)).unwrap());
        let limited = sweep.reader(Reader::new().limits(limits));
        assert_eq!(refusal(limited.read(0)), ErrorKind::Limit, "{name}");
        assert!(limited.reader(Reader::new()).read(0).is_ok(), "{name}");
    }

    folder.damage("data/run_001.cbf");
    let sweep = Sweep::from(Reader::new().open_any(folder.path("data/run_001.cbf")).unwrap());
    let decodes = |sweep: &Sweep| {
        let decode =
            |_, file: cbf::Result<cbf::FrameFile>| file?.document().unwrap().array(0)?.decode();
        sweep.map_files(decode).all(|image| image.is_ok())
    };
    assert!(!decodes(&sweep) && decodes(&sweep.reader(Reader::new().digest(Digest::Skip))));
}
