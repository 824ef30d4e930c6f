//! Tests `cbf convert` on single files.

use crate::support::{Folder, workspace};

#[test]
fn every_format_keeps_the_values() {
    let folder = Folder::new();
    let original = folder.image("frame.cbf");
    for name in ["a.npy", "a.tif", "a.icf", "a.cif.gz", "a.cbf.bz2"] {
        folder.cbf(0, &format!("convert frame.cbf {name}"));
        folder.cbf(0, &format!("convert {name} back.cbf"));
        let back = folder.image("back.cbf");
        assert!(back.pixels() == original.pixels() && back.shape() == original.shape(), "{name}");
    }
    assert!(folder.get("back.cbf") == folder.get("frame.cbf"));
}

#[test]
fn a_numpy_file_of_any_order_is_read() {
    let folder = Folder::new();
    let header = "{'descr': '>i2', 'fortran_order': True, 'shape': (2, 3), }";
    let elements = [1i16, 4, 2, 5, 3, -6].map(i16::to_be_bytes);
    folder.put(
        "a.npy",
        [b"\x93NUMPY\x01\0\x76\0", format!("{header:117}\n").as_bytes(), elements.as_flattened()]
            .concat(),
    );
    folder.cbf(0, "convert a.npy a.cbf");
    assert_eq!(folder.image("a.cbf").as_slice::<i16>().unwrap(), [1, 2, 3, 4, 5, -6]);
}

#[test]
fn every_array_is_kept_unless_one_is_chosen() {
    let folder = Folder::new();
    folder
        .put("types.cbf", std::fs::read(workspace().join("fixtures/written-1/types.cbf")).unwrap());
    for (choice, count) in [("", 12), (" --array 3", 1)] {
        folder.cbf(0, &format!("convert types.cbf out.icf --encoding base16{choice}"));
        assert_eq!(cbf::open(folder.path("out.icf")).unwrap().arrays().len(), count);
    }
    let chosen = cbf::open(folder.path("types.cbf")).unwrap().array(3).unwrap().decode().unwrap();
    assert_eq!(folder.image("out.icf").pixels(), chosen.pixels());
}

#[test]
fn a_failure_leaves_the_old_output() {
    let folder = Folder::new();
    folder.put("damaged.cbf", folder.damaged());
    folder.put("old.npy", "old");
    folder.cbf(1, "convert damaged.cbf old.npy");
    folder.cbf(1, "convert frame.cbf old.npy --type u8");
    assert_eq!(folder.get("old.npy"), b"old");
    assert!(
        folder.cbf(0, "convert damaged.cbf old.npy --digest warn").errors.starts_with("warning:")
    );
    folder.cbf(0, "convert frame.cbf old.npy --type u8 --clamp");
    assert_eq!(folder.get("old.npy").len(), 128 + 619 * 487);
}

#[test]
fn a_sweep_becomes_a_folder_or_a_stack() {
    let folder = Folder::new();
    for number in [9u8, 10, 12] {
        let image = cbf::Image::from_vec(vec![number; 2], &[1, 2]).unwrap();
        cbf::write(folder.path(&format!("run_{number:02}.cbf")), &image).unwrap();
    }
    folder.cbf(1, "convert run_##.cbf stack.npy");
    assert!(!folder.path("stack.npy").exists());
    folder.cbf(1, "convert run_##.cbf stack.npy --skip-bad");
    let stack =
        cbf::formats::npy::read(&folder.get("stack.npy")[..], &cbf::Limits::default()).unwrap();
    assert_eq!(
        (stack.shape(), stack.as_slice::<u8>().unwrap()),
        (&[3, 1, 2][..], &[9, 9, 10, 10, 12, 12][..])
    );

    folder.cbf(1, "convert run_##.cbf text/ --to icf.gz");
    assert_eq!(folder.image("text/run_12.icf.gz").as_slice::<u8>().unwrap(), [12, 12]);
}

#[test]
fn a_binned_picture_keeps_a_spot_and_marks_gaps_and_overloads() {
    let folder = Folder::new();
    let rows = [[0, 0, 0, 0, -1, -1, 0, 0], [0, 0, 0, 50, -1, -1, 0, 900]];
    let mut image = cbf::Image::from_vec(rows.concat(), &[2, 8]).unwrap();
    image.header_mut().set("Count_cutoff", "900").unwrap();
    cbf::write(folder.path("small.cbf"), &image).unwrap();
    folder.cbf(0, "convert small.cbf small.png --bin 2 --range 0,50");

    let mut decoder = png::Decoder::new(std::io::Cursor::new(folder.get("small.png")));
    decoder.set_transformations(png::Transformations::EXPAND);
    let mut dots = [[0; 3]; 4];
    decoder.read_info().unwrap().next_frame(dots.as_flattened_mut()).unwrap();
    let [background, spot, gap, overload] = dots;
    assert_eq!([background, spot], [[255; 3], [0; 3]]);
    assert!(gap[2] > gap[0] && overload[0] > overload[2], "{dots:?}");
}
