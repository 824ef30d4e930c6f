//! Descriptions that other programs write, and the pixels that they point to.

use super::support::{Folder, assert_needs_root, assert_says, firsts, start_angles};
use cbf::jobs::{Conversion, Target};
use cbf::{Document, ErrorKind, FileType, Reader, Sweep, View, WarningKind, Writer};

/// As loose as real ones: no `###CBF` line, and an array id that its description lacks.
pub(super) fn description(
    columns: &str,
    rows: impl IntoIterator<Item = impl std::fmt::Display>,
) -> String {
    let rows: Vec<_> = rows.into_iter().zip(1..).collect();
    let list = |row: &dyn Fn(&dyn std::fmt::Display, u32) -> String| {
        rows.iter().map(|(cells, id)| row(cells, *id) + "\n").collect::<String>()
    };
    let tags: String =
        columns.split(' ').map(|it| format!("_array_data_external_data.{it}\n")).collect();
    format!(
        "#\\#CIF_2.0\ndata_scan\n_diffrn_scan.frames {}\n_array_intensities.array_id 1\n_array_intensities.overload 77\n\
         _diffrn_scan_axis.axis_id omega _diffrn_scan_axis.angle_start 90 _diffrn_scan_axis.angle_increment 2\n\
         loop_ _array_structure_list.array_id _array_structure_list.index _array_structure_list.dimension\n1 1 3 1 2 2\n\
         loop_ _array_data.array_id _array_data.binary_id _array_data.external_data_id\n{}\
         loop_ _array_data_external_data.id\n{tags}{}",
        rows.len(),
        list(&|_, id| format!("IMAGE {id} {id}")),
        list(&|cells, id| format!("{id} {cells}")),
    )
}

fn of_run() -> Folder {
    let folder = Folder::with_run(1..=3);
    folder.put("d.cif", description("uri", (1..=3).map(|it| format!("data/run_00{it}.cbf"))));
    folder
}

/// The first pixel that one row leads to, from a description in `deposit`.
fn first_pixel(folder: &Folder, columns: &str, row: &str, root: Option<&str>) -> cbf::Result<i32> {
    folder.put("deposit/d.cif", description(columns, [row]));
    let mut reader =
        root.into_iter().fold(Reader::new(), |it, root| it.external_root(folder.path(root)));
    Ok(reader.read(folder.path("deposit/d.cif"))?.to_vec()?[0])
}

#[test]
fn the_descriptions_header_counts_and_needs_no_frame() {
    let folder = of_run();
    assert_eq!(firsts(&folder.sweep("d.cif")), [1, 2, 3]);
    let image = folder.sweep("d.cif").read(1).unwrap();
    let experiment = image.header().experiment();
    assert_eq!(
        (experiment.start_angle_deg, experiment.overload, experiment.distance_mm),
        (Some(92.0), Some(77.0), None)
    );

    std::fs::remove_dir_all(folder.path("data")).unwrap();
    assert_eq!(start_angles(&folder.sweep("d.cif")), [90.0, 92.0, 94.0]);
    assert_eq!(cbf::read_header(folder.path("d.cif")).unwrap().shape(), [2, 3]);
    assert!(cbf::validate(folder.path("d.cif")).unwrap().complies());
}

#[test]
fn each_bad_frame_is_named_and_the_others_are_read() {
    let folder = Folder::with_run(1..=4);
    folder.put("d.cif", description("uri", (1..=5).map(|it| format!("data/run_00{it}.cbf"))));
    folder.write("data/run_002.cbf", &cbf::Image::from_vec(vec![2; 6], &[3, 2]).unwrap());
    folder.damage("data/run_003.cbf");
    let by_sweep: Vec<_> = folder.sweep("d.cif").verify().map(Result::err).collect();
    let by_document = cbf::open(folder.path("d.cif")).unwrap().map_arrays(|array| array.verify());
    for errors in [by_sweep, by_document.into_iter().map(Result::err).collect()] {
        let [None, Some(shape), Some(digest), None, Some(absent)] = &errors[..] else {
            panic!("{errors:?}")
        };
        assert_says(shape, &["run_002.cbf", "[3, 2]", "[2, 3]"]);
        assert_eq!(digest.kind(), ErrorKind::DigestMismatch);
        assert_eq!(absent.path(), Some(&*folder.path("data/run_005.cbf")));
    }
}

