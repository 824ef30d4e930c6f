//! Files of many frames. The NumPy and TIFF bytes are laid out here, by their specifications.

use super::support::*;
use crate::support::refusal;
use cbf::jobs::{Combine, Conversion, Target};
use cbf::{Document, ErrorKind, FileType, Header, Sweep, Writer};

/// Three frames of two rows of two.
pub const PIXELS: [u16; 12] = [10, 11, 12, 13, 20, 21, 22, 23, 30, 31, 32, 33];

fn little_endian(values: &[u16]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

pub fn npy(fortran_order: &str, shape: &str, values: &[u16]) -> Vec<u8> {
    let fields = format!("{{'descr': '<u2', 'fortran_order': {fortran_order}, 'shape': {shape}}}");
    [b"\x93NUMPY\x01\x00\x76\x00", format!("{fields:117}\n").as_bytes(), &little_endian(values)]
        .concat()
}

/// The pixels, the description, and then a directory for each of the first `pages` frames.
pub fn tiff(values: &[u16], pages: u32, description: &str) -> Vec<u8> {
    tiff_with(values, pages, description, |_| (NEW_SUBFILE_TYPE, 0))
}

const NEW_SUBFILE_TYPE: u16 = 254;
const SUBFILE_TYPE: u16 = 255;

/// `first_field` gives the tag and the value that each page begins with.
fn tiff_with(
    values: &[u16],
    pages: u32,
    description: &str,
    first_field: impl Fn(u32) -> (u16, u32),
) -> Vec<u8> {
    let text = format!("{description:31}\0");
    let text_at = 8 + 2 * values.len() as u32;
    let mut file = [&b"II*\0"[..], &(text_at + 32).to_le_bytes()].concat();
    file.extend(little_endian(values).into_iter().chain(text.bytes()));
    for page in 0..pages {
        let fields: [(u16, u32); 10] = [
            first_field(page),
            (256, 2),            // ImageWidth
            (257, 2),            // ImageLength
            (258, 16),           // BitsPerSample
            (259, 1),            // Compression: none
            (262, 1),            // PhotometricInterpretation: black is zero
            (270, text_at),      // ImageDescription
            (273, 8 + 8 * page), // StripOffsets
            (278, 2),            // RowsPerStrip
            (279, 8),            // StripByteCounts
        ];
        file.extend(10u16.to_le_bytes());
        for (tag, value) in fields {
            let (of, count) = if tag == 270 { (2, 32u32) } else { (4, 1) };
            file.extend(little_endian(&[tag, of]));
            file.extend([count, value].into_iter().flat_map(u32::to_le_bytes));
        }
        let next = if page + 1 < pages { file.len() as u32 + 4 } else { 0 };
        file.extend(next.to_le_bytes());
    }
    file
}

fn many_arrays() -> Vec<u8> {
    let (mut document, writer) = (Document::new(), Writer::new());
    for (pixels, id) in PIXELS.chunks(4).zip(["a", "b", "c"]) {
        document.add_array("run", id, cbf::View::new(pixels, &[2, 2]).unwrap(), &writer).unwrap();
    }
    crate::support::rewritten(&writer, &document)
}

pub fn stacks() -> [(&'static str, Vec<u8>); 6] {
    let by_column = [10, 20, 30, 12, 22, 32, 11, 21, 31, 13, 23, 33];
    [
        ("c.npy", npy("False", "(3, 2, 2)", &PIXELS)),
        ("fortran.npy", npy("True", "(3, 2, 2)", &by_column)),
        ("pages.tif", tiff(&PIXELS, 3, "")),
        ("imagej.tif", tiff(&PIXELS, 3, "ImageJ=1.54f\nimages=3\n")),
        // Past 4 GiB, ImageJ describes the first page alone.
        ("large.tif", tiff(&PIXELS, 1, "ImageJ=1.54f\nimages=3\n")),
        ("arrays.cbf", many_arrays()),
    ]
}

#[track_caller]
pub fn assert_has_the_frames(sweep: &Sweep) {
    let mut all = [0; 12];
    assert!(sweep.read_into(0..sweep.len(), &mut all).unwrap().iter().all(Result::is_ok));
    assert_eq!(all, PIXELS, "{:?}", sweep.path(0));
    assert_eq!(firsts(&sweep.select(2..).unwrap()), [20, 30]);
    assert_eq!(sweep.header(2).unwrap().shape(), [2, 2]);
    assert_eq!(sweep.merge(Combine::Sum).unwrap().as_slice::<i32>().unwrap(), [60, 63, 66, 69]);
}

#[test]
fn every_kind_of_stack_is_a_sweep() {
    let folder = Folder::new();
    for (name, bytes) in stacks() {
        folder.put(name, bytes);
        assert!(folder.sweep(name).is_stack(), "{name}");
        assert_has_the_frames(&folder.sweep(name));
    }
}

#[test]
fn a_folder_of_tiff_or_numpy_files_is_a_sweep() {
    let folder = Folder::new();
    for (pixels, number) in PIXELS.chunks(4).zip(1..) {
        folder.put(&format!("tiff/run_{number}.tif"), tiff(pixels, 1, ""));
        folder.put(&format!("npy/run_{number}.npy"), npy("False", "(2, 2)", pixels));
    }
    ["tiff", "npy"].iter().for_each(|name| assert_has_the_frames(&folder.sweep(name)));
}

#[test]
fn a_thumbnail_is_not_a_page() {
    let folder = Folder::new();
    let (page, thumbnails) =
        ((NEW_SUBFILE_TYPE, 2), [(NEW_SUBFILE_TYPE, 1), (NEW_SUBFILE_TYPE, 3), (SUBFILE_TYPE, 2)]);
    for (index, thumbnail) in (0..).zip(thumbnails) {
        folder.put(
            "a.tif",
            tiff_with(&PIXELS, 3, "", |it| if it == index { thumbnail } else { page }),
        );
        let mut expected = vec![10, 20, 30];
        expected.remove(index as usize);
        assert_eq!(firsts(&folder.sweep("a.tif")), expected);
    }
    let with_one_image = tiff_with(&PIXELS, 2, "", |it| if it == 0 { thumbnails[0] } else { page });
    let image = cbf::formats::tiff::read(&with_one_image[..], &Default::default()).unwrap();
    assert_eq!((image.shape(), image.as_slice::<u16>().unwrap()), (&[2, 2][..], &PIXELS[4..8]));

    folder.put("a.tif", tiff_with(&PIXELS, 3, "", |_| thumbnails[0]));
    assert_has_the_frames(&folder.sweep("a.tif"));
}

#[test]
fn a_stack_that_lacks_promised_frames_is_incomplete() {
    let folder = Folder::new();
    folder.put("short.tif", tiff(&PIXELS, 1, "ImageJ=1.54f\nimages=300\n"));
    folder.put("short.npy", npy("False", "(300, 2, 2)", &PIXELS));
    for name in ["short.tif", "short.npy"] {
        assert_eq!(refusal(folder.sweep(name).statistics()), ErrorKind::Incomplete, "{name}");
    }
}

#[test]
fn a_stack_that_is_cut_short_gives_no_wrong_pixel() {
    let folder = Folder::new();
    for (name, bytes) in &stacks()[..5] {
        for length in 0..bytes.len() {
            folder.put(name, &bytes[..length]);
            for (frame, wanted) in folder.sweep(name).iter().zip(PIXELS.chunks(4)) {
                assert!(frame.ok().is_none_or(|frame| frame.as_slice::<u16>().unwrap() == wanted));
            }
        }
    }
}

#[test]
fn a_stack_is_split_under_a_header_that_moves_on_and_is_stacked_again() {
    let folder = Folder::new();
    folder.put("stack.npy", &stacks()[0].1);
    let splitting = Conversion::to(FileType::CBF).template(Header::mini(&experiment()).unwrap());
    let target = Target::template(folder.path("data/run_##.cbf")).unwrap();
    assert_eq!(folder.sweep("stack.npy").convert(&splitting, &target, |_| {}).unwrap().done, 3);
    assert_eq!(folder.names("data"), ["run_01.cbf", "run_02.cbf", "run_03.cbf"]);
    assert_eq!(start_angles(&folder.sweep("data")), [10.0, 10.5, 11.0]);

    let stacking = Conversion::to(FileType::from_extension("npy").unwrap());
    let target = Target::file(folder.path("again.npy"));
    assert_eq!(folder.sweep("data").convert(&stacking, &target, |_| {}).unwrap().done, 3);
    assert!(folder.get("again.npy").ends_with(&little_endian(&PIXELS)));
    assert_has_the_frames(&folder.sweep("again.npy"));
}