#[test]
fn no_path_leaves_the_allowed_folders() {
    let folder = Folder::with_run([7]);
    folder.put("deposit/a b.cbf", folder.get("data/run_007.cbf"));
    for uri in ["a%20b.cbf", "file:a%20b.cbf", "'./a b.cbf'", "../deposit/a%20b.cbf"] {
        assert_eq!(first_pixel(&folder, "uri", uri, None).unwrap(), 7, "{uri}");
    }
    let absolute = format!("file://{}", folder.path("data/run_007.cbf").display());
    #[cfg_attr(not(unix), allow(unused_mut))]
    let mut outside = vec!["../data/run_007.cbf", "%2E%2E%2Fdata/run_007.cbf", &absolute];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("../data", folder.path("deposit/link")).unwrap();
        outside.push("link/run_007.cbf");
    }
    for uri in outside {
        assert_needs_root(first_pixel(&folder, "uri", uri, None).unwrap_err(), &["d.cif: line"]);
        assert_eq!(first_pixel(&folder, "uri", uri, Some("data")).unwrap(), 7, "{uri}");
    }
    let member = "https://a.invalid/d.zip ../data/run_007.cbf";
    assert!(first_pixel(&folder, "uri archive_path", member, Some("deposit")).is_err());
    let from_memory = Reader::new().open_bytes(description("uri", ["Cargo.toml"])).unwrap();
    assert_needs_root(from_memory.array(0).unwrap().decode().unwrap_err(), &[]);
}

#[test]
fn a_copy_stands_for_an_address_unless_it_could_be_anothers() {
    let folder = Folder::with_run([7]);
    let address = "https://a.invalid/x/run_007.cbf?download=1";
    assert_needs_root(first_pixel(&folder, "uri", address, None).unwrap_err(), &[address]);
    assert_eq!(first_pixel(&folder, "uri", address, Some("data")).unwrap(), 7);
    let unpacked = "https://a.invalid/d.tgz TGZ ./data/run_007.cbf";
    assert_eq!(
        first_pixel(&folder, "uri archive_format archive_path", unpacked, Some("")).unwrap(),
        7
    );

    folder.put(
        "d.cif",
        description(
            "uri",
            ["data", "other"].map(|it| format!("https://a.invalid/{it}/run_007.cbf")),
        ),
    );
    let reads = |root| {
        let document =
            Reader::new().external_root(folder.path(root)).open(folder.path("d.cif")).unwrap();
        document.decode_all().iter().map(Result::is_ok).collect::<Vec<_>>()
    };
    assert_eq!((reads("data"), reads("")), (vec![false, false], vec![true, false]));
}

#[test]
fn what_cannot_be_read_is_refused_by_name() {
    let folder = Folder::with_run([1]);
    folder.put("deposit/f.cbf", folder.get("data/run_001.cbf"));
    for (columns, row, kind, says) in [
        ("format uri", "SMV f.img", ErrorKind::Unsupported, "SMV"),
        ("uri archive_format archive_path", "d.txz TXZ f.cbf", ErrorKind::Unsupported, "TXZ"),
        ("uri archive_format", "d.zip ZIP", ErrorKind::Malformed, "archive_path"),
        ("uri frame", "f.cbf A(1:2,1:2)", ErrorKind::Unsupported, "section"),
        ("uri frame", "f.cbf 0", ErrorKind::Malformed, "from 1"),
        ("uri frame", "f.cbf 2", ErrorKind::NoArray, "no frame 2"),
        ("uri", "?", ErrorKind::Malformed, "no uri"),
        ("uri", "d.cif", ErrorKind::NoArray, "holds 0"),
        ("uri", "./", ErrorKind::Unsupported, "regular file"),
    ] {
        let error = first_pixel(&folder, columns, row, None).unwrap_err();
        assert_eq!(error.kind(), kind, "{error}");
        assert_says(error, &[says]);
    }
}

#[test]
fn a_frame_that_is_written_has_its_pixels_and_points_nowhere() {
    let folder = of_run();
    folder.write("one.cbf", &folder.sweep("d.cif").read(2).unwrap());
    let text = String::from_utf8_lossy(&folder.get("one.cbf")).into_owned();
    assert!(text.starts_with("###CBF") && !text.contains("external"), "{text}");
    assert_eq!(start_angles(&folder.sweep("one.cbf")), [94.0]);

    let over_its_frames = Target::template(folder.path("data/run_###.cbf")).unwrap();
    let outcome =
        folder.sweep("d.cif").convert(&Conversion::to(FileType::CBF), &over_its_frames, |_| {});
    assert_says(outcome.unwrap_err(), &["is an input"]);
}

#[test]
fn as_imgcif_it_stays_a_description_and_as_cbf_it_takes_its_pixels_in() {
    let folder = of_run();
    for name in ["copy.cif", "whole.cbf"] {
        let conversion = Conversion::to(FileType::of_path(name).unwrap());
        let summary = folder.sweep("d.cif").whole_files().convert(
            &conversion,
            &Target::file(folder.path(name)),
            |_| {},
        );
        assert_eq!(summary.unwrap().failed, 0);
    }
    let text = |name| String::from_utf8(folder.get(name)).unwrap();
    let native = if cfg!(windows) { "\r\n" } else { "\n" };
    assert_eq!(text("copy.cif"), text("d.cif").replace('\n', native));
    std::fs::remove_dir_all(folder.path("data")).unwrap();
    assert!(folder.get("whole.cbf").starts_with(b"###CBF: VERSION"));
    assert_eq!(firsts(&folder.sweep("whole.cbf")), [1, 2, 3]);
    assert!(cbf::validate(folder.path("whole.cbf")).unwrap().complies());
}

#[test]
fn external_arrays_are_replaced_removed_and_joined_like_any_other() {
    let folder = of_run();
    let mut document: Document = cbf::open(folder.path("d.cif")).unwrap();
    let nines = View::new(&[9; 6], &[2, 3]).unwrap();
    document.replace_array(1, nines, &Writer::new()).unwrap();
    document.add_array("scan", "IMAGE", nines, &Writer::new()).unwrap();
    document.remove_array(0).unwrap();
    Writer::new().write_document(folder.path("mixed.cif"), &document).unwrap();
    assert_eq!(firsts(&Sweep::open(folder.path("mixed.cif")).unwrap()), [9, 3, 9]);
}

#[test]
fn a_long_address_is_not_copied_for_countless_rows() {
    let rows = "1 ".repeat(20_000);
    let uri = "x".repeat(4000);
    let text = format!(
        "data_a _array_data_external_data.uri {uri} loop_ _array_data.external_data_id {rows}"
    );
    let document = Reader::new().open_bytes(text).unwrap();
    assert_eq!(document.array(0).unwrap().decode().unwrap_err().kind(), ErrorKind::Limit);
}

#[cfg(feature = "tiff")]
#[test]
fn its_header_serves_as_a_template_and_in_a_tiff_and_points_nowhere_then() {
    let folder = of_run();
    let template = Conversion::to(FileType::CBF).template(folder.sweep("d.cif").header(1).unwrap());
    let target = Target::template(folder.path("out/#.cbf")).unwrap();
    assert_eq!(folder.sweep("data").convert(&template, &target, |_| {}).unwrap().failed, 0);
    assert_eq!(start_angles(&folder.sweep("out")), [92.0, 94.0, 96.0]);
    let mut tiff = Vec::new();
    cbf::formats::tiff::write(&mut tiff, &folder.sweep("d.cif").read(1).unwrap()).unwrap();
    assert!(folder.get("out/3.cbf").starts_with(b"###CBF"));
    for file in [tiff, folder.get("out/3.cbf")] {
        assert_eq!(memchr::memmem::find(&file, b"external"), None);
    }
}

#[test]
fn a_type_that_the_description_misstates_is_a_warning() {
    let folder = Folder::with_run([1]);
    let text = description("uri", ["data/run_001.cbf"])
        + "_array_structure.encoding_type 'unsigned 16-bit integer'\n";
    folder.put("d.cif", text);
    assert_eq!(folder.read("d.cif").warnings()[0].kind(), WarningKind::Description);
}

#[cfg(all(feature = "nexus", feature = "tiff"))]
#[test]
fn pages_of_tiff_and_hdf5_are_read_plain_or_wrapped() {
    use super::hdf5::{copies, stored};
    use crate::support::gzip;

    let folder = copies();
    let mut tiff = Vec::new();
    cbf::formats::tiff::write(
        &mut tiff,
        View::new(&[stored(0), stored(3)].concat(), &[2, 9, 11]).unwrap(),
    )
    .unwrap();
    folder.put("stack.tif", tiff);
    for name in ["stack.tif", "lz4.h5", "run_master.h5"] {
        folder.put(&format!("{name}.gz"), gzip(&folder.get(name)));
    }
    let rows = [
        "TIFF stack.tif . 2",
        "HDF5 lz4.h5 data 4",
        "HDF5 run_master.h5 /entry/data/data_000002 2",
        "HDF5 run_master.h5 . 4",
    ];
    let wrapped = rows.map(|row| row.replace(".tif", ".tif.gz").replace(".h5", ".h5.gz"));
    let rows = rows.into_iter().map(String::from).chain(wrapped);
    folder.put(
        "d.cif",
        description("format uri path frame", rows).replace("1 1 3 1 2 2", "1 1 11 1 2 9"),
    );
    for image in cbf::open(folder.path("d.cif")).unwrap().decode_all() {
        assert_eq!(image.unwrap().to_vec::<i32>().unwrap(), stored(3));
    }
}
